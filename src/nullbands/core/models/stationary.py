"""A stationary series, whose quantile residuals are a Gaussian autoregression."""

import math
from typing import Protocol, runtime_checkable

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.models.base import Fitted, Model, fitted
from nullbands.core.models.lag_filters import LagFilter
from nullbands.core.models.protocols import Wrapper
from nullbands.core.recording.base import Params, Record

_LARGEST_PARTIAL = 1 - 1e-9
_FEWEST_RUNS = 10


@runtime_checkable
class FollowsTime(Protocol):
    def at_times(self, steps: Floats) -> Model:
        """The model of observations that come at these steps, and not in the order of the rows."""


class Stationary(Wrapper):
    """The values themselves are tested against `inner`; only the replicates are dependent.

    `times` count from 0, in any order, and may have gaps, which the replicates have too.
    """

    def __init__(self, inner: Model, times: Ints | None = None) -> None:
        self._times = times
        cost, interval_cost = inner.traits.cost, inner.traits.interval_cost or inner.traits.cost
        costs = {"cost": cost + 0.5, "interval_cost": interval_cost + 0.5}
        super().__init__(inner, "autoregressive", in_time_order=True, **costs)

    def on_rows(self, present: Mask) -> Model:
        times = np.flatnonzero(present) if self._times is None else self._times[present]
        return self.at_times(floats(times))

    def at_times(self, steps: Floats) -> Model:
        """Rows with no time come after the others. Tied times make no one series."""
        unknown = np.isnan(steps)
        times = np.where(unknown, np.nanmax(steps, initial=0) + unknown.cumsum(), steps)
        whole = (times - times.min()).astype(np.intp)
        whole //= max(np.gcd.reduce(whole), 1)
        plain = np.array_equal(whole, np.arange(len(whole))) or len(np.unique(whole)) < len(whole)
        return Stationary(self.inner, None if plain else whole)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        length = n if self._times is None else self._times.max() + 1
        return self._series(params, rng.standard_normal((size, length)))

    def respond(self, params: Params, errors: Floats) -> Floats:
        if self._times is not None:  # each gap borrows the error of another sample
            fillers = np.roll(errors, 1, axis=0)
            spread = fillers.take(np.arange(self._times.max() + 1), axis=1, mode="wrap")
            spread[:, self._times], errors = errors, spread
        return self._series(params, errors)

    def _series(self, params: Params, errors: Floats) -> Floats:
        residuals = autoregression(params["_partials"][0], errors)
        residuals = residuals if self._times is None else residuals[:, self._times]
        if self.traits.standardized:
            # A persistent series shows only part of its variance. Without the observed sd,
            # replicates would meet a coarser grid than the data did.
            residuals /= residuals.std(axis=1, keepdims=True)
        return self.quantile(params, residuals)

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        ok, params, sample = fitted(self.inner, record, start)
        if start is not None or not ok.any():
            return ok, params, sample
        partials = partial_autocorrelations(sample.in_row_order, self._times)
        partials = less_biased(partials, record.n)
        order = floats(np.count_nonzero(partials, axis=1))
        return ok, params | {"ar_order": order, "_partials": partials}, sample


def partial_autocorrelations(series: Floats, times: Ints | None = None) -> Floats:
    """Burg's estimates for each row, and zero beyond the order that AIC chooses.

    A lag is estimated from the runs of values that span it without a gap.
    """
    size, n = series.shape
    series, times = (
        (series, np.arange(n)) if times is None else (series[:, times.argsort()], np.sort(times))
    )
    most = min(int(10 * math.log10(n)), n // 4)
    forward = backward = series - series.mean(axis=1, keepdims=True)
    partials, counts = np.zeros((size, most)), np.zeros(most)
    for lag in range(most):
        unbroken = times[lag + 1 :] - times[: -lag - 1] == lag + 1
        forward, backward = forward[:, 1:] * unbroken, backward[:, :-1] * unbroken
        energy = row_dot(forward, forward) + row_dot(backward, backward)
        found = 2 * row_dot(forward, backward) / np.where(energy > 0, energy, 1)
        if unbroken.sum() < min(_FEWEST_RUNS, n // 2):
            break
        partials[:, lag] = np.clip(found, -_LARGEST_PARTIAL, _LARGEST_PARTIAL)
        step, counts[lag] = partials[:, lag, None], n * unbroken.mean()
        forward, backward = forward - step * backward, backward - step * forward
    criterion = np.cumsum(counts * np.log1p(-(partials**2)) + 2, axis=1)
    order = np.argmin(np.pad(criterion, ((0, 0), (1, 0))), axis=1)
    return np.where(np.arange(most) < order[:, None], partials, 0.0)


def less_biased(partials: Floats, n: int) -> Floats:
    """A short series looks less persistent than it is, and its null would be too narrow.

    The last coefficient c of order p falls short by (1 + (p + 2) c) / n, and 1 / n more for even p.
    """
    order = np.arange(1, partials.shape[1] + 1)
    last = order == np.count_nonzero(partials, axis=1, keepdims=True)
    limit = np.maximum(np.abs(partials), 1 - 1 / n)
    shortfall = (2 - order % 2 + (order + 2) * partials) / n
    return floats(np.clip(partials + last * shortfall, -limit, limit))


def autoregression(partials: Floats, errors: Floats) -> Floats:
    """Series of variance 1, stationary from their first value, by Durbin and Levinson."""
    partials, n = np.trim_zeros(partials, "b"), errors.shape[1]
    weights = np.zeros((len(partials) + 1, n))  # they take from each value its forecast
    weights[0], coefficients, sd = 1.0, np.empty(0), np.ones(n)
    for order, partial in enumerate(partials, 1):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        sd[order:] *= math.sqrt(1 - partial**2)
        for lag, coefficient in enumerate(coefficients, 1):
            weights[lag, order - lag :] = -coefficient
    return LagFilter(weights).undo(errors * sd)
