"""Null distributions of statistics: shipped tables, simulation, and the sources' approximations."""
