"""Sheets as the reader understood them, for `sakugen check --html` and for the web app."""
