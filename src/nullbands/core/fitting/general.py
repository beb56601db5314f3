"""Maximum likelihood for exact values of any family, by one search for all rows."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.fitting.likelihood import Responses, log_likelihood
from nullbands.core.fitting.one_by_one import fit_with_scipy
from nullbands.core.fitting.parameters import is_admissible, starting_rows
from nullbands.core.fitting.refine import refine, refine_given
from nullbands.core.fitting.skew_normal import half_normal, moment_start
from nullbands.core.fitting.starts import best_start

CONDENSED_FROM = 2000
_BOUND_FOR_LIMIT = 3.0  # times root n: a skew normal shape that has passed any maximum of its own


def fit_general(
    family: Any, samples: Floats, values: list[float | None], start: Floats | None
) -> Floats:
    """Each sorted row's parameters: from `start`, else from a start of its own, else scipy's."""
    data = _condensed(samples)
    if type(family) is type(stats.skewnorm) and values == [None] * 3:
        params, settled = _fit_skew_normal(samples, data)
    else:
        params, settled = refine_given(family, data, values, start)
    guessers = [best_start, _scipys_fit]
    if start is None and values[:-2].count(None) > 1:  # too many shapes for a few trials to cover
        guessers.reverse()
    for guesser in guessers:
        if len(rows := np.flatnonzero(~settled)):
            guess = guesser(family, samples[rows], data[rows], values)
            params[rows], settled[rows] = refine(family, data[rows], values, guess)
            if guesser is _scipys_fit:  # a maximum already, though a search may not confirm it
                settled[rows] = is_admissible(family, samples[rows], params[rows])
    params[~settled] = np.nan
    if start is None and data.counts is not None:
        params = refine(family, Responses(samples, samples), values, params)[0]
    return params


def _scipys_fit(
    family: Any, samples: Floats, data: Responses, values: list[float | None]
) -> Floats:
    found = np.transpose(fit_with_scipy(family, samples, *values))
    return starting_rows(found, values, len(samples))


def _fit_skew_normal(samples: Floats, data: Responses) -> tuple[Floats, Mask]:
    """The higher of the nearest maximum and the two half-normal limits."""
    height = partial(log_likelihood, stats.skewnorm, data)
    rising, falling = half_normal(samples, 0), half_normal(samples, 1)
    limit = np.where((height(rising.T) > height(falling.T))[:, None], rising, falling)
    to_beat = height(limit.T) + 1e-3
    params, settled = moment_start(samples), np.zeros(len(samples), dtype=bool)
    for steps in (6, 6, 90):
        if len(rows := np.flatnonzero(~settled)):
            found = refine(stats.skewnorm, data[rows], [None] * 3, params[rows], (steps,))
            params[rows], settled[rows] = found
            beaten = height(params.T) < to_beat
            settled |= beaten & (
                params[:, 0] * np.sign(limit[:, 0]) > _BOUND_FOR_LIMIT * np.sqrt(samples.shape[1])
            )
    return np.where(beaten[:, None], limit, params), settled | beaten


def _condensed(samples: Floats) -> Responses:
    """Long rows as the means of short runs of neighbours, which have nearly the same likelihood.

    Runs shorten toward the ends, down to single values. For a smooth density the estimates move
    by about a thousandth of their standard errors.
    """
    n = samples.shape[1]
    if n < CONDENSED_FROM:
        return Responses(samples, samples)
    firsts = _run_starts(n)
    lengths = floats(np.diff(firsts, append=n))
    means = np.add.reduceat(samples, firsts, axis=1) / lengths
    return Responses(means, means, np.broadcast_to(lengths, means.shape))


def condensed_size(n: int) -> int:
    """How many values stand for a row of `n` in a replicate's search."""
    return n if n < CONDENSED_FROM else len(_run_starts(n))


@lru_cache(maxsize=16)
def _run_starts(n: int) -> Ints:
    firsts = [0]
    while (first := firsts[-1]) < n:
        firsts.append(first + max(1, min(first // 40, (n - first) // 40, n // 500)))
    return np.array(firsts[:-1])
