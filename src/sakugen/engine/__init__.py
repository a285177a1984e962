"""Results from a methodology, a project and its records. It touches no file, clock or database."""
