"""Plots: views in which a test is drawn. Only drawing imports pyplot."""
