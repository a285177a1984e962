"""Results as documents: one report model, its renderers, the workbook and the bundle."""
