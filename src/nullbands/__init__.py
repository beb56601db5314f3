"""Goodness-of-fit plots in which the picture is the test."""
