"""From a start to the nearest maximum of any family's likelihood."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, floats, slices
from nullbands.core.fitting.likelihood import Responses, log_likelihood
from nullbands.core.fitting.numerical_newton import numerical_newton
from nullbands.core.fitting.parameterization import ByQuartiles, Parameterization
from nullbands.core.fitting.parameters import is_explicit, runaway_shapes, starting_rows

_ROUNDS = (6, 14, 40, 40)  # steps; each row's coordinates is chosen anew for each round
_STALLED = 3e-4  # a step's mean gain in log-likelihood; a standard error is a change of 0.5
_FAR = 0.15  # an edge this many sample ranges from the data is no obstacle


def refine(
    family: Any,
    data: Responses,
    values: list[float | None],
    start: Floats,
    rounds: tuple[int, ...] = _ROUNDS,
) -> tuple[Floats, Mask]:
    """Climb from `start`, of shape (rows, parameters), and say which rows reach a maximum."""
    params, settled = start.copy(), np.zeros(len(start), dtype=bool)
    heights = log_likelihood(family, data, params.T)
    rows = np.flatnonzero(np.isfinite(heights))
    for steps in rounds:
        if not len(rows):
            break
        before = heights[rows]
        for chosen, coordinates in _charts(
            family, data[rows], values, params[rows], steps > _ROUNDS[0]
        ):
            here = rows[chosen]
            points, settled[here] = _maximize_in(coordinates, steps)
            params[here] = coordinates.in_data_units(points).T
        rows, before = rows[~settled[rows]], before[~settled[rows]]
        heights[rows] = log_likelihood(family, data[rows], params[rows].T)
        if steps > _ROUNDS[0]:
            stalled = heights[rows] < before + _STALLED * steps
            # Toward a limit, or where shapes trade off, the likelihood levels off. Elsewhere a
            # kink may have stopped the search.
            level = runaway_shapes(family, values, params[rows]).any(axis=1)
            settled[rows] = stalled & (level | (values[:-2].count(None) > 1))
            rows = rows[~stalled & np.isfinite(heights[rows])]
    return params, settled


def refine_given(
    family: Any, data: Responses, values: list[float | None], start: Floats | None
) -> tuple[Floats, Mask]:
    """`refine` from the caller's start, if any. One near a limit is on a plateau, and is no use."""
    params = starting_rows(floats(np.nan if start is None else start), values, len(data))
    if start is None:
        return params, np.zeros(len(data), dtype=bool)
    if values[:-2].count(None) == 1:  # then `best_start` has another
        params[runaway_shapes(family, values, params).any(axis=1)] = np.nan
    return refine(family, data, values, params)


def _charts(
    family: Any, data: Responses, values: list[float | None], params: Floats, again: bool
) -> Iterator[tuple[Ints, Parameterization]]:
    """Blocks of rows, each with the coordinates that suits where its edges lie."""
    edges = np.broadcast_arrays(*family.support(*params.T), params[:, -1])[:2]
    lowest, highest = data.extremes()
    far = np.array([lowest - edges[0], edges[1] - highest]) > _FAR * (highest - lowest)
    always = np.isfinite([family.a, family.b])[:, None]
    # An edge that comes and goes with a shape, as the GEV's, is a coordinate only when it must be.
    sides = np.isfinite(edges) & (always | (again & ~far))
    kinds = sides[0] + 2 * sides[1]
    if values[-2:] == [None, None] and None in values[:-2] and is_explicit(family, "ppf"):
        kinds[far.all(axis=0) & (always.any() or again)] = -1
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        for block in slices(len(rows), CACHE_VALUES // data.lower.shape[1]):
            about = family, data[rows[block]], values, params[rows[block]].T
            named = [side for side in (0, 1) if kind >> side & 1]
            yield rows[block], ByQuartiles(*about) if kind < 0 else Parameterization(*about, named)


def has_regular_edge(family: Any, shapes: Floats, side: int) -> Mask:
    """Whether the density is finite and positive at the lower (0) or upper (1) edge."""
    edge = family.support(*shapes)[side]
    inward = (1 - 2 * side) * np.maximum(np.abs(edge), 1)
    near, nearer = (family.logpdf(edge + gap * inward, *shapes) for gap in (1e-9, 1e-12))
    regular: Mask = np.abs(near - nearer) < 1e-4
    return regular


def _maximize_in(coordinates: Parameterization, steps: int) -> tuple[Floats, Mask]:
    """Climb, and mend the fits that an infinite density has drawn onto an extreme value.

    There the likelihood has no bound, and that one value would dictate the shape. The edge stays
    on it, and the other values give the other parameters (R. L. Smith, Biometrika 72, 1985).
    """
    corners = coordinates.corners()
    points, _, settled = numerical_newton(
        coordinates.log_likelihood, coordinates.snapped(coordinates.start), corners, steps
    )
    points = coordinates.snapped(points)
    data, shapes = coordinates.data, coordinates.in_data_units(points)[:-2]
    pinned, dropped = np.zeros(points.shape, dtype=bool), np.zeros(data.lower.shape, dtype=bool)
    for side in coordinates.sides:
        if (reached := corners[side] == points).any():
            extreme = data.extremes()[side][:, None]
            touched = (data.lower == extreme) & (data.upper == extreme)
            reached &= touched.any(axis=1) & ~has_regular_edge(coordinates.family, shapes, side)
            pinned |= reached
            dropped |= touched & reached.any(axis=0)[:, None]
    if len(rows := np.flatnonzero(pinned.any(axis=0))):
        counts = ~dropped * (1.0 if data.counts is None else data.counts)
        coordinates.data, ends = replace(data, counts=counts), points[:, rows]

        def without_extremes(some: Ints, trials: Floats) -> Floats:
            moved = (trials != ends[:, None, some]) & pinned[:, None, rows[some]]
            return floats(
                np.where(moved.any(axis=0), np.nan, coordinates.log_likelihood(rows[some], trials))
            )

        points[:, rows], _, settled[rows] = numerical_newton(
            without_extremes, ends, corners[:, :, rows]
        )
    return points, settled
