"""How much each cause matters, with an interval, in terms that a user reports."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, optimize, special, stats

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.coefficients import Coefficients, Estimates
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inputs.axis import Axis
from nullbands.core.models.design import Design
from nullbands.core.recording.intervals import IntervalSample

MISFIT, ERRORS = "misfit in residual sds", "true over reported standard error"
COVERAGE, SHIFT = "coverage of a 95% prediction interval", "shift in standard errors"
# What is called harmless, for each measure: conventions, not tests.
_HARMLESS = {MISFIT: 0.1, ERRORS: math.log(1.2), COVERAGE: 0.02, SHIFT: 0.5}
_Z = special.ndtri(0.975)
_MOST_FITTED = 100_000  # observations; more would only cost memory
_ALONG_AN_AXIS = ("curve", "bias", "interaction", "unequal variance")


class Size(NamedTuple):
    """A cause's size by some `measure`, with its confidence interval from `low` to `high`.

    It is `harmless` if the whole interval is small, for every coefficient. `coefficient` is the
    one that is most affected.
    """

    measure: str
    value: float
    low: float
    high: float
    harmless: bool
    coefficient: Any = None

    @property
    def harm(self) -> float:
        """The least that the interval allows, in multiples of what is harmless."""
        return float(_harm(self.measure, np.array([self.low, self.high]))[0])


def _harm(measure: str, ends: Floats) -> tuple[Floats, Floats]:
    """The least and the most within each interval."""
    with np.errstate(divide="ignore"):
        low, high = np.log(ends) if measure == ERRORS else ends - 0.95 * (measure == COVERAGE)
    least, most = np.abs(np.clip(0, low, high)), np.maximum(-low, high)
    return least / _HARMLESS[measure], most / _HARMLESS[measure]


def _size(measure: str, estimates: Estimates, names: list[Any]) -> Size | None:
    value, low, high = (np.atleast_1d(each) for each in estimates)
    if not (known := np.flatnonzero(~np.isnan(value + low + high))).size:
        return None
    least, most = _harm(measure, np.array([low[known], high[known]]))
    worst = known[np.lexsort((_harm(measure, np.array([value[known]] * 2))[0], least))[-1]]
    ends = float(low[worst]), float(high[worst])
    return Size(measure, float(value[worst]), *ends, bool(most.max() < 1), names[worst])


def size_of(
    cause: Cause, layout: Layout, coefficients: Coefficients | None, alpha: float
) -> Size | None:
    """None where nothing can be said, as of a design that is too large to invert."""
    if cause.kind == "changing effect" or layout.fit.model.traits.of_hazards:
        return None
    check = cause.check
    grouped = check is not None and check.labels and cause.assumption != "spread"
    if cause.assumption == "trend" and not (grouped and cause.kind == "interaction"):
        return _size(MISFIT, _misfit(cause, layout, coefficients, alpha), [None])
    has_slopes = coefficients is not None and coefficients.model is not None
    of_variance = cause.assumption == "spread" or cause.kind in ("volatility", "extra zeros")
    if cause.kind != "outliers" and not (
        has_slopes if of_variance else cause.assumption != "shape"
    ):
        if layout.fit.sample.censored is not None:  # the upper tail was not seen
            return None
        return _size(COVERAGE, _coverage(layout, worst_rows(cause), alpha), [None])
    if coefficients is None:
        return None
    groups = layout.request.data.observations.groups
    clusters = check.places if check is not None and grouped else None
    if has_slopes and groups and not layout.fit.model.traits.independent and not grouped:
        clusters = groups.codes[layout.positions]
    if cause.kind == "outliers":
        found = coefficients.shift(alpha, cause.positions)
    elif (
        clusters is None and check and check.places is not None and cause.kind == "autocorrelation"
    ):
        found = coefficients.serial(alpha, check.places, np.flatnonzero(check.sides) + 1)
    else:
        found = coefficients.sandwich(alpha, clusters, cause.effect if of_variance else None)
    found = Estimates(np.where(coefficients.reported_on, found.value, np.nan), *found[1:])
    return _size(SHIFT if cause.kind == "outliers" else ERRORS, found, coefficients.names)


def axis_of(cause: Cause, layout: Layout) -> Axis | None:
    """What a trend or a spread lies along, with a value for each residual."""
    if (check := cause.check) is None or cause.kind not in _ALONG_AN_AXIS:
        return None
    if check.fitted and cause.columns:  # the only predictor
        return layout.observations.predictors[0]
    if check.labels and check.places is not None:
        codes = np.where(check.places < 0, np.nan, check.places)
        return Axis(codes, check.columns[-1] if check.columns else None, levels=check.labels)
    return check.axis if len(check.axis.values) == len(cause.residuals) else None


def worst_rows(cause: Cause) -> Mask | None:
    """The quarter of the observations whose variance is the largest, if it varies."""
    if cause.effect is None or cause.kind not in ("unequal variance", "volatility"):
        return None
    return np.asarray(cause.effect >= np.nanquantile(cause.effect, 0.75))


def misses(layout: Layout, rows: Mask | None = None) -> tuple[float, float]:
    """The shares below and above the fitted 95% range. A count on its edge is shared out."""
    sample, some = layout.fit.sample, slice(None) if rows is None else rows
    if rows is None:
        residuals = sample.complete.residuals[0]
    elif isinstance(sample, IntervalSample):
        lower, upper = special.ndtr([sample.lower[0, rows], sample.upper[0, rows]])
        shares = np.clip([0.025 - lower, upper - 0.975] / (upper - lower + 1e-300), 0, 1)
        return float(shares[0].mean()), float(shares[1].mean())
    else:
        residuals = sample.in_row_order[0, some]
    return float(np.mean(residuals < -_Z)), float(np.mean(residuals > _Z))


def _coverage(layout: Layout, rows: Mask | None, alpha: float) -> Estimates:
    n, share = layout.fit.sample.n if rows is None else rows.sum(), 1 - sum(misses(layout, rows))
    interval = stats.binomtest(round(n * share), n).proportion_ci(1 - alpha, "wilson")
    return Estimates(*floats([share, *interval]))


def _misfit(
    cause: Cause, layout: Layout, coefficients: Coefficients | None, alpha: float
) -> Estimates:
    """The root mean square of the missing mean, from the noncentrality of its F test."""
    axis = axis_of(cause, layout) or Axis(np.zeros(len(cause.residuals)))
    rows = np.flatnonzero(~np.isnan(cause.residuals + axis.values))
    rows = rows[:: len(rows) // _MOST_FITTED + 1]
    n, x, residuals = len(rows), axis.values[rows], layout.heights(layout.fit.sample)[:, rows]
    base, roots = np.ones((n, int(cause.kind != "bias"))), np.ones((n, 1))
    if coefficients is not None and coefficients.model is not None:
        places = np.searchsorted(coefficients.rows, layout.positions[rows])
        roots = coefficients.roots[places, None]
        base = coefficients.columns[:, places].T * roots
    before = Design(base, None, n)
    if axis.levels:
        after = Design(base, x.astype(np.intp), n)
    else:
        added = _curves(cause, x, [p[rows] for p in layout.observations.predictors])
        after = Design(np.hstack([base, added * roots]), None, n)
    whole, left = (float(np.sum(each.residuals(residuals) ** 2)) for each in (before, after))
    freedom = after.degrees_of_freedom
    if (count := before.degrees_of_freedom - freedom) < 1 or freedom < 1 or left < 1e-12 * whole:
        return Estimates(*np.full(3, np.nan))
    ratio = (whole - left) / count / (left / freedom)

    if special.fdtr(count, freedom, ratio) <= 0.5:  # these curves miss what the check has seen
        return Estimates(*np.full(3, np.nan))

    def noncentrality(share: float) -> float:
        def gap(root: float) -> float:
            return float(np.nan_to_num(special.ncfdtr(count, freedom, root**2, ratio))) - share

        return optimize.brentq(gap, 0, 10 + 10 * math.sqrt(count * ratio)) if gap(0) > 0 else 0.0

    return Estimates(*floats(list(map(noncentrality, (0.5, 1 - alpha / 2, alpha / 2)))) / n**0.5)


def _curves(cause: Cause, x: Floats, predictors: list[Axis]) -> Floats:
    """Columns that can take the shape of the missing mean."""
    pair = [
        floats(p.values[:, None] == np.arange(len(p.levels))) if p.levels else p.values[:, None]
        for p in predictors
        if p.name in cause.columns
    ]
    if cause.kind == "interaction" and len(pair) == 2:
        return np.nan_to_num(pair[0][:, None] * pair[1][:, :, None]).reshape(len(x), -1)
    if cause.kind != "curve":
        return np.column_stack([np.ones(len(x)), x])
    knots = np.unique(
        np.quantile(x, np.linspace(0, 1, int(np.clip(len(x) ** (1 / 3) * 1.2, 2, 14))))
    )
    padded = np.pad(knots, 3, "edge")
    return floats(interpolate.BSpline.design_matrix(x, padded, 3).toarray())
