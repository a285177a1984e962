"""Refusing the rows and columns that could raise the credit, until the project says what they are."""
