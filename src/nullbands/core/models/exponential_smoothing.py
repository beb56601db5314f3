"""Exponential smoothing in its state space form: error, trend and season (ETS)."""

from dataclasses import dataclass, replace

import numpy as np

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.models.lag_filters import Innovations
from nullbands.core.models.time_series import Forecasts, OneStepErrors

_STEP = 1e-4  # of the differences that stand for derivatives
_EXPLODED = 1e100
_WEIGHTS = 4  # the parameters that come before the states


@dataclass(frozen=True)
class Smoothing:
    """Which of the three parts multiply.

    The parameters are the weights of level, trend and season, as shares of their ranges; the
    damping; and the first level, trend and seasons, these in the order of time.
    """

    error: bool
    trend: bool
    season: bool

    def run(self, parameters: Floats, given: Floats, are_errors: bool = False) -> Floats:
        """The forecasts of `given` values, or the values that have `given` errors.

        For each column of `parameters`: (samples, columns, times).
        """
        alpha, beta, gamma, damping, level, trend, *seasons = parameters[..., None]
        grow, growth = (np.multiply, np.divide) if self.trend else (np.add, np.subtract)
        season, adjust = (np.multiply, np.divide) if self.season else (np.add, np.subtract)
        found = np.empty((given.shape[1], parameters.shape[1], len(given)))
        with np.errstate(all="ignore"):
            for time, value in enumerate(np.ascontiguousarray(given.T)):
                now = time % len(seasons)
                trend = np.abs(trend) ** damping if self.trend else trend * damping
                base = grow(level, trend)
                found[time] = forecast = season(base, seasons[now])
                if are_errors:
                    found[time] = value = forecast * (1 + value) if self.error else forecast + value
                before, level = level, base + alpha * (adjust(value, seasons[now]) - base)
                trend = trend + beta * (growth(level, before) - trend)
                seasons[now] = seasons[now] + gamma * (adjust(value, level) - seasons[now])
        return np.where(np.abs(found) < _EXPLODED, found, np.nan).T

    def sd(self, forecasts: Floats) -> Floats:
        """Of the errors, up to a factor."""
        return forecasts + TINY if self.error else np.ones(forecasts.shape)


def _nudged(parameters: Floats, steps: Floats) -> Floats:
    """A column of the parameters as they are, and one for each that has a step, moved by it."""
    moves = np.diag(steps)[:, steps != 0]
    return floats(parameters[:, None] + np.pad(moves, ((0, 0), (1, 0))))


class ExponentialSmoothing(OneStepErrors):
    """The first states count as coefficients of the mean. `free` says what was fitted."""

    def __init__(
        self, values: Floats, form: Smoothing, parameters: Floats, free: Mask, name: str
    ) -> None:
        self._form, self._parameters = form, parameters[:, None]
        sizes = np.full(len(parameters), values.std())
        sizes[:_WEIGHTS], sizes[_WEIGHTS + 1] = 1, 1 / len(values) if form.trend else sizes[-1]
        sizes[_WEIGHTS + 2 :] = 1 if form.season else sizes[-1]
        weights = np.arange(len(free)) < _WEIGHTS
        self._weights = _nudged(parameters, _STEP * floats(free & weights))
        (found,) = form.run(_nudged(parameters, _STEP * sizes * (free & ~weights)), values[None])
        self.forecasts, every = found[0], np.ones(len(values), dtype=bool)
        unfiltered = Innovations(np.ones(1), np.ones((1, len(values))), every)
        sd, regressors = form.sd(found[0]), (found[1:] - found[0]).T
        super().__init__(
            Forecasts(values, values - found[0], sd, every, regressors, unfiltered), [], name
        )
        # Python steps through the times, for ever fewer samples at once as they grow longer.
        cost = self.traits.cost + 8 + len(values) / 25
        self.traits = replace(self.traits, gains_from_threads=False, cost=cost)

    def _errors(self, values: Floats) -> tuple[Floats, Floats]:
        forecasts = self._form.run(self._parameters, values)[:, 0]
        sd = self._form.sd(forecasts)
        return (values - forecasts) / sd, sd

    def _values(self, errors: Floats) -> Floats:
        return self._form.run(self._parameters, errors, are_errors=True)[:, 0]

    def _response_to(self, pulse: Mask) -> Floats:
        values, size = self._observed.values, _STEP * self._unit * np.median(self._sd)
        moved = self._form.run(self._parameters, (values + size * pulse)[None])[0, 0]
        return floats(pulse - (moved - self.forecasts) / size)

    def _directions(self, values: Floats, errors: Floats) -> Floats:
        found = self._form.run(self._weights, values)
        changes = (found[:, 1:] - found[:, :1]) / (self._unit * self._form.sd(found[:, :1]))
        return floats(np.nan_to_num(changes))
