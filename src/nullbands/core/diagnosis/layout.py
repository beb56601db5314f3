"""Where a first fit puts each row, and the tests of its assumptions that are made from that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.diagnosis.bins import MOST_LEVELS, Bins, OwnBins, reined_in
from nullbands.core.diagnosis.heights import Heights, pearson, residuals, sizes
from nullbands.core.diagnosis.local import (
    DEGREES,
    Along,
    AmongGroups,
    Dispersion,
    Product,
    Products,
)
from nullbands.core.diagnosis.serial import Lags, Timeline
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.fits import Fit, fit_block, positions_of
from nullbands.core.inference.request import Request
from nullbands.core.inference.troubles import raise_or_warn
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import Trouble, UnusableSample, warn
from nullbands.core.models.protocols import HasLeverage, HasVariances
from nullbands.core.statistics.curves import curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.probes import Battery, Probe
from nullbands.core.statistics.registry import REGISTRY

Against: TypeAlias = Sequence[Axis | Literal["fitted"]] | None

FITTED = "Fitted value"
# Shares of an assumption's level. The first axis has 1; the other axes, the pairs and the slopes
# by group each divide theirs. Along an axis, a stiff curve has as much as the flexible one.
_OTHER_AXES, _PAIRS, _SLOPES = 1.5, 1.0, 1.0
_DISPERSION = 6.0
_VOLATILITY, _VOLATILITY_LAGS = 0.4, 10
_MOST_PAIRED = 16  # columns, in the model's order, of which all pairs are tested
_MOST_PAIRED_LEVELS = 5
_MOST_MEANS = 50  # of a factor with more levels, only the variation among them is tested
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
            axis.name: axis for axis in (*self.observations.predictors, self.random_groups) if axis
        }
        axes = [axis for axis in columns.values() if _range(axis.values) > 0]
        return list(map(self._bins, axes if self.fitted is None else [self.axis(None), *axes]))

    def _bins(self, axis: Axis) -> Bins:
        fitted = (
            None if axis.levels or not self.fit.model.traits.fitted_hold_errors else self.fitted
        )
        # Also where the user passed the library's own fitted values as a column.
        if fitted is not None and np.abs(axis.values - fitted).max() < 0.02 * fitted.std():
            return OwnBins.along_ranks(axis, self.scored)
        return Bins.along(axis)

    def pins_the_trend(self, axis: Axis | Bins) -> bool:
        """Whether the fit gives each level of the axis a mean of its own."""
        bins = axis if isinstance(axis, Bins) else Bins.along(axis)
        means = bins.adder @ self.residuals / bins.counts
        return self.fitted is not None and bool(np.abs(means).max() < 1e-6 * np.ptp(self.response))

    def test(self, name: str, probes: list[Probe], tolerance: float = 0.0) -> Statistic:
        return curve_test(name, Battery.of(probes, self.fit.sample, tolerance))

    def trend(self, axis: Axis, tolerance: float = 0.0) -> Statistic:
        """The flexible curve along one axis."""
        return self.test("trend", [self._curve(self._bins(axis), self.heights, 1.0)], tolerance)

    def spread(self, axis: Axis, tolerance: float = 0.0) -> Statistic:
        probes = [self._curve(self._bins(axis), sizes, 1.0), *self._dispersion(1.5)]
        return self.test("spread", probes, tolerance)

    def predictors(self, against: Against = None, tolerance: float = 0.0) -> Statistic:
        """The trend along each predictor."""
        axes = [b for b in self.axes(against) if against or b.axis.values is not self.fitted]
        if not axes:
            raise UnusableSample(
                f"{self.request.data.what} has no predictors that vary. Pass a fitted model or "
                "exog, or name columns as against."
            )
        probes = [probe for bins in axes for probe in self._along(bins, self.heights, 1.0, True)]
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
        line = self.timeline(time, lags, within)
        return self.test(
            "order", [_lags(line, sizes if squared else residuals, line.lags)], tolerance
        )

    def trend_probes(self, axes: list[Bins]) -> list[Probe]:
        """None if the fit gives each level of every axis a mean of its own."""
        if not (free := [bins for bins in axes if not self.pins_the_trend(bins)]):
            return []
        probes = [
            *self._along_all(free, self.heights),
            self._curve(free[0], self.heights, 1, "mean"),
        ]
        columns = [bins for bins in axes if bins.axis.values is not self.fitted]
        return [*probes, *self._pairs(columns), *self._slopes(columns)]

    def spread_probes(self, axes: list[Bins]) -> list[Probe]:
        return [*self._along_all(axes, sizes), *self._dispersion(_DISPERSION)]

    def order_probes(self, time: Any, lags: Any, within: Axis | None) -> list[Probe]:
        line = self.timeline(time, lags, within)
        probes: list[Probe] = [_lags(line, residuals, line.lags)]
        if not self.fit.model.traits.binary:
            few = min(line.lags, _VOLATILITY_LAGS)
            probes += [_lags(line, sizes, few, _VOLATILITY / 3)]
            probes += [_lags(line, sizes, few, _VOLATILITY, "size decay")]
        if within is not None:
            probes.append(_among(Bins.along(within[self.positions]), self.heights, 1.0, "clusters"))
        return probes

    def _along_all(self, axes: list[Bins], heights: Heights) -> Iterator[Probe]:
        others = min(_OTHER_AXES / max(len(axes) - 1, 1), 0.8)
        for place, bins in enumerate(axes):
            yield from self._along(bins, heights, others if place else 1.0, not place)

    def _along(self, bins: Bins, heights: Heights, share: float, usual: bool) -> Iterator[Probe]:
        factor, count = bool(bins.axis.levels), len(bins.x)
        if usual or not factor or count <= _MOST_MEANS:
            yield self._curve(bins, heights, share)
        if factor and count > MOST_LEVELS // 2:
            yield _among(bins, heights, share, _kind(heights))
        if not factor and count > 2:
            if heights is sizes or not isinstance(bins, OwnBins):  # shrinkage alone gives a slope
                yield self._curve(bins, heights, share, "line")
            yield self._curve(bins, heights, share / (3 if heights is sizes else 1), "parabola")

    def _curve(self, bins: Bins, heights: Heights, share: float, form: str = "") -> Probe:
        form = form or ("smooth" if bins.smooth else "levels")
        fitted, name = bins.axis.values is self.fitted, bins.axis.name
        bias = heights is not sizes and DEGREES.get(form, 2) <= fitted
        return Along(
            name="mean"
            if form == "mean"
            else f"{form} along {'the column' if name is None else name}",
            form=form,
            kind="bias" if bias else _kind(heights),
            columns=() if fitted or name is None or form == "mean" else (name,),
            share=share,
            fitted=fitted,
            bins=bins,
            heights=heights,
        )

    def _dispersion(self, share: float) -> list[Probe]:
        probe = Dispersion(name="dispersion", form="dispersion", kind="overdispersion", share=share)
        return [probe] * self.tests_dispersion

    def _pairs(self, axes: list[Bins]) -> Iterator[Probe]:
        """A factor of few levels takes part by an indicator of each."""
        columns: list[tuple[Any, str, Floats, bool]] = []
        for bins in axes:
            axis, count = bins.axis, len(bins.x)
            if len(columns) >= _MOST_PAIRED or axis.name is None:
                continue
            if not axis.levels:
                columns.append((axis.name, str(axis.name), axis.values, bins.smooth))
            elif count <= _MOST_PAIRED_LEVELS:
                for code in bins.x[int(count == 2) :]:
                    label = f"({axis.name} is {axis.levels[int(code)]})"
                    columns.append((axis.name, label, floats(axis.values == code), False))
        pairs = [
            p for p in combinations(range(len(columns)), 2) if columns[p[0]][0] != columns[p[1]][0]
        ]
        products = Products(
            floats([_standardized(*column[2:]) for column in columns]), self.heights
        )
        for pair in pairs:
            names, labels, factors, _ = zip(*(columns[place] for place in pair), strict=True)
            label = " \N{MULTIPLICATION SIGN} ".join(labels)
            yield Product(
                name=f"line along {label}",
                form="product",
                kind="interaction",
                columns=names,
                share=_PAIRS / max(len(pairs), 2),
                products=products,
                pair=pair,
                factors=factors,
                label=f"{label}, standardized",
            )

    def _slopes(self, axes: list[Bins]) -> Iterator[Probe]:
        """By the groups, and by each factor that has too many levels for pairs."""
        groups = self.random_groups
        factors = [
            bins
            for bins in axes
            if bins.axis is groups or (bins.axis.levels and len(bins.x) > _MOST_PAIRED_LEVELS)
        ]
        numbers = [b.axis for b in axes if not b.axis.levels or len(b.x) == 2][:_MOST_PAIRED]
        found = []
        for bins in factors[-3:]:
            for axis in numbers:
                values = _standardized(axis.values, not axis.levels)
                values = values - (bins.adder @ values / bins.counts)[bins.codes]
                if (spread := values[bins.codes >= 0].std()) > 1e-6:
                    found.append((bins, axis.name, values / spread))
        for bins, name, values in found:
            yield AmongGroups(
                name=f"slopes on {name} by {bins.axis.name}",
                form="group slopes",
                kind="interaction",
                columns=(name, bins.axis.name),
                share=_SLOPES / len(found),
                bins=bins,
                heights=self.heights,
                weights=values,
            )

    def timeline(self, time: Any, lags: Any, within: Axis | None) -> Timeline:
        """Rows that were left out leave gaps, so that a lag keeps its meaning."""
        rows = self.observations
        steps = rows.steps() if time is None else floats(time)[self.positions]
        if within is not None:
            series = Bins.along(Axis(within.values[self.positions], levels=(None,))).codes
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
        for factor in (self.observations.groups, *self.observations.predictors):
            if factor is not None and factor.levels:
                cells = (factor.codes + len(factor.levels) * steps)[known]
                if len(np.unique(cells)) == len(cells):
                    return factor.codes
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


def _kind(heights: Heights) -> str:
    return "unequal variance" if heights is sizes else "curve"


def _standardized(values: Floats, rein: bool) -> Floats:
    """A missing value stands at the mean."""
    values = np.nan_to_num(values - np.nanmean(values))
    return reined_in(values) if rein else values / values.std()


def _among(bins: Bins, heights: Heights, share: float, kind: str) -> Probe:
    what, name = "sizes" if heights is sizes else "means", bins.axis.name
    return AmongGroups(
        name=f"{what} by {'group' if name is None else name}",
        form=f"group {what}",
        kind=kind,
        columns=() if name is None else (name,),
        share=share,
        bins=bins,
        heights=heights,
        weights=np.ones(len(bins.codes)),
    )


def _lags(line: Timeline, heights: Heights, lags: int, share: float = 1.0, form: str = "") -> Probe:
    form = form or ("size lags" if heights is sizes else "lags")
    kind = "volatility" if heights is sizes else "autocorrelation"
    return Lags(
        name=form, form=form, kind=kind, share=share, timeline=line, heights=heights, lags=lags
    )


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
