"""Tests as users call them, and their results."""
