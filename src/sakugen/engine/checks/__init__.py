"""The checks that make a result's findings."""
