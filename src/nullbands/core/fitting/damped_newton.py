"""Damped Newton ascent of a likelihood in location, scale and at most one shape, row by row."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, Mask
from nullbands.core.fitting.summaries import take

LOC, LOG_SCALE, SHAPE = range(3)

_MAX_ITERATIONS = 200
_MAX_STEP = 2.0
_MIN_DAMPING = 1e-8
_TOLERANCE = 1e-7  # the error left after a Newton step is about the square of its length
_ROUNDING = 1e-12  # a fall in the mean log-likelihood that is only rounding error
_FLAT = 1e-12  # a curvature below this marks a plateau, not a maximum


class Expansion(NamedTuple):
    """Mean log density of standardized rows, and derivatives of the mean log-likelihood.

    Derivatives are with respect to the location in units of the scale, the logarithm of the
    scale, and the shape. `curvature` is the lower triangle of the negated Hessian.
    """

    log_density: Floats
    gradient: Sequence[Floats]
    curvature: Sequence[Sequence[Floats]]


def maximise(
    expand: Callable[[Floats, Floats], Expansion],
    samples: Floats,
    start: Floats,
    free: Sequence[int],
    min_shape: float = -np.inf,
) -> tuple[Floats, Floats]:
    """Climb from `start`, of shape (parameters, rows), to each row's nearest maximum.

    ``expand(z, point)`` describes the likelihood at `point`, given the rows standardized by it.
    Only the coordinates in `free` (ascending) move. Returns the maxima and their mean
    log-likelihoods: NaN and -inf for the rows that reach none.
    """
    count = len(samples)
    maxima, heights = np.full_like(start, np.nan), np.full(count, -np.inf)
    rows = np.arange(count)
    point, step = start, np.zeros_like(start)
    height, damping = np.full(count, -np.inf), np.ones(count)
    for _ in range(_MAX_ITERATIONS):
        trial = point + damping * step
        scale = np.exp(trial[LOG_SCALE])
        z = take(samples, rows) - trial[LOC][:, None]
        z /= scale[:, None]
        expansion = expand(z, trial)
        trial_height = expansion.log_density - trial[LOG_SCALE]
        newton, concave = _newton_step(expansion, free, trial, min_shape)
        length = np.abs(newton).max(axis=0)
        newton /= np.maximum(length / _MAX_STEP, 1)
        newton[LOC] *= scale

        accepted = (trial_height >= height - _ROUNDING) & np.isfinite(trial_height + length)
        point = np.where(accepted, trial, point)
        step = np.where(accepted, newton, step)
        height = np.where(accepted, trial_height, height)
        damping = np.where(accepted, 1.0, damping / 3)

        stationary = accepted & (length < _TOLERANCE)
        found = stationary & concave
        maxima[:, rows[found]] = (point + step)[:, found]
        heights[rows[found]] = height[found]
        active = ~stationary & np.isfinite(height) & (damping > _MIN_DAMPING)
        if not active.any():
            break
        rows, height, damping = rows[active], height[active], damping[active]
        point, step = point[:, active], step[:, active]
    return maxima, heights


def _newton_step(
    expansion: Expansion, free: Sequence[int], point: Floats, min_shape: float
) -> tuple[Floats, Mask]:
    """Solve for the Newton step by elimination, and say where the likelihood is concave.

    Each pivot is replaced by its size, so that the step leads uphill where it is not.
    """
    size = len(free)
    slope = [expansion.gradient[i] for i in free]
    matrix = [[expansion.curvature[i][j] for j in free if j <= i] for i in free]
    pivots = []
    for j in range(size):
        pivots.append(np.maximum(np.abs(matrix[j][j]), _FLAT))
        for i in range(j + 1, size):
            factor = matrix[i][j] / pivots[j]
            slope[i] = slope[i] - factor * slope[j]
            for k in range(j + 1, i + 1):
                matrix[i][k] = matrix[i][k] - factor * matrix[k][j]

    step = np.zeros_like(point)
    concave = np.ones(point.shape[1], dtype=bool)
    for j in reversed(range(size)):
        later = sum(matrix[i][j] * step[free[i]] for i in range(j + 1, size))
        step[free[j]] = (slope[j] - later) / pivots[j]
        curved = matrix[j][j] > _FLAT
        if free[j] == SHAPE:
            # The shape is solved for first, so the others adapt to its being held at the bound.
            room = min_shape - point[SHAPE]
            curved |= step[SHAPE] < room
            step[SHAPE] = np.maximum(step[SHAPE], room)
        concave &= curved
    return step, concave
