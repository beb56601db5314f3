"""Distances between the empirical and the fitted distribution function."""

import math
from collections.abc import Callable
from functools import lru_cache, reduce, wraps

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats, row_dot
from nullbands.core.laws import ChiSquare, Law
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.sample import Sample, once_per_sample

Function = Callable[[Sample], Floats]


def _by_pieces(join: np.ufunc) -> Callable[[Function], Function]:
    """For a sum or a maximum over observations, whose temporaries would be many copies."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def joined(sample: Sample) -> Floats:
            return reduce(join, map(function, sample.pieces()))

        return joined

    return decorate


def _tails(residuals: Floats) -> tuple[Floats, Floats]:
    """Phi(z) and 1 - Phi(z), each to full relative precision."""
    small = special.ndtr(-np.abs(residuals))
    large, negative = 1 - small, residuals < 0
    return np.where(negative, small, large), np.where(negative, large, small)


@once_per_sample
def _fitted_tails(sample: Sample) -> tuple[Floats, Floats]:
    return _tails(sample.unbiased_residuals)


@once_per_sample
def _log_tails(sample: Sample) -> tuple[Floats, Floats]:
    below, above = _fitted_tails(sample)
    if min(below[:, 0].min(), above[:, -1].min()) > TINY:
        return np.log(below), np.log(above)
    residuals = sample.unbiased_residuals
    return special.log_ndtr(residuals), special.log_ndtr(-residuals)


def _midpoints(sample: Sample) -> Floats:
    return (sample.ranks - 0.5) / sample.n


@once_per_sample
def _gaps(sample: Sample) -> Floats:
    return _fitted_tails(sample)[0] - _midpoints(sample)


@_by_pieces(np.maximum)
def ad_sup(sample: Sample) -> Floats:
    below, above = _tails(sample.residuals)
    gap = below - plotting_positions(sample.ranks, sample.n)
    return floats(np.sqrt((gap * gap / np.maximum(below * above, TINY)).max(axis=-1)))


@_by_pieces(np.maximum)
def lilliefors(sample: Sample) -> Floats:
    return floats(np.abs(_gaps(sample)).max(axis=-1) + 0.5 / sample.n)


@_by_pieces(np.add)
def _gap_moments(sample: Sample) -> Floats:
    gaps = _gaps(sample)
    return np.array([sample.mean(gaps), sample.mean(gaps, gaps)])


def cramer_von_mises(sample: Sample) -> Floats:
    return floats(sample.n * _gap_moments(sample)[1] + 1 / (12 * sample.n))


def watson(sample: Sample) -> Floats:
    mean, square = _gap_moments(sample)
    return floats(sample.n * (square - mean**2) + 1 / (12 * sample.n))


@lru_cache(maxsize=8)
def _smallest_anderson_darling(n: int) -> float:
    return float(4 * special.entr((np.arange(n) + 0.5) / n).sum() - n)


@_by_pieces(np.add)
def _anderson_darling_excess(sample: Sample) -> Floats:
    """The excess over a perfect fit, which has no large terms to cancel."""
    log_below, log_above = _log_tails(sample)
    t = _midpoints(sample)
    return sample.mean(np.log(t) - log_below, t) + sample.mean(np.log1p(-t) - log_above, 1 - t)


def anderson_darling(sample: Sample) -> Floats:
    return 2 * sample.n * _anderson_darling_excess(sample) + _smallest_anderson_darling(sample.n)


@_by_pieces(np.add)
def zhang_wu_za(sample: Sample) -> Floats:
    log_below, log_above = _log_tails(sample)
    t = _midpoints(sample)
    return -sample.mean(log_below, 1 / (1 - t)) - sample.mean(log_above, 1 / t)


@_by_pieces(np.add)
def zhang_wu_zc(sample: Sample) -> Floats:
    log_below, log_above = _log_tails(sample)
    gap = log_above - log_below
    gap -= np.log((sample.n - 0.5) / (sample.ranks - 0.75) - 1)
    return sample.n * sample.mean(gap, gap)


def pearson_classes(n: int) -> int:
    return math.ceil(2 * math.pow(n, 0.4) - 1e-9)  # 32 ** 0.4 is 4, but not in floating point


def pearson_chi2(sample: Sample) -> Floats:
    n, classes = sample.n, pearson_classes(sample.n)
    below = _fitted_tails(sample.complete)[0]
    index = np.minimum((below * classes).astype(np.intp), classes - 1)
    index += classes * np.arange(len(below))[:, None]
    counts = floats(np.bincount(index.ravel(), minlength=classes * len(below)))
    counts = counts.reshape(-1, classes)
    # Integer arithmetic up to the last step, so that equal tables give equal statistics.
    return (classes * row_dot(counts, counts) - float(n) ** 2) / n


def pearson_approximation(n: int) -> Law:
    return ChiSquare(pearson_classes(n) - 3)
