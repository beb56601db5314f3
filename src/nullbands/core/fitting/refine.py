"""From a start to the nearest maximum of any family's likelihood."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, floats, slices
from nullbands.core.fitting.chart import Chart
from nullbands.core.fitting.climb import climb
from nullbands.core.fitting.likelihood import Observations


def refine(
    family: Any, data: Observations, values: list[float | None], start: Floats
) -> tuple[Floats, Mask]:
    """Climb from `start`, of shape (rows, parameters), and say which rows reach a maximum."""
    params, settled = start.copy(), np.zeros(len(start), dtype=bool)

    def climb_rows(chosen: Mask, sides: Mask) -> None:
        rows = np.flatnonzero(chosen & ~settled & ~np.isnan(params).any(axis=1))
        for block in slices(len(rows), CACHE_VALUES // data.lower.shape[1]):
            here = rows[block]
            chart = Chart(family, data[here], values, params[here].T, [*np.flatnonzero(sides)])
            points, settled[here] = _climb_chart(chart)
            params[here] = chart.in_data_units(points).T

    always = np.isfinite([family.a, family.b])
    climb_rows(~settled, always)
    # An edge that comes and goes with a shape, as the GEV's, is a coordinate only when it must be.
    finite = np.isfinite(np.broadcast_arrays(*family.support(*params.T[:-2]), settled)[:2]).T
    for sides in np.unique(finite[~settled], axis=0):
        if (sides != always).any():
            climb_rows((finite == sides).all(axis=1), sides)
    return params, settled


def has_regular_edge(family: Any, shapes: Floats, side: int) -> Mask:
    """Whether the density is finite and positive at the lower (0) or upper (1) edge."""
    edge = family.support(*shapes)[side]
    inward = (1 - 2 * side) * np.maximum(np.abs(edge), 1)
    near, nearer = (family.logpdf(edge + gap * inward, *shapes) for gap in (1e-9, 1e-12))
    regular: Mask = np.abs(near - nearer) < 1e-4
    return regular


def _climb_chart(chart: Chart) -> tuple[Floats, Mask]:
    """Climb, and mend the fits that an infinite density has drawn onto an extreme value.

    There the likelihood has no bound, and that one value would dictate the shape. The edge stays
    on it, and the other values give the other parameters (R. L. Smith, Biometrika 72, 1985).
    """
    corners = chart.corners()
    points, _, settled = climb(chart.log_likelihood, chart.start, corners)
    data, shapes = chart.data, chart.in_data_units(points)[:-2]
    pinned, dropped = np.zeros(points.shape, dtype=bool), np.zeros(data.lower.shape, dtype=bool)
    for side in chart.sides:
        if (reached := corners[side] == points).any():
            extreme = data.extremes()[side][:, None]
            touched = (data.lower == extreme) & (data.upper == extreme)
            reached &= touched.any(axis=1) & ~has_regular_edge(chart.family, shapes, side)
            pinned |= reached
            dropped |= touched & reached.any(axis=0)[:, None]
    if len(rows := np.flatnonzero(pinned.any(axis=0))):
        counts = ~dropped * (1.0 if data.counts is None else data.counts)
        chart.data, ends = replace(data, counts=counts), points[:, rows]

        def without_extremes(some: Ints, trials: Floats) -> Floats:
            moved = (trials != ends[:, None, some]) & pinned[:, None, rows[some]]
            return floats(
                np.where(moved.any(axis=0), np.nan, chart.log_likelihood(rows[some], trials))
            )

        points[:, rows], _, settled[rows] = climb(without_extremes, ends, corners[:, :, rows])
    return points, settled
