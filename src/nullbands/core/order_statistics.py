"""Constants that depend on rank and sample size alone."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats, read_only

_INTEGRATED_RANKS = 500  # further from the ends, a two-term series is good to 1e-6


def plotting_positions(ranks: Floats, n: int) -> Floats:
    """Blom's estimate of F(x_(i))."""
    return (ranks - 0.375) / (n + 0.25)


def normal_density(z: Floats) -> Floats:
    return floats(np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))


@lru_cache(maxsize=4)
def blom_scores(n: int) -> Floats:
    """Normal quantiles of the plotting positions."""
    return read_only(special.ndtri(plotting_positions(np.arange(1.0, n + 1), n)))


@lru_cache(maxsize=4)
def expected_normal_order_statistics(n: int) -> Floats:
    """The mean of each order statistic of n standard normal values."""
    ranks = np.arange(1.0, n // 2 + 1)
    p = ranks / (n + 1)
    centre = special.ndtri(p)
    variance = p * (1 - p) / (n + 2) / normal_density(centre) ** 2
    lower = centre * (1 + variance / 2)

    outer = slice(_INTEGRATED_RANKS)
    z = centre[outer, None] + np.sqrt(variance[outer, None]) * np.linspace(-16, 16, 257)
    below, above = ranks[outer, None] - 1, n - ranks[outer, None]
    log_density = below * special.log_ndtr(z) + above * special.log_ndtr(-z) - z * z / 2
    lower[outer] = (z * special.softmax(log_density, axis=1)).sum(axis=1)
    return read_only(np.concatenate([lower, np.zeros(n % 2), -lower[::-1]]))
