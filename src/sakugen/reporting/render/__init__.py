"""Renderers that turn the report model into HTML and PDF."""
