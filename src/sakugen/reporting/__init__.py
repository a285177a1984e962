"""Turns results into documents: the document model, its HTML and PDF renderers, and the workbook."""
