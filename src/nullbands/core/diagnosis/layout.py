"""Where a first fit puts each row, and the tests of its assumptions that are made from that."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.diagnosis import plan
from nullbands.core.diagnosis.bins import Bins, OwnBins
from nullbands.core.diagnosis.heights import Heights, pearson, residuals, sizes
from nullbands.core.diagnosis.local import (
    Dispersion,
)
from nullbands.core.diagnosis.serial import Timeline
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.fits import Fit, fit_block, positions_of
from nullbands.core.inference.request import Request
from nullbands.core.inference.troubles import raise_or_warn
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.containers import column_names
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import Trouble, UnusableSample, warn
from nullbands.core.models.protocols import HasLeverage, HasVariances
from nullbands.core.statistics.curves import curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.probes import Battery, Probe
from nullbands.core.statistics.registry import REGISTRY

Against: TypeAlias = Sequence[Axis | Literal["fitted"]] | None

_DISPERSION = 6.0  # its share of the spread's level, where the first axis has 1
_MOST_COLUMNS = 100  # the first so many predictors are axes, and so many columns are searched
_FEWEST_SORTED_PAIRS = 10


@dataclass
class Layout:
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
    def observations(self) -> Observations:
        """Of the rows that have a residual, as are all arrays here."""
        every = self.request.data.observations
        return every if len(every.positions) == len(self.positions) else every.take(self.positions)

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
    def means(self) -> Floats:
        if (predicted := self.request.data.predicted) is not None:
            return floats(predicted[self.positions])
        return floats(self.fit.means[0, self.scored])

    @property
    def residuals(self) -> Floats:
        """In the response's units."""
        return self.response - self.means

    @cached_property
    def fitted(self) -> Floats | None:
        """As chances or rates, where there are trials or an exposure. None unless they vary."""
        fitted, response = map(self.observations.per_unit, (self.means, self.response))
        noise = 1e-9 * _range(response) + 1e-13 * np.nanmax(np.abs(fitted))
        return fitted if _range(fitted) > noise else None

    @cached_property
    def heights(self) -> Heights:
        """What the trend averages."""
        model = self.fit.model
        plain = model.traits.identical or model.traits.standardized or model.traits.kept is not None
        known = isinstance(model, HasVariances) and not self.fit.descriptions[0].censored
        if plain or not known:
            return residuals
        with np.errstate(all="ignore"):
            return pearson if np.isfinite(model.variances(self.fit.params)).all() else residuals  # type: ignore[attr-defined]

    @property
    def tests_dispersion(self) -> bool:
        return self.fit.model.traits.fixes_variance and not self.fit.model.traits.binary

    @cached_property
    def random_groups(self) -> Axis | None:
        """Groups whose effects are predicted, and not fitted each for itself."""
        groups = self.observations.groups
        return None if groups is None or self.pins_the_trend(groups) else groups

    def axis(self, against: Axis | Literal["fitted"] | None) -> Axis:
        """For each row that has a residual, its place on the horizontal axis."""
        if isinstance(against, Axis):
            if not _range(against.values[self.positions]) > 0:
                raise UnusableSample("against has fewer than two different values in these rows.")
            return against[self.positions]
        if self.fitted is None:
            raise UnusableSample(
                f"{self.request.data.what} has no fitted values that vary. Pass a fitted model, "
                "exog or groups, or name a column as against."
            )
        rows = self.observations
        chance = rows.trials is not None or self.fit.model.traits.binary
        unit = "chance" if chance else "value" if rows.exposure is None else "rate"
        return Axis(self.fitted, f"Fitted {unit}")

    def axes(self, against: Against) -> list[Bins]:
        """By default the fitted values, each predictor and the groups."""
        if against is not None:
            return [self._bins(self.axis(each)) for each in against]
        columns = {
            axis.name: axis
            for axis in (*self.observations.predictors[:_MOST_COLUMNS], self.random_groups)
            if axis
        }
        axes = [axis for axis in columns.values() if _range(axis.values) > 0]
        return list(map(self._bins, axes if self.fitted is None else [self.axis(None), *axes]))

    def _bins(self, axis: Axis) -> Bins:
        bins, fitted = Bins.along(axis), self.fitted
        if fitted is not None and not axis.levels and self.fit.model.traits.fitted_hold_errors:
            # Also where the user passed the library's own fitted values as a column.
            own = np.abs(axis.values - fitted).max() < 0.02 * fitted.std()
            bins = OwnBins.along_ranks(axis, self.scored) if own else bins
        return replace(bins, fitted=axis.values is fitted)

    def other_columns(self) -> Iterator[Axis]:
        """The predictors, and whatever else in the user's table can be read as a column."""
        rows = self.request.data.observations
        yield from (known := {axis.name: axis for axis in self.observations.predictors}).values()
        for name in [] if rows.table is None else column_names(rows.table)[:_MOST_COLUMNS]:
            if isinstance(name, str) and name not in (*known, self.request.data.name):
                with suppress(TypeError, ValueError):
                    yield rows.axis(name, name)[self.positions]

    def pins_the_trend(self, axis: Axis | Bins) -> bool:
        """Whether the fit gives each level of the axis a mean of its own."""
        bins = axis if isinstance(axis, Bins) else Bins.along(axis)
        means = bins.adder @ self.residuals / bins.counts
        return self.fitted is not None and bool(np.abs(means).max() < 1e-6 * np.ptp(self.response))

    def test(self, name: str, probes: list[Probe], tolerance: float = 0.0) -> Statistic:
        return curve_test(name, Battery.of(probes, self.fit.sample, tolerance))

    def trend(self, axis: Axis, tolerance: float = 0.0) -> Statistic:
        """The flexible curve along one axis."""
        return self.test("trend", [plan.curve(self._bins(axis), self.heights)], tolerance)

    def spread(self, axis: Axis, tolerance: float = 0.0) -> Statistic:
        probes = [plan.curve(self._bins(axis), sizes), *self._dispersion(_DISPERSION / 4)]
        return self.test("spread", probes, tolerance)

    def predictors(self, against: Against = None, tolerance: float = 0.0) -> Statistic:
        """The trend along each predictor."""
        axes = [bins for bins in self.axes(against) if against or not bins.fitted]
        if not axes:
            raise UnusableSample(
                f"{self.request.data.what} has no predictors that vary. Pass a fitted model or "
                "exog, or name columns as against."
            )
        probes = [probe for bins in axes for probe in plan.along(bins, self.heights, 1.0, True)]
        return self.test("trend", probes, tolerance)

    def order(
        self,
        time: Any = None,
        lags: Any = None,
        within: Axis | None = None,
        squared: bool = False,
        tolerance: float = 0.0,
    ) -> Statistic:
        """The autocorrelations alone. `time` is what `Observations.steps` gives."""
        probe = plan.lags(self.timeline(time, lags, within), squared)
        return self.test("order", [probe], tolerance)

    def trend_probes(self, axes: list[Bins]) -> list[Probe]:
        """None if the fit gives each level of every axis a mean of its own."""
        if not (free := [bins for bins in axes if not self.pins_the_trend(bins)]):
            return []
        heights, columns = self.heights, [bins for bins in axes if not bins.fitted]
        probes = [*plan.along_all(free, heights), plan.curve(free[0], heights, 1.0, "mean")]
        return [*probes, *plan.pairs(columns, heights), *plan.slopes(columns, heights)]

    def spread_probes(self, axes: list[Bins]) -> list[Probe]:
        return [*plan.along_all(axes, sizes), *self._dispersion(_DISPERSION)]

    def order_probes(self, time: Any, lags: Any, within: Axis | None) -> list[Probe]:
        line = self.timeline(time, lags, within)
        probes = [plan.lags(line), *(() if self.fit.model.traits.binary else plan.volatility(line))]
        if within is not None and len((bins := Bins.of_levels(within[self.positions])).x) > 1:
            probes.append(plan.among(bins, self.heights, 1.0, "clusters"))
        return probes

    def _dispersion(self, share: float) -> list[Probe]:
        probe = Dispersion(name="dispersion", form="dispersion", kind="overdispersion", share=share)
        return [probe] * self.tests_dispersion

    def timeline(self, time: Any, lags: Any, within: Axis | None) -> Timeline:
        """Rows that were left out leave gaps, so that a lag keeps its meaning."""
        rows = self.observations
        steps = rows.steps() if time is None else floats(time)[self.positions]
        if within is not None:
            series = Bins.of_levels(within[self.positions]).codes
        else:
            series = self._series(steps, time is not None)
        if time is None and np.count_nonzero(np.diff(series)) > series.max() + 1:
            steps = floats(np.argsort(np.argsort(series, kind="stable")))  # they are interleaved
        return Timeline.of(steps, series, lags, rows.season)

    def _series(self, steps: Floats, timed: bool) -> Ints:
        """Random groups are separate series. So are the rows that share a time."""
        one = np.zeros(len(steps), dtype=np.intp)
        groups, known = self.random_groups, ~np.isnan(steps)
        tied = timed and len(np.unique(steps[known])) <= known.sum() / 2
        if not tied:
            grouped = groups is not None and not timed and np.bincount(groups.codes + 1).max() > 1
            return groups.codes if groups is not None and grouped else one
        for axis in chain(filter(None, [self.observations.groups]), self.other_columns()):
            codes = Bins.of_levels(axis).codes
            cells = (codes + (codes.max() + 2) * steps)[known]
            if codes.max() < known.sum() / 2 and len(np.unique(cells)) == len(cells):
                return codes
        warn(
            "Many rows share a time in order, so the first row at each time is taken as one "
            "series, the second as another, and so on. Name the column of the series as within."
        )
        order = np.argsort(steps, kind="stable")
        one[order] = np.arange(len(steps)) - np.searchsorted(steps[order], steps[order])
        return one

    @property
    def sorted_by_response(self) -> bool:
        """Throughout, or in nearly all runs of rows that share a fitted value or a group."""
        steps = np.diff(self.response)
        if (steps >= 0).all() or (steps <= 0).all():
            return True
        runs = (
            []
            if self.fitted is None
            else [np.abs(np.diff(self.fitted)) <= 1e-9 * _range(self.fitted)]
        )
        if (groups := self.random_groups) is not None:
            runs.append(np.diff(groups.values) == 0)
        for run in runs:
            rises, falls = np.count_nonzero(steps[run] > 0), np.count_nonzero(steps[run] < 0)
            pairs, against = rises + falls, min(rises, falls)
            # Fitted values that differ within a run may well rise with the response.
            allowed = (pairs - _FEWEST_SORTED_PAIRS) / 8 if run is runs[0] else 0
            if pairs >= _FEWEST_SORTED_PAIRS and against <= allowed:
                return True
        return False


def _range(values: Floats) -> float:
    return float(np.fmax.reduce(values) - np.fmin.reduce(values))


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
