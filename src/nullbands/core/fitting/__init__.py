"""Maximum likelihood for a batch of samples at once."""

from nullbands.core.fitting.batch import fit_rows, is_vectorised
from nullbands.core.fitting.climb import climb
from nullbands.core.fitting.cost import cdf_cost, draw_cost, fit_cost
from nullbands.core.fitting.intervals import fit_intervals
from nullbands.core.fitting.parameters import known_support, parameter_names, runaway_shapes
from nullbands.core.fitting.refine import has_regular_edge

__all__ = [
    "cdf_cost",
    "climb",
    "draw_cost",
    "fit_cost",
    "fit_intervals",
    "fit_rows",
    "has_regular_edge",
    "is_vectorised",
    "known_support",
    "parameter_names",
    "runaway_shapes",
]
