"""All that a summary says of each cause: its size, where it lies, and what the fit allows for."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats
from nullbands.core.diagnosis.assessment import Assessment
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.coefficients import Coefficients
from nullbands.core.diagnosis.features import Feature, feature_of
from nullbands.core.diagnosis.layout import Layout, dispersion
from nullbands.core.diagnosis.sizes import (
    COVERAGE,
    ERRORS,
    MISFIT,
    Size,
    axis_of,
    misses,
    size_of,
)
from nullbands.core.inputs.axis import Axis
from nullbands.core.readers.from_statsmodels.reported import allowances

_ROWS_IN_A_BIN, _MOST_BINS, _MOST_BINS_OF_SPREAD = 5, 10, 4
_TOGETHER = 0.7  # a correlation with the fitted values
_LOPSIDED = 0.02  # between the shares that a prediction interval misses on each side
_SKEWED = 0.8
_LOGGED = re.compile(r"(?i)(?<![a-z])(log|ln)(?![a-z])")


class Place(NamedTuple):
    """A stretch of an axis, or one of its levels, and a mean there."""

    mean: float
    first: float
    last: float


class Account(NamedTuple):
    cause: Cause
    size: Size | None
    axis: Axis | None = None
    feature: Feature | None = None
    span: float = np.nan  # of the axis
    places: tuple[Place, ...] = ()  # of the highest and lowest mean residual, or mean size
    effects: tuple[Place, ...] = ()  # log hazard ratios, at the times when they stray furthest
    gap: float = np.nan  # a misfit in the response's units
    misses: tuple[float, ...] = ()  # of a prediction interval, below and above, if they differ
    slopes_hold: bool | None = None  # whether tests of the coefficients bear this shape
    dispersion: float = np.nan
    cov_type: str = ""  # of the fit, if its standard errors are meant to allow for this cause
    weighted: bool = False
    of_hazards: bool = False  # the residuals count events
    has_terms: bool = False  # the user writes this model's terms
    in_model: bool = True  # its axis is the fitted values or a predictor
    like_counts: bool = False  # the response is taken for normal, and begins at 0
    log_response: bool = False  # these two say which logarithms are worth trying
    log_axis: bool = False
    bent: bool = False  # that predictor has several columns already
    convex: bool | None = None  # of a curve that runs with the fitted values
    with_the_mean: bool = False  # the variance grows with it

    @property
    def harm(self) -> float:
        return 1.0 if self.size is None else -1.0 if self.size.harmless else self.size.harm


def accounts(assessment: Assessment) -> list[Account]:
    """One for each cause, those that matter most first."""
    if not assessment.causes:
        return []
    layout, alpha, found = assessment.layout, 1 - assessment.confidence, []
    data, traits = layout.request.data, layout.fit.model.traits
    allowed, wild = allowances(data.observations), np.zeros(len(layout.positions), dtype=bool)
    whole = clean = Coefficients.of(assessment.finding)
    for cause in assessment.causes:
        if cause.kind == "outliers":
            wild = np.isin(layout.positions, cause.positions)
            clean = whole and whole.without(cause.positions)
    for cause in assessment.causes:
        # Outliers are not counted again in the others' sizes. Robust errors are those of all rows.
        coefficients = whole if cause.kind in ("outliers", *allowed.kinds) else clean
        tame = replace(cause, residuals=np.where(wild, np.nan, cause.residuals))
        size, cov_type = size_of(tame, layout, coefficients, alpha), ""
        if size and size.measure == ERRORS and cause.kind in allowed.kinds:
            size, cov_type = size._replace(harmless=size.harm < 1), allowed.cov_type
        account = Account(
            tame,
            size,
            dispersion=dispersion(assessment.finding) if "dispersion" in cause.kind else np.nan,
            cov_type=cov_type,
            weighted=allowed.weighted,
            of_hazards=traits.of_hazards,
            has_terms=bool(data.observations.terms) and not (data.residuals_of or data.held_out),
            like_counts=traits.standardized and layout.response.min() == 0,
            log_response=traits.standardized and _could_be_logged(layout.response, data.name),
        )
        if cause.assumption == "shape":
            account = _of_shape(account, layout, coefficients)
        elif cause.assumption == "hazards" and (check := cause.check):
            strays = (check.y - check.centre) / (check.upper - check.lower)
            ends = sorted((strays.argmin(), strays.argmax()))
            effects = tuple(Place(check.y[k], check.x[k], check.x[k]) for k in ends)
            account = account._replace(effects=effects)
        elif axis := axis_of(cause, layout):
            account = _along(account, layout, axis)
        found.append(account._replace(cause=cause))
    return sorted(found, key=lambda account: -account.harm)


def _of_shape(account: Account, layout: Layout, coefficients: Coefficients | None) -> Account:
    cause, size = account.cause, account.size
    holds = coefficients.bear_the_shape() if coefficients and coefficients.model else None
    account = account._replace(feature=feature_of(cause.shape, cause.kind), slopes_hold=holds)
    if size is None or size.measure != COVERAGE:
        return account
    below, above = misses(layout)
    even = abs(below - above) <= max(_LOPSIDED, (size.high - size.low) / 2)
    harmless = size.harmless and even and holds is not False and cause.kind != "heap"
    return account._replace(
        size=size._replace(harmless=harmless), misses=() if even else (below, above)
    )


def _along(account: Account, layout: Layout, axis: Axis) -> Account:
    cause, size, rows, fitted = account.cause, account.size, layout.observations, layout.fitted
    uncensored = layout.fit.sample.censored is None  # or else responses say nothing of the mean
    if uncensored or account.of_hazards or cause.assumption == "spread":
        account = account._replace(places=_places(cause, layout, axis))
    if uncensored and size and size.measure == MISFIT:
        square = np.mean(layout.residuals[~np.isnan(cause.residuals)] ** 2)
        account = account._replace(gap=size.value * np.sqrt(square / (1 + size.value**2)))
    if fitted is not None and abs(_correlation(axis.values, fitted)) > _TOGETHER:
        bend = _correlation((fitted - fitted.mean()) ** 2, layout.residuals)
        account = account._replace(convex=bend > 0)
    own = [term for term in rows.terms if len(term.columns) == 1 and term.columns == cause.columns]
    skewed = bool(own) and stats.skew(axis.values, nan_policy="omit") > _SKEWED
    return account._replace(
        axis=axis,
        span=np.nanmax(axis.values) - np.nanmin(axis.values),
        in_model=bool(own) or cause.columns in ((), (rows.groups and rows.groups.name,)),
        bent=sum(term.design.shape[1] for term in own if term.design is not None) > 1,
        log_axis=skewed and _could_be_logged(axis.values, [term.name for term in own]),
        with_the_mean=_correlation(cause.effect, fitted) > _TOGETHER,
    )


def _correlation(one: Floats | None, other: Floats | None) -> float:
    if one is None or other is None:
        return 0.0
    together = np.cov(np.array([one, other])[:, ~np.isnan(one + other)])
    return float(together[0, 1] / (np.sqrt(together.diagonal()).prod() or 1))


def _could_be_logged(values: Floats, name: Any) -> bool:
    return bool(np.nanmin(values) > 0) and not _LOGGED.search(str(name))


def _places(cause: Cause, layout: Layout, axis: Axis) -> tuple[Place, ...]:
    """Bins of equal counts, which never overlap."""
    values, most, sample = layout.residuals, _MOST_BINS, layout.fit.sample
    if cause.assumption == "spread":
        within = sample.squares_in_row_order[0] - sample.in_row_order[0] ** 2
        values, most = np.sqrt(cause.residuals**2 + np.abs(within)), _MOST_BINS_OF_SPREAD
    elif layout.fit.model.traits.of_hazards:
        values = cause.residuals
    known = ~np.isnan(axis.values + cause.residuals)
    x, values = axis.values[known], values[known]
    if cause.check is not None and cause.check.form == "mean":
        return (Place(float(values.mean()), x.min(), x.max()),)
    edges = np.unique(x)
    if not axis.levels and len(edges) > (count := int(np.clip(len(x) // _ROWS_IN_A_BIN, 4, most))):
        edges = np.unique(np.quantile(x, np.arange(1, count + 1) / count, method="inverted_cdf"))
    bins = np.searchsorted(edges, x)
    means = np.bincount(bins, values) / np.bincount(bins)
    return tuple(
        Place(float(means[k]), float(x[bins == k].min()), float(edges[k]))
        for k in dict.fromkeys([means.argmax(), means.argmin()])
    )
