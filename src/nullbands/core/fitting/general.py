"""Maximum likelihood for exact values of any family, by one climb for all rows."""

from functools import lru_cache
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.fitting.likelihood import Observations
from nullbands.core.fitting.parameters import starting_rows
from nullbands.core.fitting.refine import refine
from nullbands.core.fitting.row_by_row import fit_with_scipy
from nullbands.core.fitting.starts import best_start

CONDENSED_FROM = 2000


def fit_general(
    family: Any, samples: Floats, values: list[float | None], start: Floats | None
) -> Floats:
    """Each sorted row's parameters: from `start`, else from a start of its own, else scipy's."""
    data = _condensed(samples)
    params, settled = np.full((len(samples), len(values)), np.nan), np.zeros(len(samples), bool)
    if start is not None:
        params, settled = refine(family, data, values, start)
    if values[:-2].count(None) <= 1 and len(rows := np.flatnonzero(~settled)):
        guess = best_start(family, samples[rows], data[rows], values)
        params[rows], settled[rows] = refine(family, data[rows], values, guess)
    if len(rows := np.flatnonzero(~settled)):
        guess = starting_rows(
            np.transpose(fit_with_scipy(family, samples[rows], *values)), values, len(rows)
        )
        params[rows] = refine(family, data[rows], values, guess)[0]
    if start is None and data.counts is not None:
        params = refine(family, Observations(samples, samples), values, params)[0]
    return params


def _condensed(samples: Floats) -> Observations:
    """Long rows as the means of short runs of neighbours, which have nearly the same likelihood.

    Runs shorten toward the ends, down to single values. For a smooth density the estimates move
    by about a thousandth of their standard errors.
    """
    n = samples.shape[1]
    if n < CONDENSED_FROM:
        return Observations(samples, samples)
    firsts = _run_starts(n)
    lengths = floats(np.diff(firsts, append=n))
    means = np.add.reduceat(samples, firsts, axis=1) / lengths
    return Observations(means, means, np.broadcast_to(lengths, means.shape))


@lru_cache(maxsize=16)
def _run_starts(n: int) -> Ints:
    firsts = [0]
    while (first := firsts[-1]) < n:
        firsts.append(first + max(1, min(first // 40, (n - first) // 40, n // 500)))
    return np.array(firsts[:-1])
