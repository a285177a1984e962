"""Cached indexes of a log's files and of the journal, so that one entry reads only the days it touches."""
