"""Read a project's files into typed inputs that remember where they came from. Start at `project`."""
