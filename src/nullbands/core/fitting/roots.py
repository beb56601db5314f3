"""Safeguarded Newton iteration for one equation a row."""

from collections.abc import Callable

import numpy as np

from nullbands.core.arrays import Floats, Ints

_MAX_ITERATIONS = 200
_MAX_STEP = 4.0
_TOLERANCE = 1e-8  # the error left after a Newton step is about the square of its length


def solve_increasing(
    equation: Callable[[Floats, Ints], tuple[Floats, Floats]], start: Floats
) -> Floats:
    """Find each row's root of an increasing function; NaN where there is none in reach.

    ``equation(x, rows)`` gives value and slope for the rows that are still unsolved. The unknown
    must have a natural unit near 1, as the logarithm of a scale does.
    """
    roots = np.full(len(start), np.nan)
    rows = np.arange(len(start))
    x = start
    lower, upper = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    for _ in range(_MAX_ITERATIONS):
        value, slope = equation(x, rows)
        lower = np.where(value < 0, x, lower)
        upper = np.where(value > 0, x, upper)
        newton = -value / slope
        step = np.where(np.isfinite(newton), newton, -np.sign(value) * _MAX_STEP)
        proposal = x + np.clip(step, -_MAX_STEP, _MAX_STEP)
        solved = (np.abs(step) < _TOLERANCE) | (upper - lower < _TOLERANCE**1.5)
        roots[rows[solved]] = np.clip(proposal, lower, upper)[solved]

        x = np.where((lower < proposal) & (proposal < upper), proposal, (lower + upper) / 2)
        active = ~solved & np.isfinite(proposal)
        if not active.any():
            break
        rows, x, lower, upper = rows[active], x[active], lower[active], upper[active]
    return roots
