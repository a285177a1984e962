"""Telling a table's records from its other rows."""
