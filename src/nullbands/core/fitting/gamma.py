"""Maximum likelihood for the gamma distribution with a known origin."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.fitting.log_families import log_ratios
from nullbands.core.fitting.roots import solve_increasing
from nullbands.core.fitting.summaries import mean_deviation

_SERIES_FROM = 50.0  # above it log(a) - digamma(a) cancels, and its series is exact to rounding


def fit_gamma(
    samples: Floats, a: float | None, loc: float, scale: float | None
) -> tuple[Floats, Floats, Floats]:
    """Shape, location and scale; the data enter through their mean and mean logarithm."""
    origin = np.full(len(samples), loc)
    if scale is not None:
        logs, unit = log_ratios(samples, loc, scale)
        return _inverse_digamma(logs.mean(axis=1)), origin, unit
    mean = np.where(samples[:, 0] > loc, mean_deviation(samples, origin), np.nan)
    if a is not None:
        return np.full(len(samples), a), origin, mean / a
    ratios = (samples - loc) / mean[:, None]
    # This is log(mean) - mean(log), as a sum of positive terms that cannot cancel.
    gap = (ratios - 1 - np.log(ratios)).mean(axis=1)
    shape = _shape_from_gap(gap)
    return shape, origin, mean / shape


def _shape_from_gap(gap: Floats) -> Floats:
    """Solve log(a) - digamma(a) = gap."""

    def equation(log_shape: Floats, rows: Ints) -> tuple[Floats, Floats]:
        shape, r = np.exp(log_shape), np.exp(-log_shape)
        large = shape > _SERIES_FROM
        model_gap = np.where(
            large,
            r / 2 + r**2 * (1 / 12 - r**2 * (1 / 120 - r**2 * (1 / 252 - r**2 / 240))),
            log_shape - special.digamma(shape),
        )
        decline = np.where(
            large, r / 2 + r**2 * (1 / 6 - r**2 / 30), shape * special.zeta(2, shape) - 1
        )
        return np.log(gap[rows] / model_gap), decline / model_gap

    # The first two terms of the series give a quadratic in the shape.
    start = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
    return floats(np.exp(solve_increasing(equation, np.log(start))))


def _inverse_digamma(target: Floats) -> Floats:
    def equation(log_shape: Floats, rows: Ints) -> tuple[Floats, Floats]:
        shape = np.exp(log_shape)
        return special.digamma(shape) - target[rows], shape * special.zeta(2, shape)

    # digamma(a) is near log(a - 1/2) for large a, and near -1/a for small a.
    start = np.where(target > -2, np.exp(target) + 0.5, -1 / target)
    return floats(np.exp(solve_increasing(equation, np.log(start))))
