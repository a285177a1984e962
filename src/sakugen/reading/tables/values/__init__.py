"""Converting a table's cells to numbers, names and dates."""
