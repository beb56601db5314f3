"""What is seen of a response: its exact value, or the cell to which it was rounded."""
