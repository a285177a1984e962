"""Parsers that turn one cell's text into a date, a number or a name."""
