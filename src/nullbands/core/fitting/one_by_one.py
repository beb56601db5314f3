"""Any family, one row at a time, through scipy's own `fit`."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.core.fitting.parameters import is_admissible
from nullbands.core.fitting.summaries import known_or, median, typical_deviation

_MAX_RUNS = 8
_NEGLIGIBLE_GAIN = 1e-3  # in log-likelihood; a standard error is a change of 0.5

# Warning filters are global, and two threads that save and restore them in turn leave the wrong
# ones behind. Little is lost by taking turns, because scipy's fit holds the GIL.
_WARNING_FILTERS = threading.RLock()


def brings_own_fit(family: Any) -> bool:
    """Whether the family's `fit` may be another estimator than the maximum of its likelihood."""
    return not type(family).fit.__module__.startswith("scipy.")


def fit_with_scipy(family: Any, samples: Floats, *values: float | None) -> tuple[Floats, ...]:
    """Fit each row, with the parameters that have a value fixed; NaN where scipy fails.

    Rows are standardized first, because scipy's starts and tolerances suit data near unit size.
    Where that fails they are only scaled, as some starts need data of the right sign.
    """
    loc, scale = values[-2:]
    params = np.full((len(samples), len(values)), np.nan)
    for centre in [known_or(loc, median(samples))] + [np.zeros(len(samples))] * (loc is None):
        unit = known_or(scale, typical_deviation(samples, centre))
        for row in np.flatnonzero(~is_admissible(family, samples, params)):
            standard = _fit_one(family, (samples[row] - centre[row]) / unit[row], values)
            if standard is not None:
                params[row] = standard
                params[row, -2:] = centre[row] + unit[row] * standard[-2], unit[row] * standard[-1]
                _undo_rounding(family, samples[row], params[row], values)
    return tuple(params.T)


def _fit_one(family: Any, sample: Floats, values: tuple[float | None, ...]) -> Floats | None:
    names = [*range(len(values) - 2), "loc", "scale"]
    standard = zip(names, (*values[:-2], 0.0, 1.0), values, strict=True)
    fixed = {f"f{name}": value for name, value, known in standard if known is not None}
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return floats(family.fit(sample, optimizer=_minimise, **fixed))
        except Exception:  # scipy's families fail in many ways, and each is one failed row
            return None


def _minimise(
    objective: Callable[..., float], start: Floats, args: tuple[Any, ...] = (), disp: int = 0
) -> Floats:
    """scipy's default optimizer, restarted until the likelihood stops rising.

    One run can stall short of the maximum, and scipy would not say so. Convergence is judged on
    the likelihood, as the parameters drift for ever where the best fit is a limit of the family.
    """
    point, lowest = start, np.inf
    for _ in range(_MAX_RUNS):
        result = optimize.minimize(objective, point, args, method="Nelder-Mead")
        if lowest - result.fun < _NEGLIGIBLE_GAIN:
            return floats(result.x)
        point, lowest = result.x, result.fun
    raise RuntimeError("the likelihood is still rising")


def _undo_rounding(
    family: Any, sample: Floats, params: Floats, values: tuple[float | None, ...]
) -> None:
    """Widen, by rounding error only, a support that ends on an extreme observation."""
    free_loc, free_scale = values[-2] is None, values[-1] is None
    for index in [index for index, shape in enumerate(values[:-2]) if shape is None]:
        for factor in (1 + 64 * EPS, 1 - 64 * EPS):  # a shape may be an edge, as in a truncation
            nudged = params[:-2] * np.where(np.arange(len(params) - 2) == index, factor, 1)
            if np.subtract(*family.support(*nudged)) < np.subtract(*family.support(*params[:-2])):
                params[:-2] = nudged
                break
    lower, upper = family.support(*params[:-2])
    loc, scale = params[-2:]
    below = (sample[0] - loc) / scale < lower
    above = (sample[-1] - loc) / scale > upper
    if not (below or above):
        return
    slack = 4 * EPS * max(abs(loc), abs(sample[0]), abs(sample[-1]))
    if free_loc and free_scale and np.isfinite(upper - lower):
        growth = 2 * slack / (upper - lower)
        params[-2:] += -slack - lower * growth, growth
    elif free_loc:
        params[-2] += -slack if below else slack
    elif free_scale and (end := lower if below else upper) != 0:
        params[-1] += (-slack if below else slack) / end
