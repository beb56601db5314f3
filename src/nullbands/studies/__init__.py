"""Power studies: which test to use, and how large a sample."""
