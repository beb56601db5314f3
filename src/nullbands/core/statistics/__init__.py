"""Test statistics: pure functions of a batch of samples, and the registry that names them."""
