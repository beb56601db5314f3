"""What is wrong with a fit, and how much: numbers, as plain data."""
