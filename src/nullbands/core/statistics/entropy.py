"""Statistics that rest on the normal having the largest entropy for its variance."""

from collections.abc import Callable
from functools import cache

import numpy as np

from nullbands.core.arrays import Floats, floats, row_sum
from nullbands.core.order_statistics import normal_density
from nullbands.core.sample import Sample

MomentFunction = Callable[[Floats], Floats]


def vasicek_window(n: int) -> int:
    """A rule that gives the windows in use: 2 at n = 10, 3 at n = 20 and 4 at n = 50."""
    return round(1.1 * float(np.cbrt(n)))


def vasicek(sample: Sample) -> Floats:
    n, window = sample.n, vasicek_window(sample.n)
    padded = np.pad(sample.complete.z, ((0, 0), (window, window)), mode="edge")
    with np.errstate(divide="ignore"):  # ties give a spacing, and so a statistic, of 0
        log_spacings = np.log(padded[:, 2 * window :] - padded[:, : -2 * window])
    return floats(np.exp(row_sum(log_spacings) / n) * (n / (2 * window)))


def _log_one_plus_square(z: Floats) -> Floats:
    return floats(np.log1p(z * z))


@cache
def _null_moments(function: MomentFunction) -> tuple[float, float]:
    """Mean of g(Z), and what is left of its variance once mean and variance are estimated."""
    z = np.linspace(-12, 12, 1201)
    weight, values = normal_density(z) * (z[1] - z[0]), function(z)
    mean, linear, quadratic, square = (
        float(np.sum(weight * values * factor)) for factor in (1, z, z * z - 1, values)
    )
    return mean, square - mean**2 - linear**2 - quadratic**2 / 2


def _score(sample: Sample, function: MomentFunction) -> Floats:
    mean, variance = _null_moments(function)
    return floats((sample.mean(function(sample.z)) - mean) * np.sqrt(sample.n / variance))


def stengos_wu_kl1(sample: Sample) -> Floats:
    return _score(sample, np.arctan) ** 2 + _score(sample, _log_one_plus_square) ** 2


def stengos_wu_kl2(sample: Sample) -> Floats:
    return _score(sample, np.sin) ** 2 + _score(sample, np.cos) ** 2
