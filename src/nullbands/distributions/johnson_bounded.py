"""Moments of expit((Z - gamma) / delta), which have no closed form, and their inversion."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from nullbands.distributions.johnson_unbounded import lognormal_excess, lognormal_spread

_NODES, _WEIGHTS = special.roots_sh_legendre(12)
_NORMAL_REACH = 9.0
_GRADING = np.array([-32.0, -16, -8, -4, -2, 0, 2, 4, 8, 16, 32])
_MAX_ITERATIONS = 100


class _Moments(NamedTuple):
    mean: float
    sd: float
    skewness: float
    skewness_slope: float  # with respect to gamma
    gap: float  # kurtosis - 1 - skewness^2


def solve_bounded(skewness: float, kurtosis: float) -> tuple[float, float, float, float]:
    """Gamma, delta, mean and sd for a skewness >= 0 and a kurtosis below the lognormal line.

    At a fixed skewness, the kurtosis rises with delta from 1 + skewness^2 to the lognormal's. The
    search runs over delta / (1 + delta), which stays finite in the symmetric case too.
    """
    spread = lognormal_spread(skewness)
    last = 1 / (1 + math.sqrt(math.log1p(spread)))
    gap = kurtosis - (1 + skewness * skewness)
    gamma = 1.0

    def misfit(position: float) -> float:
        nonlocal gamma
        if position == 0:
            return -math.log1p(gap)
        if position == last:
            return math.log1p(lognormal_excess(spread) + 2 - skewness**2) - math.log1p(gap)
        gamma, moments = _match_skewness(skewness, position / (1 - position), gamma)
        return math.log1p(moments.gap) - math.log1p(gap)

    position = optimize.brentq(misfit, 0, last, xtol=1e-30, rtol=1e-13, maxiter=500)
    delta = position / (1 - position)
    gamma, moments = _match_skewness(skewness, delta, gamma)
    return gamma, delta, moments.mean, moments.sd


def _match_skewness(skewness: float, delta: float, gamma: float) -> tuple[float, _Moments]:
    """Safeguarded Newton steps from `gamma`, in which the skewness rises from 0."""
    if skewness == 0:
        return 0.0, _moments(0.0, delta)
    unit = 1 + delta
    lower, upper = 0.0, 4 / delta + 40 * delta  # beyond it, four moments are the lognormal's
    gamma = min(gamma, upper, 10 * unit)
    for _ in range(_MAX_ITERATIONS):
        moments = _moments(gamma, delta)
        error = math.asinh(moments.skewness) - math.asinh(skewness)
        lower, upper = (gamma, upper) if error < 0 else (lower, gamma)
        if abs(error) < 1e-14 * unit or upper - lower < 1e-14 * unit:
            return gamma, moments
        slope = max(moments.skewness_slope / math.hypot(1, moments.skewness), 1e-300)
        proposal = gamma + min(-error / slope, 2 * unit)
        gamma = proposal if lower < proposal < upper else (lower + upper) / 2
    raise RuntimeError(f"no bounded Johnson distribution was found for skewness {skewness}")


def _moments(gamma: float, delta: float) -> _Moments:
    """Gauss-Legendre panels, graded around gamma, where a small delta makes a near step."""
    # The fourth power moves the integrand's mass up to 4 / delta, unless it saturates before.
    end = min(gamma, 4 / delta) + _NORMAL_REACH
    graded = np.clip(delta * _GRADING, -_NORMAL_REACH - gamma, end - gamma)
    edges = np.sort(np.concatenate([np.arange(-_NORMAL_REACH, end + 1.5, 1.5) - gamma, graded]))
    widths = (edges[1:] - edges[:-1])[:, None]
    offset = (edges[:-1, None] + widths * _NODES).ravel()
    z = gamma + offset
    weights = (widths * _WEIGHTS).ravel() * np.exp(-z * z / 2)
    weights /= weights.sum()

    y = special.expit(offset / delta)
    mean = float(weights @ y)
    y -= mean
    sd = math.sqrt(weights @ (y * y))
    y /= sd
    square = y * y
    skewness = float(weights @ (square * y))
    # Raising gamma shifts Z, which changes any expectation E g by -E Z g.
    slope = float((weights * z) @ (y * (3 + 1.5 * skewness * y - square)))
    return _Moments(mean, sd, skewness, slope, float(weights @ (square - skewness * y - 1) ** 2))
