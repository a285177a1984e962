"""What the words in a cell, a header or a title mean."""
