"""A regression or autoregression whose variance follows its own past: GARCH and EGARCH."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.fitting.one_step import OneStep
from nullbands.core.models.base import Model
from nullbands.core.models.lag_filters import LagFilter
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.base import Params, Record
from nullbands.core.traits import Description, Traits

_STEP = 1e-6  # of the differences that stand for derivatives
_ROUNDS = 2  # of scoring, along the same directions
_MOST_STEPS = 30
_PER_SD = 50
_GRID = np.arange(-2000, 2001) / _PER_SD  # of quantile residuals
_TABULATED = np.abs(_GRID) <= 6  # further out, a quantile function has too few digits
_MEAN_SIZE = math.sqrt(2 / math.pi)
_LARGEST_LOG = 200.0


class ErrorLaw:
    """The standardized errors' distribution as a table, which goes on with normal tails.

    `nudged_quantiles` each have one fitted shape moved a little. Location, log scale and these
    shapes are the law's parameters.
    """

    def __init__(
        self,
        quantile: Callable[[Floats], Floats],
        nudged_quantiles: Sequence[Callable[[Floats], Floats]],
    ) -> None:
        self.errors, *others = map(self._table, [quantile, *nudged_quantiles])
        moves = np.array([np.ones(len(_GRID)), self.errors, *(z - self.errors for z in others)])
        # What each parameter does to a quantile residual, and so to the log density.
        self.shifts = -moves / np.gradient(self.errors, _GRID)
        self.scores = np.gradient(self.shifts, _GRID, axis=1) - _GRID * self.shifts
        weights = normal_density(_GRID) / normal_density(_GRID).sum()
        self.root = floats(np.linalg.cholesky(self.scores * weights @ self.scores.T))
        self.scores = floats(np.linalg.solve(self.root, self.scores))

    @staticmethod
    def _table(quantile: Callable[[Floats], Floats]) -> Floats:
        grid = _GRID[_TABULATED]
        errors = quantile(special.ndtr(grid))
        slopes = np.gradient(errors, grid)[np.where(_GRID < 0, 0, -1)]
        return floats(np.interp(_GRID, grid, errors) + slopes * (_GRID - _GRID.clip(-6, 6)))

    def residuals(self, errors: Floats, shapes: Floats) -> Floats:
        """`shapes` are each sample's steps from the table's."""
        found = np.interp(errors, self.errors, _GRID)
        for shift, step in zip(self.shifts[2:], shapes.T, strict=True):
            found += step[:, None] * _look_up(shift, found)
        return floats(found)


def _look_up(tables: Floats, residuals: Floats) -> Floats:
    """Each table's values between the points of the grid."""
    places = np.clip((np.nan_to_num(residuals) - _GRID[0]) * _PER_SD, 0, len(_GRID) - 2)
    below = places.astype(np.intp)
    slopes = np.diff(tables).take(below, axis=-1)
    return floats(tables.take(below, axis=-1) + (places - below) * slopes)


@dataclass(frozen=True)
class Volatility:
    """The recursion of a state: sd ** `power`, or if that is 0 the log variance.

    Its `parameters` are a constant, and weights for the lags of the errors' size, of their sign,
    and of itself. The first sds are `start`. Errors are (samples, times).
    """

    orders: tuple[int, ...]
    power: float
    parameters: Floats
    start: Floats

    def _lags(self) -> list[tuple[int, int]]:
        return [(part, lag + 1) for part, most in enumerate(self.orders) for lag in range(most)]

    def _news(self, states: Floats, errors: Floats, standardized: bool) -> tuple[Any, Any]:
        """The size, the sign and the state itself; and their derivatives by the state."""
        if self.power:
            size = np.abs(errors) ** self.power
            news = size, size * (errors < 0)
            if standardized:
                return (news[0] * states, news[1] * states, states), (*news, 1)
            return (*news, states), (0, 0, 1)
        z = errors if standardized else errors * np.exp(states / -2)
        slopes = (0, 0, 1) if standardized else (np.abs(z) / -2, z / -2, 1)
        return (np.abs(z) - _MEAN_SIZE, z, states), slopes

    def _terms(self, news: Any) -> Floats:
        """What each parameter multiplies, and 0 at the start."""
        terms, first = np.zeros((len(self.parameters), *news[2].shape)), len(self.start)
        terms[0, :, first:] = 1
        for term, (part, lag) in zip(terms[1:], self._lags(), strict=True):
            term[:, first:] = news[part][:, first - lag : -lag]
        return terms

    def _carried(self, changes: Floats, slopes: Any) -> Floats:
        """The states' response to `changes`, by one filter along all the samples, end to end."""
        size, n = changes.shape[1:]
        weights, first = np.zeros((len(self.start) + 1, size, n)), len(self.start)
        weights[0] = 1
        for weight, (part, lag) in zip(self.parameters[1:], self._lags(), strict=True):
            slope = np.broadcast_to(slopes[part], (size, n))
            weights[lag, :, first - lag : -lag] -= weight * slope[:, first - lag : -lag]
        carry = LagFilter(weights.reshape(len(weights), -1))
        return carry.undo(changes.reshape(len(changes), -1)).reshape(changes.shape)

    def states(self, errors: Floats, standardized: bool = False) -> Floats:
        """By Newton's method on whole paths. Only EGARCH's, from plain errors, is not linear."""
        start = self.start**self.power if self.power else 2 * np.log(self.start)
        states = np.full(errors.shape, start[0] if len(start) else 0.0)
        states[:, : len(start)] = start
        for _ in range(1 if self.power or standardized else _MOST_STEPS):
            news, slopes = self._news(states, errors, standardized)
            gaps = np.tensordot(self.parameters, self._terms(news), 1) - states
            gaps[:, : len(start)] = 0
            states += np.nan_to_num(self._carried(gaps[None], slopes)[0])
            states = states.clip(*((TINY, 1e100) if self.power else (-_LARGEST_LOG, _LARGEST_LOG)))
            if np.abs(gaps).max() < _STEP:
                break
        return states

    def sd(self, states: Floats) -> Floats:
        return floats(states ** (1 / self.power) if self.power else np.exp(states / 2))

    def slopes(self, states: Floats, errors: Floats, moves: Floats) -> Floats:
        """The log sd's change for each small move of the errors, and then by each parameter."""
        news, slopes = self._news(states, errors, False)
        terms = self._terms(news)
        moved = (self._terms(self._news(states, errors + move, False)[0]) for move in moves)
        changes = [np.tensordot(self.parameters, each - terms, 1) for each in moved]
        found = self._carried(floats([*changes, *terms]), slopes)
        return found / (self.power * states if self.power else 2)


