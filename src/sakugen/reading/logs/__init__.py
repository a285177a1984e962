"""The steps that merge the Records of several files into one log."""
