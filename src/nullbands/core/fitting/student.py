"""Maximum likelihood for Student's t and the Cauchy distribution.

The shape is climbed as log(1 + 1/df): the likelihood is smooth in it up to the normal limit, so
that near-normal data reach the cap on df in a step or two.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from nullbands.core.arrays import EPS, Floats, Ints, row_dot
from nullbands.core.fitting.damped_newton import LOC, LOG_SCALE, SHAPE, Expansion, maximise
from nullbands.core.fitting.summaries import known_or, median, take, typical_deviation

MAX_DF = 1e6

_MIN_SHAPE = float(np.log1p(1 / MAX_DF))
_START_DF = 1.0
_LOCATION_STARTS = 9
_SERIES_FROM = 40.0  # above it the gamma functions cancel, and their series is exact to rounding


def fit_cauchy(samples: Floats, loc: float | None, scale: float | None) -> tuple[Floats, Floats]:
    """Location and scale of a t with one degree of freedom."""
    return fit_student(samples, 1.0, loc, scale)[1:]


def fit_student(
    samples: Floats, df: float | None, loc: float | None, scale: float | None
) -> tuple[Floats, Floats, Floats]:
    """Degrees of freedom (at most `MAX_DF`), location and scale.

    With df free the likelihood has no upper bound: it grows as df and the scale shrink around any
    one observation. The estimate is the highest regular maximum found; a row with none fails.
    """
    centre = known_or(loc, median(samples))
    unit = known_or(scale, typical_deviation(samples, centre))
    z = (samples - centre[:, None]) / unit[:, None]
    free = [i for i, value in ((LOC, loc), (LOG_SCALE, scale), (SHAPE, df)) if value is None]
    expand = partial(_expand, with_shape=df is None)

    start = np.zeros((3, len(z)))
    start[SHAPE] = np.log1p(1 / (_START_DF if df is None else min(df, 1 / EPS)))
    best, height = maximise(expand, z, start, free, _MIN_SHAPE)
    for rows, restart in _restarts(z, start, best, free):
        maxima, heights = maximise(expand, take(z, rows), restart, free, _MIN_SHAPE)
        higher = heights > height[rows]
        best[:, rows[higher]], height[rows[higher]] = maxima[:, higher], heights[higher]

    capped = best[SHAPE] <= _MIN_SHAPE * (1 + 1e-9)
    fitted_df = np.where(capped, MAX_DF, 1 / np.expm1(best[SHAPE]))
    return fitted_df, centre + unit * best[LOC], unit * np.exp(best[LOG_SCALE])


def _restarts(
    z: Floats, start: Floats, first: Floats, free: list[int]
) -> Iterator[tuple[Ints, Floats]]:
    """Rows that may have a higher maximum than the `first` one, and where to look for it."""
    count, n = z.shape
    if SHAPE in free:
        normal = np.zeros_like(start)
        normal[SHAPE] = _MIN_SHAPE
        if LOC in free:
            normal[LOC] = z.mean(axis=1)
        squares = (z - normal[LOC][:, None]) ** 2
        if LOG_SCALE in free:
            variance = squares.mean(axis=1)
            normal[LOG_SCALE] = np.log(variance) / 2
            squares /= variance[:, None]
        # The normal limit is a maximum where the score of 1/df is negative there.
        short_tailed = (squares * (squares - 2)).mean(axis=1) < 1
        missed = short_tailed & (first[SHAPE] > 2 * _MIN_SHAPE)
        rows = np.flatnonzero(missed | np.isnan(first[SHAPE]))
        if len(rows):
            yield rows, normal[:, rows]

    # With a fixed scale, or df below 1, each cluster of observations can hold a maximum.
    if LOC in free and (LOG_SCALE not in free or start[SHAPE, 0] > np.log1p(1.0)):
        positions = (np.arange(_LOCATION_STARTS) + 0.5) / _LOCATION_STARTS
        for column in np.unique((positions * n).astype(np.intp)):
            yield np.arange(count), np.vstack([z[:, column], start[LOG_SCALE:]])


def _expand(z: Floats, point: Floats, *, with_shape: bool) -> Expansion:
    n = z.shape[1]
    tau = np.expm1(point[SHAPE])  # 1 / df
    gain = 1 + tau
    weight = z * z
    weight *= tau[:, None]
    mean_log = np.log1p(weight).mean(axis=1)
    weight += 1
    np.reciprocal(weight, out=weight)
    linear = z * weight
    square = z * linear
    mean_linear, mean_square = linear.mean(axis=1), square.mean(axis=1)

    log_density = -gain / (2 * tau) * mean_log
    gradient = [gain * mean_linear, gain * mean_square - 1]
    curvature = [
        [gain * (2 * row_dot(weight, weight) / n - weight.mean(axis=1))],
        [2 * gain * row_dot(linear, weight) / n, 2 * gain * row_dot(square, weight) / n],
    ]
    if not with_shape:
        return Expansion(log_density, gradient, curvature)

    constant, first, second = _log_constant(tau)
    cubic, quartic = row_dot(linear, square) / n, row_dot(square, square) / n
    first += (mean_log / tau - gain * mean_square) / (2 * tau)
    second += ((mean_square - mean_log / tau) / tau + gain * quartic / 2) / tau
    gradient.append(gain * first)
    curvature.append(
        [
            gain * (gain * cubic - mean_linear),
            gain * (gain * quartic - mean_square),
            -gain * (gain * second + first),
        ]
    )
    return Expansion(log_density + constant, gradient, curvature)


def _log_constant(tau: Floats) -> tuple[Floats, Floats, Floats]:
    """Log of the density at 0 relative to the normal's, and two derivatives in tau = 1 / df."""
    t2 = tau**2
    value = tau * (-1 / 4 + t2 * (1 / 24 + t2 * (-1 / 20 + t2 * 17 / 112)))
    first = -1 / 4 + t2 * (1 / 8 + t2 * (-1 / 4 + t2 * 17 / 16))
    second = tau * (1 / 4 + t2 * (-1 + t2 * 51 / 8))

    exact = tau > 1 / _SERIES_FROM
    df = 1 / tau[exact]
    low, high = df / 2, (df + 1) / 2
    by_df = (special.digamma(high) - special.digamma(low) - 1 / df) / 2
    by_df_twice = (special.zeta(2, high) - special.zeta(2, low)) / 4 + 1 / (2 * df**2)
    value[exact] = special.gammaln(high) - special.gammaln(low) - np.log(low) / 2
    first[exact] = -(df**2) * by_df
    second[exact] = df**3 * (df * by_df_twice + 2 * by_df)
    return value, first, second
