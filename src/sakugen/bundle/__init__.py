"""A report with all that it was computed from, for a verifier to check offline."""
