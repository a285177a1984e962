"""Parsers that turn a file's bytes into a Grid of cells."""
