"""Fits of a family that end on its boundary: an edge on an extreme value, or a shape run away."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import EPS, Floats, Mask
from nullbands.core.fitting import has_regular_edge, known_support, parameter_names, runaway_shapes
from nullbands.core.fitting.parameters import LARGEST_SHAPE, known_values
from nullbands.core.messages import Trouble
from nullbands.core.order_statistics import plotting_positions

_HUGE_SHAPE = 1e4  # with a free scale, the data can no longer tell it from infinity
_LIMITS = {
    "fisk": "logistic",
    "gamma": "norm",
    "invweibull": "gumbel_r",
    "lognorm": "norm",
    "lomax": "expon",
    "skewnorm": "halfnorm",
    "weibull_max": "gumbel_r",
    "weibull_min": "gumbel_l",
}


def touched_edges(family: Any, known: dict[str, float], ordered: Floats, params: Floats) -> Mask:
    """For the lower and the upper edge, the rows whose fit has put it on their extreme value."""
    with np.errstate(all="ignore"):
        edges = np.array(np.broadcast_arrays(*family.support(*params.T)))
    extremes = ordered[:, [0, -1]].T
    slack = 1e-9 * (extremes[1] - extremes[0]) + 64 * EPS * np.abs(extremes)
    fitted = edges != np.array(known_support(family, known))[:, None]
    touched: Mask = (np.abs(extremes - edges) <= slack) & fitted
    if type(family) is type(stats.skewnorm) and not known:  # a half-normal in all but name
        touched |= np.outer([1, -1], params[:, 0]) >= LARGEST_SHAPE
    return touched


def excuse_extremes(touched: Mask, residuals: Floats) -> None:
    """A fit that puts the support's edge on an extreme value says nothing about that value."""
    neutral = special.ndtri(plotting_positions(np.ones(1), residuals.shape[1]))
    for rows, end, neighbour, side in zip(touched, (0, -1), (1, -2), (1, -1), strict=True):
        residuals[rows, end] = side * np.minimum(neutral, side * residuals[rows, neighbour])


def edge_cautions(family: Any, touched: Mask, params: Floats) -> Iterator[Trouble]:
    """Where the density at the edge is finite, as the uniform's, that is the ordinary fit."""
    for side, extreme in enumerate(("smallest", "largest")):
        shapes = params[:, :-2].T
        with np.errstate(all="ignore"):
            spiked = np.isfinite(family.support(*shapes)[side]) & ~has_regular_edge(
                family, shapes, side
            )
        message = (
            f"has a degenerate fit by {family.name}: the likelihood grows without bound as the "
            f"support's edge nears the {extreme} value, so the edge was put there and the other "
            "values were fitted; if the edge is known, fix it with known_params"
        )
        yield from (
            Trouble(row, message, False) for row in np.flatnonzero(touched[side] & spiked).tolist()
        )


def limit_cautions(family: Any, known: dict[str, float], params: Floats) -> Iterator[Trouble]:
    if type(family) is type(stats.t):  # its limit is one of its members, and an everyday fit
        return
    runaway = runaway_shapes(family, known_values(family, known), params)
    for index, name in enumerate(parameter_names(family)[:-2]):
        if name not in known and "scale" not in known:
            runaway[:, index] |= np.abs(params[:, index]) > _HUGE_SHAPE
        limit = f", which is {_LIMITS[family.name]!r}" if family.name in _LIMITS else ""
        message = (
            f"has a degenerate fit by {family.name}: the shape {name} has run toward a limit "
            f"of the family{limit}; the test is of that limit, and the parameters mean little"
        )
        yield from (
            Trouble(row, message, False) for row in np.flatnonzero(runaway[:, index]).tolist()
        )
