"""A verifier's review of a report, from submission to sign-off."""
