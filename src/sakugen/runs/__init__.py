"""Yearly runs from the ledger: computing and storing revisions, and the portfolio that lists them."""
