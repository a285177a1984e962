"""Runs from the ledger: computing and storing each period's revisions, and the portfolio that lists them."""
