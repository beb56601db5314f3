"""Autoregressions and ARIMA models, by their standardized one-step errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from nullbands.core.arrays import TINY, Floats, Mask, floats, row_dot
from nullbands.core.fitting import whittle
from nullbands.core.fitting.one_step import OneStep, credible_share
from nullbands.core.fitting.whittle import Factor
from nullbands.core.messages import Trouble, UnusableSample, counted, format_step
from nullbands.core.models.base import fitted
from nullbands.core.models.design import Design
from nullbands.core.models.lag_filters import Innovations, LagFilter
from nullbands.core.models.residuals import PERFECT_FIT, Residuals, filtered_noise_autocorrelation
from nullbands.core.recording.base import Params, Record, before_rounding
from nullbands.core.recording.exact import Points
from nullbands.core.recording.grid import find_grid
from nullbands.core.recording.rounded import Rounded
from nullbands.core.statistics.catalogue import MSP
from nullbands.core.statistics.registry import step_limit
from nullbands.core.traits import Description, Traits


@dataclass(frozen=True)
class Forecasts:
    """A fit's one-step forecasts of the rows that have a value.

    The `filter` covers the last of the rows. Those before it start it up.
    """

    values: Floats
    errors: Floats
    sd: Floats  # of each error, up to a factor
    kept: Mask
    regressors: Floats  # what each coefficient of the mean does to each error, a column each
    filter: Innovations
    known_factor: float | None = None  # if the variance was not fitted


class OneStepErrors(Residuals):
    """A series is refitted by one Gauss-Newton step, so the observed errors stay the library's own.

    Replicates share the observed start-up values and, as nearly as one step makes them, the
    estimates: the errors' first autocorrelations depend on those. Replicates of a rounded series
    are drawn from the lags that it had before rounding. A subclass gives the directions of the
    coefficients that are not of the mean.
    """

    _cost_of_a_factor = 0.0

    def __init__(
        self,
        forecasts: Forecasts,
        factors: Sequence[Factor],
        name: str,
        warnings: Sequence[str] = (),
    ) -> None:
        self._factors = [factor for factor in factors if len(factor.lags)]
        self._observed, self._warnings = forecasts, warnings
        self._filter, self._rows = forecasts.filter, np.flatnonzero(forecasts.kept)
        self._start = len(forecasts.values) - int(self._filter.present.sum())
        present = np.flatnonzero(self._filter.present)
        self._times = present[self._rows - self._start]
        words, units = f"one-step errors of {name}", "Standardized one-step error"
        self.description = Description(details=(words,), units=units)
        self._sd, values = forecasts.sd[self._rows], forecasts.values[None]
        errors = forecasts.errors[None, self._rows] / self._sd
        self._unit = np.abs(errors).max(initial=TINY)
        errors /= self._unit
        self._design = Design(
            forecasts.regressors[self._rows] / self._sd[:, None], None, len(self._sd)
        )
        directions = self._free_directions(values, errors)
        if (left := self._design.degrees_of_freedom - directions.shape[1]) < 2:
            raise UnusableSample(
                f"As {name}, the series has no spread left to test: the fit leaves "
                f"{counted(max(left, 0), 'degree')} of freedom, and at least 2 are needed."
            )
        size = np.sqrt(np.mean(errors**2)) + TINY
        self._step = OneStep(directions, errors, size)
        self._mean_left = errors - self._design.residuals(errors)
        self._credible = credible_share(self._mean_left / size, self._design.columns)
        # An error holds the rounding of every value that went into its forecast.
        self._response = np.zeros(len(self._filter.present))
        self._response[present] = self._response_to(np.arange(len(present)) == len(present) // 2)
        work = directions.shape[1] / 5 + self._cost_of_a_factor * len(self._factors)
        self.traits = Traits(
            independent=False,
            standardized=forecasts.known_factor is None,
            fixes_variance=forecasts.known_factor is not None,
            in_time_order=True,
            mixes_rows=True,
            noise_autocorrelation=filtered_noise_autocorrelation(self._response[None]),
            fitted_hold_errors=True,
            kept=None if forecasts.kept.all() else forecasts.kept,
            cost=2 * (1.5 + work) + len(self._filter.last_weights) / 10,
        )

    def _errors(self, values: Floats) -> tuple[Floats, Floats]:
        """At the observed parameters: the kept errors over their sd, and that, up to a factor."""
        changes = self._filter.errors((values - self._observed.values)[:, self._start :])
        errors = changes[:, self._rows - self._start] + self._observed.errors[self._rows]
        return errors / self._sd, self._sd

    def _values(self, errors: Floats) -> Floats:
        """The inverse of `_errors`."""
        changes = np.zeros((len(errors), len(self._observed.values)))
        changes[:, self._rows] = errors * self._sd - self._observed.errors[self._rows]
        changes[:, self._start :] = self._filter.values(changes[:, self._start :])
        return changes + self._observed.values

    def _response_to(self, pulse: Mask) -> Floats:
        return floats(self._filter.errors(floats(pulse)[None])[0])

    def _directions(self, values: Floats, errors: Floats) -> Floats:
        """What each coefficient does to the kept errors: (samples, coefficients, rows)."""
        raise NotImplementedError

    def _free_directions(self, values: Floats, errors: Floats) -> Floats:
        found = self._directions(values, errors)
        return self._design.residuals(found.reshape(-1, errors.shape[1])).reshape(found.shape)

    def _over_time(self, errors: Floats) -> Floats:
        """The kept errors, with zeros at the other times."""
        series = np.zeros((len(errors), len(self._filter.present)))
        series[:, self._times] = errors
        return series

    def _refitted(self, values: Floats, errors: Floats, replicates: bool) -> Floats:
        errors = errors / self._unit
        directions = self._free_directions(values, errors)
        mean_left = self._mean_left * (self._credible if replicates else 1)
        step = self._step(directions, errors, replicates) @ directions
        return floats(self._design.residuals(errors) + mean_left - step[:, 0])

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        errors = rng.standard_normal((size, len(self._rows))) * params["_sigma"]
        if "_above" in params:
            lags = params["_above"][0], params["_below"][0]
            errors = scipy.signal.lfilter(*lags, self._over_time(errors))[:, self._times]
        else:
            errors = self._refitted(self._values(errors), errors, True) * self._unit
        return self._values(errors)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values, observed, rows = record.values, self._observed, self._rows
        errors, sd = self._errors(values)
        refitted = self._refitted(values, errors, start is not None)
        variance = row_dot(refitted, refitted) / len(rows)
        ok = np.sqrt(variance) * self._unit > PERFECT_FIT * np.abs(observed.values).max()
        noise = record.noise(lambda each: (each[:, rows] / sd**2).mean(axis=1), self._unit)
        sigma, own = (
            np.sqrt(before_rounding(variance, noise * gain)) * self._unit
            for gain in (self._response @ self._response, 1.0)
        )
        if observed.known_factor is not None:
            sigma = own = np.full(len(values), observed.known_factor)
        means = np.array(values)
        means[:, rows] -= refitted * (self._unit * sd)
        params = {"_mean": means, "_sd": own[:, None] * sd, "_sigma": sigma}
        rounded = np.any(noise) and self._factors and self.traits.standardized
        if start is None and rounded and ok.all():
            params |= self._unrounded_lags(refitted, floats(noise), sigma / self._unit)
        return params, ok

    def _unrounded_lags(self, errors: Floats, noise: Floats, sigma: Floats) -> Params:
        """For the observed series, the filter that gives errors the correlation that they had."""
        filled = np.sqrt(len(self._times) / len(self._response))
        series = self._over_time(errors)[0] / (sigma * filled)
        above, below = whittle.before_rounding(
            self._factors, series, self._response * np.sqrt(noise) / sigma
        )
        return {"_above": above[None], "_below": below[None]}

    def spread(self, points: Points) -> Floats:
        params, ok = self.fit(points)
        return np.where(ok, params["_sigma"] * np.median(self._sd), points.standardized[2])

    def why_unfitted(self, record: Record) -> str:
        return "has no spread in its one-step errors: the fit is perfect"

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        yield from (Trouble(0, message, fatal=False) for message in self._warnings)
        if isinstance(record, Points) and (step := self._unseen_step(record, params["_sigma"])):
            yield Trouble(
                0,
                f"moves in steps of {format_step(step)}, which can cause a rejection by "
                f"themselves; if it was rounded, pass resolution={step:.10g}",
                fatal=False,
            )

    def _unseen_step(self, points: Points, sigma: Floats) -> float:
        """Of a harmful rounding. Under a trend, only the values' changes have ties that show it."""
        limit = step_limit(MSP, points.n)
        of_changes = find_grid(np.sort(np.diff(points.values)), sigma, limit)
        if of_changes is None or not of_changes.step[0] or of_changes.transform[0]:
            return 0.0
        of_values = find_grid(points.ordered, sigma, limit)
        if of_values is not None and of_values.step[0]:
            return 0.0
        step = float(of_changes.width[0])
        rounding = replace(Rounded.to_nearest(step), origin=points.values[:, :1])
        sample = fitted(self, rounding.record(points, identical=False))[2]
        return (
            step
            if len(sample) and sample.coarseness(self.traits.noise_autocorrelation)[0] > limit
            else 0.0
        )


