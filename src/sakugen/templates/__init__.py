"""Blank logs, generated from the declarations."""
