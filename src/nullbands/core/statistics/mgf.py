"""Ghosh's T3: the third derivative of the log empirical moment generating function."""

import math
from functools import cache

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, read_only, slices
from nullbands.core.laws import Empirical, Law
from nullbands.core.sample import Sample, once_per_sample

_STEP = 0.05
GRID = read_only(floats(np.arange(-20, 21)) * _STEP)


def _covariance(product: Floats) -> Floats:
    """The large-sample covariance of T3(s) and T3(t), a function of the product st."""
    return floats(np.exp(product) * (product**3 + 9 * product**2 + 18 * product + 6))


NULL_SD = read_only(np.sqrt(_covariance(GRID * GRID)))


def _third_cumulants(z: Floats, weights: Floats) -> Floats:
    """Third cumulant of each row, tilted by exp(tz) for t = 0, 0.05, ..., 1.

    Writing t as a coarse plus a fine step turns the 21 x 4 sums into one matrix product.
    """
    rows, columns = z.shape
    sums = np.zeros((rows, 7, 12))
    largest = z.max(axis=1, keepdims=True)
    for part in slices(columns, CACHE_VALUES // 8):
        values = z[:, part]
        step = np.exp(_STEP * (values - largest))  # at most 1, so nothing overflows
        fine = np.empty((4, 3, *values.shape))
        fine[0, 0] = weights[part]
        for index in (1, 2):
            np.multiply(fine[0, index - 1], step, out=fine[0, index])
        for power in (1, 2, 3):
            np.multiply(fine[power - 1], values, out=fine[power])
        coarse = np.empty((7, *values.shape))
        coarse[0] = 1
        coarse[1] = step * step * step
        for index in range(2, 7):
            np.multiply(coarse[index - 1], coarse[1], out=coarse[index])
        sums += coarse.transpose(1, 0, 2) @ fine.reshape(12, rows, -1).transpose(1, 2, 0)
    by_power = sums.reshape(rows, 7, 4, 3).transpose(2, 0, 1, 3).reshape(4, rows, 21)
    first, second, third = by_power[1:] / by_power[0]
    return floats(third - first * (3 * second - 2 * first * first))


@once_per_sample
def t3_curve(sample: Sample) -> Floats:
    """T3 at each point of `GRID`, a row for each sample."""
    z = sample.z * math.sqrt(1 - 1 / sample.n)
    curve = np.empty((len(z), len(GRID)))
    for part in slices(len(z), CACHE_VALUES // 8 // z.shape[1]):
        curve[part, 20::-1] = -_third_cumulants(-z[part], sample.weights)
        curve[part, 20:] = _third_cumulants(z[part], sample.weights)
    return curve * math.sqrt(sample.n)


def ghosh(sample: Sample) -> Floats:
    return floats((np.abs(t3_curve(sample)) / NULL_SD).max(axis=-1))


@cache
def _limit() -> Law:
    correlation = _covariance(np.outer(GRID, GRID)) / np.outer(NULL_SD, NULL_SD)
    variances, axes = np.linalg.eigh(correlation)
    loadings = axes[:, -12:] * np.sqrt(variances[-12:])  # the rest hold under 1e-7 of the variance
    rng = np.random.default_rng(1996)
    paths = (rng.standard_normal((100_000, 12)) @ loadings.T for _ in range(60))
    return Empirical(np.concatenate([np.abs(path).max(axis=1) for path in paths]))


def limit(n: int) -> Law:
    """The law of the statistic for the limiting Gaussian process."""
    return _limit()
