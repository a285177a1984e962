"""What `sakugen app` adds to a server for one person: a data folder, one-time links and a daily pass."""
