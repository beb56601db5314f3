"""The work of a fit, as fixed figures: a budget that is made from them is the same everywhere."""

from collections.abc import Mapping
from typing import Any

from nullbands.core.fitting.batch import is_vectorised
from nullbands.core.fitting.parameters import known_values

# For each value; the closed forms, which are not listed, cost about a half.
_OWN_FITS = {
    "cauchy": 5.0,
    "gamma": 1.5,
    "gumbel_l": 2.5,
    "gumbel_r": 2.5,
    "logistic": 7.0,
    "t": 14.0,
    "weibull_min": 2.0,
}
# For each probe of a climb, over all its steps.
_PER_VALUE, _PER_CELL = 10.0, 20.0
# Their distribution functions are incomplete gamma and beta functions, or Owen's T.
_COSTLY_CELLS = frozenset({"beta", "betaprime", "chi", "chi2", "f", "gamma", "skewnorm", "t"})


def fit_cost(family: Any, known: Mapping[str, float], *, intervals: bool = False) -> float:
    """The work of fitting a replicate, for each value or, with `intervals`, for each cell.

    The unit is the work of drawing, sorting and testing one normal value.

    Examples
    --------
    >>> from scipy import stats
    >>> fit_cost(stats.weibull_min, {"loc": 0}), fit_cost(stats.weibull_min, {})
    (2.0, 130.0)
    """
    free = known_values(family, known).count(None)
    if not free:
        return 0.0
    probes = free * (free + 1) + 1
    if intervals:
        return probes * _PER_CELL * (4 if family.name in _COSTLY_CELLS else 1)
    if is_vectorised(family, known):
        return _OWN_FITS.get(family.name, 0.5)
    return probes * _PER_VALUE
