"""User accounts, passwords, sessions and API tokens."""
