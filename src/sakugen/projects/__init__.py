"""Commands that write into a project folder: starting a project and locking its plan."""
