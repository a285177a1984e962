"""The formula language: expression trees with units, and their evaluation, typesetting and export."""
