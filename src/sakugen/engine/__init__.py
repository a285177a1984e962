"""The calculation of results from a methodology and a project. It touches no file, clock or database."""
