"""Finding a sheet's tables, their headers, and the units of their columns."""
