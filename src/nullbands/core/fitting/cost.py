"""The work of a family, as fixed figures: a budget that is made from them is the same everywhere.

The unit is the work of drawing, sorting and testing one normal value. The figures are rounded
measurements, good to a factor of about three: `python -m tests.benchmarks families` shows some.
"""

from collections.abc import Mapping
from typing import Any

from nullbands.core.fitting.batch import own_fitter
from nullbands.core.fitting.densities import QUICK_DENSITIES
from nullbands.core.fitting.general import condensed_size
from nullbands.core.fitting.one_by_one import brings_own_fit
from nullbands.core.fitting.parameters import is_explicit, known_values

# For each value; the closed forms, which are not listed, cost about a half.
_OWN_FITS = {
    "cauchy": 5.0,
    "gamma": 1.5,
    "gumbel_l": 2.0,
    "gumbel_r": 2.0,
    "logistic": 6.0,
    "t": 10.0,
    "weibull_min": 2.0,
}
_PER_CELL = 20.0  # for each probe of a search, over all its steps
_PER_VALUE, _PER_QUICK_VALUE = 2.5, 0.6  # times the probes squared: more of them take more steps
_BY_SCIPY = 5000.0
# A costly density, or a kink that makes the search long, multiplies the work of a fit.
_HARD_FITS = {
    **dict.fromkeys(("dgamma", "laplace_asymmetric", "pareto", "triang", "truncpareto"), 8.0),
    **dict.fromkeys(("genhyperbolic", "geninvgauss", "ncf", "nct", "ncx2", "tukeylambda"), 8.0),
    "irwinhall": 300.0,
    **dict.fromkeys(("ksone", "kstwo", "levy_stable", "studentized_range"), 1e4),
}
# Their distribution functions are incomplete gamma and beta functions, Owen's T, or slower still.
_CDF = {
    **dict.fromkeys(("beta", "betaprime", "chi", "chi2", "f", "gamma", "invgamma", "t"), 4.0),
    **dict.fromkeys(("skewnorm", "truncnorm", "vonmises", "vonmises_line"), 8.0),
    **dict.fromkeys(("ncf", "nct", "ncx2", "tukeylambda"), 30.0),
    **dict.fromkeys(("genhyperbolic", "geninvgauss", "irwinhall"), 3000.0),
    **dict.fromkeys(("ksone", "kstwo", "levy_stable"), 2e4),
    "studentized_range": 2e5,
}
_INTEGRATED_CDF = 3000.0
_SEARCHED_DRAW = 3000.0  # solving F(x) = u, where F itself takes no time


def cdf_cost(family: Any) -> float:
    """The work of the distribution function at one value."""
    return _CDF.get(family.name, 1.0 if is_explicit(family, "cdf") else _INTEGRATED_CDF)


def draw_cost(family: Any) -> float:
    """The work of drawing one value."""
    if is_explicit(family, "rvs"):
        return 0.5
    if is_explicit(family, "ppf"):
        return 2 * cdf_cost(family)
    return _SEARCHED_DRAW + 15 * cdf_cost(family)


def fit_cost(
    family: Any, known: Mapping[str, float], *, intervals: bool = False, n: int | None = None
) -> float:
    """The work of fitting a replicate, for each value or, with `intervals`, for each cell.

    Long rows of exact values cost less, if their length `n` is given.

    Examples
    --------
    >>> from scipy import stats
    >>> fit_cost(stats.weibull_min, {"loc": 0}), round(fit_cost(stats.weibull_min, {}))
    (2.0, 101)
    """
    values = known_values(family, known)
    free = values.count(None)
    if not free:
        return 0.0
    probes = free * (free + 1) + 1
    if intervals:
        return probes * _PER_CELL * cdf_cost(family)
    if own_fitter(family, values) is not None:
        return _OWN_FITS.get(family.name, 0.5)
    if brings_own_fit(family):
        return _BY_SCIPY
    each = _PER_QUICK_VALUE if type(family) in QUICK_DENSITIES else _PER_VALUE
    share = 1.0 if n is None else condensed_size(n) / n
    return probes**2 * each * _HARD_FITS.get(family.name, 1.0) * share
