"""Generalized linear models: the model, and the families of its response."""
