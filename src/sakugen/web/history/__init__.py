"""A project's history in words: who changed which record, setting or file, and from what to what."""
