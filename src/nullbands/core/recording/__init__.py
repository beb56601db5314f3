"""What is seen of a response: its exact value, its cell, a count, or a limit that it passed."""
