"""What a methodology is made of."""
