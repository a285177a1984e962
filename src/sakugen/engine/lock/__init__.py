"""Hold a project to its locked plan: of each part that has changed, the less favourable version counts."""
