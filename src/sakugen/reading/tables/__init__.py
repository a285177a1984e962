"""The steps that turn a Grid of cells into a log's typed Records."""
