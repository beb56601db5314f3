"""Maximum likelihood from observations that are intervals: rounded, censored or exact."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.fitting.batch import fit_samples
from nullbands.core.fitting.likelihood import Responses
from nullbands.core.fitting.parameters import known_support, known_values, starting_rows
from nullbands.core.fitting.refine import refine, refine_given

_STAND_INS = 200


def fit_intervals(
    family: Any,
    lower: Floats,
    upper: Floats,
    counts: Any,
    known: Mapping[str, float],
    start: Floats | None = None,
) -> tuple[Floats, Mask]:
    """Fit a family to each row of intervals by maximum likelihood.

    Parameters
    ----------
    family : scipy.stats.rv_continuous
        The family, not frozen.
    lower, upper : ndarray, shape (m, k)
        The ends of the intervals, in any order along a row. They may be infinite or beyond the
        support. Equal ends are an exact value.
    counts : ndarray of shape (m, k), or None
        How often each interval was seen; None for once. One with a count of 0 is ignored.
    known : mapping
        Values of the parameters that are not to be fitted, by name.
    start : ndarray of shape (parameters,) or (m, parameters), optional
        Where to start from: for replicates, the parameters that they were drawn from.

    Returns
    -------
    params, ok : ndarray
        As from `fit_samples`.

    Examples
    --------
    Two failures, and a unit that still ran at time 6:

    >>> from scipy import stats
    >>> lower, upper = np.array([[1.0, 2, 6]]), np.array([[1.0, 2, np.inf]])
    >>> fit_intervals(stats.expon, lower, upper, None, {"loc": 0})[0].round(4).tolist()
    [[0.0, 4.5]]
    """
    values = known_values(family, known)
    lower, upper, weights = np.broadcast_arrays(
        floats(lower), floats(upper), floats(1 if counts is None else counts)
    )
    if lower.ndim != 2 or lower.shape[1] == 0:
        raise ValueError(f"intervals must have shape (m, k) with k >= 1; got {lower.shape}")
    data = Responses(lower, upper, None if counts is None else weights)
    with np.errstate(all="ignore"):
        params, ok = refine_given(family, data, values, start)
        if len(rows := np.flatnonzero(~ok)):
            support = known_support(family, known)
            samples = [_stand_ins(lower[row], upper[row], weights[row], support) for row in rows]
            guess = starting_rows(fit_samples(family, floats(samples), known)[0], values, len(rows))
            params[rows], ok[rows] = refine(family, data[rows], values, guess)
    ok &= weights.any(axis=1)
    params[~ok] = np.nan
    return params, ok


def _stand_ins(
    lower: Floats, upper: Floats, counts: Floats, support: tuple[float, float]
) -> Floats:
    """Sorted exact values that resemble a row of intervals, each spread evenly over its own."""
    counts = counts * ((lower > support[0]) | (upper < support[1]))  # the rest say nothing
    lower, upper = np.clip([lower, upper], *support)
    lower, upper = np.where(np.isinf(lower), upper, lower), np.where(np.isinf(upper), lower, upper)
    order = np.argsort(lower / 2 + upper / 2)
    order = order[((counts > 0) & np.isfinite(upper - lower))[order]]
    if not len(order):
        return np.full(_STAND_INS, np.nan)
    lower, upper, counts = lower[order], upper[order], counts[order]
    passed = np.cumsum(counts)
    ranks = (np.arange(_STAND_INS) + 0.5) * passed[-1] / _STAND_INS
    # The extremes are among them, so that their fit leaves no interval outside its support.
    ranks[[0, -1]] = min(ranks[0], counts[0] / 2), max(ranks[-1], passed[-1] - counts[-1] / 2)
    cell = np.searchsorted(passed, ranks)
    return np.sort(upper[cell] - (upper - lower)[cell] * (passed[cell] - ranks) / counts[cell])
