"""Explanations of why two results differ."""
