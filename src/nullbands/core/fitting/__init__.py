"""Maximum likelihood for a batch of samples at once."""

from nullbands.core.fitting.batch import fit_samples, is_vectorised
from nullbands.core.fitting.cost import cdf_cost, draw_cost, fit_cost
from nullbands.core.fitting.intervals import fit_intervals
from nullbands.core.fitting.numerical_newton import numerical_newton
from nullbands.core.fitting.parameters import known_support, parameter_names, runaway_shapes
from nullbands.core.fitting.refine import has_regular_edge

__all__ = [
    "cdf_cost",
    "draw_cost",
    "fit_cost",
    "fit_intervals",
    "fit_samples",
    "has_regular_edge",
    "is_vectorised",
    "known_support",
    "numerical_newton",
    "parameter_names",
    "runaway_shapes",
]
