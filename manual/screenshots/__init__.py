"""Takes the guides' screenshots by following the guides in the running app, on invented projects."""
