"""A kit for construction methodologies: an inventory of emissions, and crediting by progress."""
