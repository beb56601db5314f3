"""Null models: how samples arise under the hypothesis, and how each is fitted."""
