"""The formula language: expression trees with units, and all that is derived from them."""
