"""What the construction methodologies share: an inventory, crediting by progress, and a laboratory method."""
