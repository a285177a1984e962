"""The charts in reports, drawn as SVG."""