class Autoregression(OneStepErrors):
    """The errors are linear in the coefficients, so that the step is least squares exactly."""

    def __init__(self, forecasts: Forecasts, factor: Factor, name: str) -> None:
        self._lagged = np.flatnonzero(forecasts.kept) - factor.lags[:, None]
        super().__init__(forecasts, [factor], name)

    def _directions(self, values: Floats, errors: Floats) -> Floats:
        return floats((values / self._unit).take(self._lagged, axis=1))


class Arima(OneStepErrors):
    """Any product of AR and MA lag polynomials."""

    _cost_of_a_factor = 0.6

    @cached_property
    def _divisors(self) -> list[LagFilter]:
        length = len(self._filter.present)
        return [LagFilter.constant(factor.invertible(), length) for factor in self._factors]

    def _directions(self, values: Floats, errors: Floats) -> Floats:
        """Lags of the errors divided by each polynomial, as in Box and Pierce (1970)."""
        series, found = self._over_time(errors), [np.empty((len(errors), 0, errors.shape[1]))]
        for factor, divisor in zip(self._factors, self._divisors, strict=True):
            lags = factor.lags
            padded = np.pad(divisor.undo(series), ((0, 0), (lags.max(), 0)))
            found.append(padded.take(self._times + (lags.max() - lags[:, None]), axis=1))
        return np.concatenate(found, axis=1)
