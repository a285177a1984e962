"""A project folder to typed inputs that remember where they came from."""
