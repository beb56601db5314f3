"""Censored fits of the usual lifetime families, by Newton's method with exact derivatives.

Each is a location-scale family, or its logarithm is. The log-likelihood is then concave in
loc/scale and 1/scale, so that any point at which the steps end is the maximum.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import Floats, floats, row_dot, row_sum
from nullbands.core.order_statistics import normal_density

# At z: the tail below (side 1) or above (side -1), the density, and two derivatives of its log.
Law: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats, Floats, Floats | float]]

_STEPS = 30
_TOLERANCE = 1e-4  # the error left after a step is about the square of its length
_NARROW = 1e-3  # in scales; such an interval counts as its midpoint
_FAR = 700.0  # stands for infinity: every density is 0 there, and every exponential finite


def _normal(z: Floats, side: Floats) -> tuple[Floats, Floats, Floats, float]:
    return special.ndtr(side * z), normal_density(z), -z, -1.0


def _logistic(z: Floats, side: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    tail = special.expit(side * z)
    density = tail * (1 - tail)
    return tail, density, side * (1 - 2 * tail), -2 * density


def _least_extreme(z: Floats, side: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    hazard = np.exp(z)
    above = np.exp(-hazard)
    return np.where(side > 0, -np.expm1(-hazard), above), hazard * above, 1 - hazard, -hazard


class _Form(NamedTuple):
    """`sign * x`, or with a `power` that times log(x - loc), follows `law`.

    The family's shape is the law's scale to that power; with a power of 0 the scale is 1.
    """

    law: Law
    sign: int = 1
    power: int | None = None


_FORMS = {
    type(stats.norm): _Form(_normal),
    type(stats.logistic): _Form(_logistic),
    type(stats.gumbel_l): _Form(_least_extreme),
    type(stats.gumbel_r): _Form(_least_extreme, -1),
    type(stats.expon): _Form(_least_extreme, 1, 0),
    type(stats.lognorm): _Form(_normal, 1, 1),
    type(stats.fisk): _Form(_logistic, 1, -1),
    type(stats.weibull_min): _Form(_least_extreme, 1, -1),
}


def is_lifetime_family(family: Any, known: Mapping[str, float]) -> bool:
    form = _FORMS.get(type(family))
    return form is not None and set(known) == (set() if form.power is None else {"loc"})


def fit_lifetimes(
    family: Any, lower: Floats, upper: Floats, known: Mapping[str, float], start: Floats | None
) -> Floats:
    """As `fit_intervals`, for an `is_lifetime_family`. A row that did not settle is NaN.

    Examples
    --------
    >>> lower, upper = np.array([[1.0, 2, 6]]), np.array([[1.0, 2, np.inf]])
    >>> fit_lifetimes(stats.expon, lower, upper, {"loc": 0}, None).round(4).tolist()
    [[0.0, 4.5]]
    """
    law, sign, power = _FORMS[type(family)]
    with np.errstate(all="ignore"):
        if power is not None:
            lower, upper = (np.log(np.maximum(end - known["loc"], 0)) for end in (lower, upper))
        if sign < 0:
            lower, upper = -upper, -lower
        if start is None:
            ends = np.where(np.isfinite(lower), lower, upper)
            ends[np.isinf(ends)] = np.nan
            loc, scale = np.nanmean(ends, axis=1), np.nanstd(ends, axis=1)
        elif power is None:
            loc, scale = sign * start[0], start[1]
        else:
            loc, scale = np.log(start[-1]), start[0] ** power
        loc, scale = (np.full(len(lower), first) for first in (loc, 1.0 if power == 0 else scale))
        _settle(law, lower, upper, loc, scale, power != 0)
        if power is None:
            return np.column_stack([sign * loc, scale])
        shapes = [scale**power] if power else []
        return np.column_stack([*shapes, np.full(len(loc), known["loc"]), np.exp(loc)])


def _settle(
    law: Law, lower: Floats, upper: Floats, loc: Floats, scale: Floats, stretches: bool
) -> None:
    """Move `loc` and `scale` to each row's maximum."""
    rows = np.arange(len(loc))
    for _ in range(_STEPS):
        ends = ((end[rows] - loc[rows, None]) / scale[rows, None] for end in (lower, upper))
        low, high = (np.clip(end, -_FAR, _FAR) for end in ends)
        shift, stretch = _step(law, low, high, stretches)
        length = np.maximum(np.abs(shift), 2 * np.abs(stretch))
        scale[rows] /= 1 + stretch / np.maximum(length, 1)
        loc[rows] -= scale[rows] * shift / np.maximum(length, 1)
        if not len(rows := rows[length > _TOLERANCE]):
            return
    loc[rows] = np.nan


def _step(law: Law, low: Floats, high: Floats, stretches: bool) -> tuple[Floats, Floats]:
    """Newton's step for z -> z + shift + stretch * z, with the intervals' ends in z."""
    exact = (high - low < _NARROW) & (np.abs(low) < _FAR)
    low = np.where(exact, (low + high) / 2, low)
    side = np.where(low + high > 0, -1.0, 1.0)
    low_tail, low_density, low_slope, bend = law(low, side)
    high_tail, high_density, high_slope, _ = law(high, side)
    mass = np.where(exact, np.inf, side * (high_tail - low_tail))
    at_low, at_high = low_density / mass, high_density / mass

    # Derivatives of each row's term by its two ends. An exact value has the low one only.
    by_low = np.where(exact, low_slope, -at_low)
    cross = at_low * at_high
    low_low = np.where(exact, bend, -at_low * (low_slope + at_low))
    high_high = at_high * (high_slope - at_high)
    low_mixed, high_mixed = low_low * low + cross * high, high_high * high + cross * low
    by_shift = row_sum(by_low + at_high)
    shift_shift = row_sum(low_low + high_high + 2 * cross)
    if not stretches:
        return -by_shift / shift_shift, np.zeros(len(low))
    count = floats(exact.sum(axis=1))
    by_stretch = row_dot(by_low, low) + row_dot(at_high, high) + count
    shift_stretch = row_sum(low_mixed + high_mixed)
    stretch_stretch = row_dot(low_mixed, low) + row_dot(high_mixed, high) - count
    determinant = shift_shift * stretch_stretch - shift_stretch**2
    return (
        (shift_stretch * by_stretch - stretch_stretch * by_shift) / determinant,
        (shift_stretch * by_shift - shift_shift * by_stretch) / determinant,
    )
