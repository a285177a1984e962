"""Yearly runs from the ledger: what is due, who computes it, and who is told."""
