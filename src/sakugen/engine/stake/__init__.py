"""The tonnes at stake: how far each warning could move the credit."""
