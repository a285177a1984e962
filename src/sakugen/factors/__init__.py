"""Published factors, kept as data in `data/`."""