@dataclass(frozen=True)
class Mean:
    """`coefficients` are those of `exog`, then of each row of `lags`: a mix of past values."""

    exog: Floats
    lags: Floats  # with a column for each lag from 1
    coefficients: Floats


class Garch(Model):
    """Fisher's scoring refits it, with each mean and log sd taken as linear in the parameters.

    The last of the `values` have the `errors`. Replicates share those before, and the first sds.
    """

    def __init__(
        self,
        values: Floats,
        errors: Floats,
        mean: Mean,
        volatility: Volatility,
        law: ErrorLaw,
        fitted: bool,
        description: Description,
    ) -> None:
        self._values, self._errors, self._start = values, errors, len(values) - len(errors)
        self._mean, self._volatility, self._law = mean, volatility, law
        self._fitted, self.description = fitted, description
        polynomial = np.r_[1, -mean.coefficients[mean.exog.shape[1] :] @ mean.lags]
        self._ar = LagFilter.constant(polynomial, len(errors))
        sizes = np.abs(self._regressors(values[None])[0]).max(axis=1)
        self._nudges = _STEP * errors.std() / (sizes + TINY**0.25)
        found, sd, slopes = self._slopes(values[None])
        self.sd, unmoved = sd[0], np.zeros((1, len(law.root) - 2))
        self._step = OneStep(self._directions(slopes), self._scores(found / sd, unmoved))
        self.traits = Traits(
            independent=False,
            fixes_variance=not fitted,
            in_time_order=True,
            fitted_hold_errors=bool(len(mean.lags)),
            kept=np.arange(len(values)) >= self._start if self._start else None,
            cost=8 + 2 * slopes.shape[1],
        )

    def _regressors(self, values: Floats) -> Floats:
        """(samples, coefficients, times)."""
        exog, lags = self._mean.exog, self._mean.lags
        past = sliding_window_view(values[:, self._start - lags.shape[1] :], lags.shape[1] + 1, 1)
        fixed = np.broadcast_to(exog.T, (len(values), *exog.T.shape))
        return np.concatenate([fixed, (past[..., -2::-1] @ lags.T).swapaxes(1, 2)], axis=1)

    def _slopes(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The errors, their sds, and what each parameter does to the mean, in sds, and log sd."""
        errors = self._errors + self._ar.apply((values - self._values)[:, self._start :])
        states = self._volatility.states(errors)
        sd = self._volatility.sd(states)
        means = (self._regressors(values) * self._nudges[:, None]).swapaxes(0, 1)
        log_sds = self._volatility.slopes(states, errors, -means)
        slopes = np.zeros((len(errors), len(log_sds), 2, errors.shape[1]))
        slopes[:, : len(means), 0] = (means / sd).swapaxes(0, 1)
        slopes[:, :, 1] = log_sds.swapaxes(0, 1)
        return errors, sd, np.nan_to_num(slopes if self._fitted else slopes[:, :0], False, 0, 0, 0)

    def _directions(self, slopes: Floats) -> Floats:
        """With a residual for each time and parameter of the law, of unit variance."""
        root, (size, _, _, n) = self._law.root, slopes.shape
        shapes = np.broadcast_to(root[2:, :, None], (size, *root[2:].shape, n))
        both = np.concatenate([root[:2].T @ slopes, shapes], axis=1)
        return floats(both.reshape(size, both.shape[1], len(root) * n))

    def _scores(self, errors: Floats, shapes: Floats) -> Floats:
        return np.hstack(list(_look_up(self._law.scores, self._law.residuals(errors, shapes))))

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        errors = _look_up(self._law.errors, rng.standard_normal((size, n - self._start)))
        errors *= self._volatility.sd(self._volatility.states(errors, standardized=True))
        changes = np.pad(self._ar.undo(errors - self._errors), ((0, 0), (self._start, 0)))
        return floats(self._values + changes)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        errors, sd, slopes = self._slopes(record.values)
        shapes, count = np.zeros((len(errors), len(self._law.root) - 2)), slopes.shape[1]
        directions = self._directions(slopes)
        for _ in range(_ROUNDS):
            scores = self._scores(errors / sd, shapes)
            step = self._step(directions, scores, start is not None)[:, 0]
            location, log_scale = np.einsum("sk,skct->cst", step[:, :count], slopes)
            errors, sd = errors - location * sd, sd * np.exp(log_scale)
            shapes += step[:, count:]
        means = record.values - np.pad(errors, ((0, 0), (self._start, 0)))
        ok = np.isfinite((errors / sd).sum(axis=1))
        return {"_mean": means, "_sd": sd, "_shapes": shapes}, ok

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        errors = (values - params["_mean"])[:, self._start :] / params["_sd"]
        return self._law.residuals(errors, params["_shapes"])

    def mean(self, params: Params) -> Floats:
        return params["_mean"]
