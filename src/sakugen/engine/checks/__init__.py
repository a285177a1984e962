"""The checks whose findings go into a result."""
