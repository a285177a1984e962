"""Leaves what belongs to later periods out of the files that a period's bundle holds."""
