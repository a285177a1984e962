"""Blank logs for users to fill in, generated from a methodology's declaration."""
