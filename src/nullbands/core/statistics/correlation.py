"""Regression and correlation statistics: how straight the Q-Q plot is."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats, read_only, row_dot
from nullbands.core.laws import Law, LogNormal, Mirrored, NormalScoreLaw
from nullbands.core.order_statistics import (
    blom_scores,
    expected_normal_order_statistics,
    normal_density,
)
from nullbands.core.sample import Sample

# Royston (1992): corrections to the two outermost weights, as polynomials in n^(-1/2).
_OUTER_WEIGHT_CORRECTIONS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


@lru_cache(maxsize=4)
def _shapiro_wilk_weights(n: int) -> Floats:
    weights = blom_scores(n) / math.sqrt(row_dot(blom_scores(n), blom_scores(n)))
    if n > 3:
        corrections = _OUTER_WEIGHT_CORRECTIONS[: 1 if n <= 5 else 2]
        outer = weights[: len(corrections)] - [polyval(n**-0.5, terms) for terms in corrections]
        inner = weights[len(outer) : -len(outer)]
        inner *= math.sqrt((1 - 2 * row_dot(outer, outer)) / row_dot(inner, inner))
        weights[: len(outer)], weights[-len(outer) :] = outer, -outer[::-1]
    return read_only(weights)


@lru_cache(maxsize=4)
def _bcmr_weights(n: int) -> tuple[Floats, float]:
    weights = -np.diff(normal_density(special.ndtri(np.arange(n + 1) / n)))
    return read_only(weights), n * float(row_dot(weights, weights))


def _squared_correlation(sample: Sample, weights: Floats) -> Floats:
    weights = sample.at_ranks(weights)
    return np.minimum(sample.mean(sample.z, weights) ** 2 / sample.mean(weights, weights), 1.0)


def shapiro_wilk(sample: Sample) -> Floats:
    return _squared_correlation(sample, _shapiro_wilk_weights(sample.n))


def shapiro_francia(sample: Sample) -> Floats:
    return _squared_correlation(sample, blom_scores(sample.n))


def bcmr(sample: Sample) -> Floats:
    weights, largest = _bcmr_weights(sample.n)
    return 1 - largest * _squared_correlation(sample, weights)


def chen_shapiro(sample: Sample) -> Floats:
    n = sample.n
    weights = np.diff(sample.ranks) / np.diff(sample.at_ranks(blom_scores(n)))
    mean_slope = row_dot(np.diff(sample.z), weights) / math.sqrt(n * (n - 1))
    return math.sqrt(n) * (1 - mean_slope)


def coin(sample: Sample) -> Floats:
    linear = sample.at_ranks(expected_normal_order_statistics(sample.n))
    cubic = linear * linear * linear
    cubic -= linear * (sample.mean(cubic, linear) / sample.mean(linear, linear))
    return (sample.mean(sample.z, cubic) / sample.mean(cubic, cubic)) ** 2 * (1 - 1 / sample.n)


@dataclass(frozen=True)
class RoystonLaw(NormalScoreLaw):
    """Royston's (1992) normalizing transformation of the Shapiro-Wilk W; exact at n = 3."""

    n: int

    def _constants(self) -> tuple[float, float]:
        if self.n <= 11:
            mean = polyval(self.n, (0.5440, -0.39978, 0.025054, -0.0006714))
            log_sd = polyval(self.n, (1.3822, -0.77857, 0.062767, -0.0020322))
        else:
            mean = polyval(math.log(self.n), (-1.5861, -0.31082, -0.083751, 0.0038915))
            log_sd = polyval(math.log(self.n), (-0.4803, -0.082676, 0.0030302))
        return float(mean), math.exp(log_sd)

    def score(self, x: Any) -> Floats:
        if self.n == 3:
            below = 6 / math.pi * np.arcsin(np.sqrt(x)) - 2
            return floats(special.ndtri(np.clip(below, TINY, 1 - 1e-16)))
        y = np.log(np.maximum(1 - x, TINY))
        if self.n <= 11:
            y = -np.log(np.maximum(0.459 * self.n - 2.273 - y, TINY))
        mean, sd = self._constants()
        return floats((mean - y) / sd)

    def value(self, score: Any) -> Floats:
        if self.n == 3:
            return floats(np.sin((special.ndtr(score) + 2) * math.pi / 6) ** 2)
        mean, sd = self._constants()
        y = mean - sd * score
        return floats(-np.expm1(0.459 * self.n - 2.273 - np.exp(-y) if self.n <= 11 else y))


def shapiro_francia_approximation(n: int) -> Law:
    """Royston (1993): log(1 - W') is close to normal."""
    u = math.log(n)
    v = math.log(u)
    return Mirrored(LogNormal(-1.2725 + 1.0521 * (v - u), 1.0308 - 0.26758 * (v + 2 / u)), 1.0)
