"""A model's assumptions as tests: shape, trend, spread and order, alone or under one verdict."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.fits import Fit, fit_block, positions_of
from nullbands.core.inference.request import Request
from nullbands.core.inference.troubles import raise_or_warn
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import Trouble, UnusableSample
from nullbands.core.models.protocols import HasLeverage, HasVariances
from nullbands.core.statistics import smoothing
from nullbands.core.statistics.combined import JoinedPvalues, WeightedMinimum
from nullbands.core.statistics.curves import Autocorrelation, Spread, Trend, curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import REGISTRY

# A panel's share of the level is in inverse ratio to its handicap. No two are in a simple ratio,
# so that simulated p-values never tie.
_HANDICAPS = {"qq": 1.0, "trend": 1.0137, "spread": 1.0291, "order": 1.0443}
_DISPERSION_HANDICAP = 0.4117  # of the spread, where it tests the variance too
_FEWEST_SORTED_PAIRS = 10
FITTED = "Fitted value"


@dataclass
class Layout:
    """Where a first fit puts each row, from which the curves' tests are made."""

    request: Request
    fit: Fit

    @classmethod
    def of(cls, request: Request) -> "Layout | None":
        """None if the sample has missing values that are to propagate."""
        if request.skipped().any():
            return None
        raw = request.data.values[None]
        found = list(fit_block(raw, request.model, request.seen, [REGISTRY["thulin"]]))
        fatal = [trouble for trouble in found if isinstance(trouble, Trouble) and trouble.fatal]
        raise_or_warn(fatal, request.data.what)
        return cls(request, next(fit for fit in found if isinstance(fit, Fit)))

    @cached_property
    def positions(self) -> Ints:
        return positions_of(self.request.data.values, self.request.model, self.fit.model)

    @cached_property
    def scored(self) -> Ints:
        """Of the rows that were fitted, those that have a residual."""
        kept = self.fit.model.traits.kept
        return np.arange(self.fit.sample.n) if kept is None else np.flatnonzero(kept)

    @cached_property
    def response(self) -> Floats:
        data = self.request.data
        values = data.values if data.predicted is None else data.values + data.predicted
        return floats(values[self.positions])

    @cached_property
    def _means(self) -> Floats:
        """For each row that has a residual."""
        if (predicted := self.request.data.predicted) is not None:
            return floats(predicted[self.positions])
        return floats(self.fit.means[0, self.scored])

    @property
    def residuals(self) -> Floats:
        """In the response's units."""
        return self.response - self._means

    @cached_property
    def fitted(self) -> Floats | None:
        """None unless they vary."""
        noise = 1e-9 * np.ptp(self.response) + 1e-13 * np.abs(self._means).max()
        return self._means if np.ptp(self._means) > noise else None

    def axis(self, against: Axis | None) -> Axis:
        """For each row that has a residual, its place on the horizontal axis."""
        if against is not None:
            values = against.values[self.positions]
            if len(np.unique(values[~np.isnan(values)])) < 2:
                raise UnusableSample("against has fewer than two different values in these rows.")
            return Axis(values, against.name, against.dates, against.levels)
        if self.fitted is None:
            raise UnusableSample(
                f"{self.request.data.what} has no fitted values that vary. Pass a fitted model, "
                "exog or groups, or name a column as against."
            )
        return Axis(self.fitted, FITTED)

    def _smoothing(self, axis: Axis) -> tuple[smoothing.Smoother, Ints | None]:
        if axis.levels:
            return smoothing.level_means(axis.values), None
        if self.fit.model.traits.fitted_hold_errors and self._is_fitted(axis):
            return smoothing.along_ranks(axis.values), self.scored
        return smoothing.along(axis.values), None

    def _is_fitted(self, axis: Axis) -> bool:
        """Also where the user passed the library's own fitted values as a column."""
        if self.fitted is None:
            return False
        return bool(np.abs(axis.values - self.fitted).max() < 0.02 * self.fitted.std())

    def trend(self, axis: Axis) -> Statistic:
        return curve_test("trend", Trend(*self._smoothing(axis)))

    def spread(self, axis: Axis) -> Statistic:
        curve = Spread(*self._smoothing(axis), overall=self.tests_dispersion)
        return curve_test("spread", curve)

    @property
    def tests_dispersion(self) -> bool:
        return self.fit.model.traits.fixes_variance and not self.fit.model.traits.binary

    def order(self, time: Axis | None, lags: Any = None) -> Statistic:
        """Rows that were left out leave gaps, so that a lag keeps its meaning."""
        place = np.arange(len(self.request.data.values))
        rows = np.arange(len(self.positions))
        if time is not None:
            if time.levels:
                raise TypeError("order must hold numbers or dates; this column is a factor.")
            place[np.argsort(time.values, kind="stable")] = place.copy()
            rows = rows[~np.isnan(time.values[self.positions])]
        slots = place[self.positions[rows]]
        rows, slots, n = rows[np.argsort(slots)], np.sort(slots), len(rows)
        if n < 5:
            raise UnusableSample(f"order gives a time for {n} rows, and at least 5 are needed.")
        if lags is None:
            lags = max(min(int(10 * math.log10(n)), n // 4), 1)
        elif isinstance(lags, bool) or not isinstance(lags, Integral) or not 0 < int(lags) < n:
            raise ValueError(f"lags must be a whole number from 1 to {n - 1}; got {lags!r}.")
        curve = Autocorrelation(int(lags), rows, slots - slots[0])
        return curve_test("order", curve)

    def pins_the_trend(self, axis: Axis) -> bool:
        """Whether the fit gives each level of the axis a mean of its own."""
        if self.fitted is None:
            return False
        means = smoothing.level_means(axis.values)(self.residuals[None])
        return bool(np.abs(means).max() < 1e-6 * np.ptp(self.response))

    @property
    def sorted_by_response(self) -> bool:
        """Throughout, or within the runs of rows that share a fitted value."""
        steps = np.diff(self.response)
        if (steps >= 0).all() or (steps <= 0).all():
            return True
        if self.fitted is None:
            return False
        steps = steps[np.abs(np.diff(self.fitted)) <= 1e-9 * np.ptp(self.fitted)]
        rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        return bool(min(rises, falls) == 0 and rises + falls >= _FEWEST_SORTED_PAIRS)


def dispersion(finding: Finding) -> float:
    """Pearson's, where the model has variances; else the mean squared residual."""
    model, params = finding.fit.model, finding.fit.params
    if not isinstance(model, HasVariances):
        return float(finding.sample.squares_in_row_order.mean())
    freedom = finding.sample.n - (
        model.leverage(params).sum() if isinstance(model, HasLeverage) else 0
    )
    squares = (finding.fit.record.values - finding.fit.means) ** 2
    return float(np.sum(squares / model.variances(params)) / freedom)


def panel_tests(
    layout: Layout, against: Axis | None, time: Axis | bool | None
) -> tuple[dict[str, Statistic], dict[str, str]]:
    """By panel, the tests that mean something for this model, and why the others do not."""
    tests: dict[str, Statistic] = {}
    left_out: dict[str, str] = {}
    if layout.fit.model.traits.binary:
        left_out["shape"] = "a response of 0 or 1 has no shape beyond its mean"
    else:
        tests["shape"] = REGISTRY["qq"]
    if against is None and layout.fitted is None:
        left_out |= dict.fromkeys(
            ("trend", "spread"), "no fitted values vary; name a column as against"
        )
    else:
        axis = layout.axis(against)
        if layout.pins_the_trend(axis):
            left_out["trend"] = "the model gives each group a mean of its own"
        else:
            tests["trend"] = layout.trend(axis)
        tests["spread"] = layout.spread(axis)
    if time is False:
        left_out["order"] = "order=False was passed"
    elif time is None and not layout.fit.model.traits.in_time_order and layout.sorted_by_response:
        left_out["order"] = "the rows are sorted by the response; name a time column as order"
    else:
        tests["order"] = layout.order(time if isinstance(time, Axis) else None)
    if not tests:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in left_out.items())
        raise UnusableSample(f"This model has no assumption left to test ({reasons}).")
    return tests, left_out


def joint_test(tests: list[Statistic], tests_dispersion: bool) -> Statistic:
    handicaps = _HANDICAPS | ({"spread": _DISPERSION_HANDICAP} if tests_dispersion else {})
    least = min(handicaps[test.name] for test in tests)
    combine = WeightedMinimum(tuple(handicaps[test.name] / least for test in tests))
    function = JoinedPvalues(tuple(tests), combine)
    return Statistic("model", "Joint", function, "lower", 5, "any misfit", "nullbands")
