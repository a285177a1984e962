"""Analyses that inform a reader and never change a credit."""
