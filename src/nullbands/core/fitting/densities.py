"""Log densities of the families that are climbed most, several times as fast as scipy's.

scipy repeats each shape for every value, and checks it there. These take valid shapes, a column
each, and give NaN or -inf outside the support.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import Floats, floats

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


def _reduced(z: Floats, c: Floats) -> Floats:
    """log(1 + c z) / c, which is z at c = 0."""
    c = np.where(c == 0, 1e-100, c)
    return floats(np.log1p(c * z) / c)


def _genextreme(z: Floats, c: Floats) -> Any:
    y = _reduced(z, -c)
    return (c - 1) * y - np.exp(-y)


def _genpareto(z: Floats, c: Floats) -> Any:
    return np.where(z >= 0, -(1 + c) * _reduced(z, c), -np.inf)


def _weibull_min(z: Floats, c: Floats) -> Any:
    y = np.log(z)
    return np.log(c) + (c - 1) * y - np.exp(c * y)


def _fisk(z: Floats, c: Floats) -> Any:
    y = np.log(z)
    fall = -c * np.abs(y)
    return np.log(c) - y + fall - 2 * np.log1p(np.exp(fall))


def _lognorm(z: Floats, s: Floats) -> Any:
    y = np.log(z)
    return y * (y * (-0.5 / s**2) - 1) - (np.log(s) + _LOG_ROOT_TWO_PI)


def _gamma(z: Floats, a: Floats) -> Any:
    return (a - 1) * np.log(z) - z - special.gammaln(a)


def _beta(z: Floats, a: Floats, b: Floats) -> Any:
    return (a - 1) * np.log(z) + (b - 1) * np.log1p(-z) - special.betaln(a, b)


def _skewnorm(z: Floats, a: Floats) -> Any:
    return special.log_ndtr(a * z) - z * z / 2 + (np.log(2) - _LOG_ROOT_TWO_PI)


# Keyed by exact type: a subclass may have a density of its own.
QUICK_DENSITIES: dict[type, Callable[..., Any]] = {
    type(stats.beta): _beta,
    type(stats.fisk): _fisk,
    type(stats.gamma): _gamma,
    type(stats.genextreme): _genextreme,
    type(stats.genpareto): _genpareto,
    type(stats.lognorm): _lognorm,
    type(stats.skewnorm): _skewnorm,
    type(stats.weibull_min): _weibull_min,
}


def log_density(family: Any, z: Floats, *shapes: Floats) -> Floats:
    return floats(QUICK_DENSITIES.get(type(family), family.logpdf)(z, *shapes))
