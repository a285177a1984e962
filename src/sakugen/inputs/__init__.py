"""What the engine computes from: a project and its records, wherever they were read."""
