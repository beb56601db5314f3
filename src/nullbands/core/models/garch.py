"""A regression or autoregression whose variance follows its own past: GARCH and EGARCH."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, Mask, floats, slices
from nullbands.core.fitting.one_step import OneStep, nudged
from nullbands.core.models.base import Model
from nullbands.core.models.lag_filters import LagFilter
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.base import Params, Record
from nullbands.core.traits import Description, Traits

_STEP = 1e-6  # of the differences that stand for derivatives
_ROUNDS = 2  # of scoring, along the same directions
_GRID = np.arange(-2000, 2001) / 50  # of quantile residuals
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
            found += step[:, None] * np.interp(found, _GRID, shift)
        return floats(found)


@dataclass(frozen=True)
class Volatility:
    """The recursion of sd ** `power`, or if that is 0 of the log variance.

    Its parameters are a constant, and weights for the lags of the errors' size, of their sign, and
    of itself. The first sds are `start`.
    """

    orders: tuple[int, ...]
    power: float
    start: Floats

    def state(self, sd: Floats) -> Floats:
        return sd**self.power if self.power else 2 * np.log(sd)

    def run(self, parameters: Floats, errors: Floats, standardized: bool = False) -> Floats:
        """Each error's sd. `errors` are (samples, columns of `parameters`, times)."""
        constant, *weights = parameters[..., None]
        terms = [(part, lag) for part, most in enumerate(self.orders) for lag in range(most)]
        found = np.empty(errors.shape[::-1])
        past: list[tuple[Any, ...]] = []
        for time, error in enumerate(np.ascontiguousarray(errors.T)):
            state = self.state(self.start[time]) if time < len(self.start) else constant
            for weight, (part, lag) in zip(
                weights, terms * (time >= len(self.start)), strict=False
            ):
                state = state + weight * past[lag][part]
            if self.power:
                size = np.abs(error) ** self.power * (state if standardized else 1)
                news = size, size * (error < 0) if self.orders[1] else 0
            else:
                state = np.minimum(np.maximum(state, -_LARGEST_LOG), _LARGEST_LOG)
                z = error if standardized else error * np.exp(state / -2)
                news = np.abs(z) - _MEAN_SIZE, z
            found[time], past = state, [(*news, state), *past[: len(self.start)]]
        return (np.maximum(found, TINY) ** (1 / self.power) if self.power else np.exp(found / 2)).T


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
        parameters: Floats,
        law: ErrorLaw,
        fitted: bool,
        description: Description,
    ) -> None:
        self._values, self._errors, self._start = values, errors, len(values) - len(errors)
        self._mean, self._volatility, self._law = mean, volatility, law
        self._parameters, self.description = parameters[:, None], description
        polynomial = np.r_[1, -mean.coefficients[mean.exog.shape[1] :] @ mean.lags]
        self._ar = LagFilter.constant(polynomial, len(errors))
        self.sd = volatility.run(self._parameters, errors[None, None])[0, 0]
        sizes = np.r_[
            np.abs(self._regressors(values[None])[0]).max(axis=1), np.ones(len(parameters))
        ]
        steps = fitted * _STEP / np.where(sizes > 0, sizes, np.inf)
        steps[: len(mean.coefficients)] *= np.median(self.sd)
        steps[len(mean.coefficients)] *= np.median(self.sd) ** volatility.power
        self._nudged = nudged(np.r_[np.zeros(len(mean.coefficients)), parameters], steps)
        found, sd, slopes = self._slopes(values[None])
        self._step = OneStep(
            self._directions(slopes), self._scores(found / sd, np.zeros((1, len(law.root) - 2)))
        )
        self.traits = Traits(
            independent=False,
            fixes_variance=not fitted,
            in_time_order=True,
            fitted_hold_errors=bool(len(mean.lags)),
            kept=np.arange(len(values)) >= self._start if self._start else None,
            gains_from_threads=False,
            cost=5 + 3 * self._nudged.shape[1],
        )

    def _regressors(self, values: Floats) -> Floats:
        """(samples, coefficients, times)."""
        exog, lags = self._mean.exog, self._mean.lags
        past = sliding_window_view(values[:, self._start - lags.shape[1] :], lags.shape[1] + 1, 1)
        fixed = np.broadcast_to(exog.T, (len(values), *exog.T.shape))
        return np.concatenate([fixed, (past[..., -2::-1] @ lags.T).swapaxes(1, 2)], axis=1)

    def _slopes(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The errors, their sds, and what each nudge does to the mean (in sds) and the log sd."""
        errors = self._errors + self._ar.apply((values - self._values)[:, self._start :])
        of_mean, of_volatility = np.split(self._nudged, [len(self._mean.coefficients)])
        means = of_mean.T @ self._regressors(values)
        sd = self._volatility.run(of_volatility, errors[:, None] - means)
        slopes = np.stack([means[:, 1:] / sd[:, :1], np.log(sd[:, 1:] / sd[:, :1])], axis=2)
        return errors, sd[:, 0], np.nan_to_num(slopes, posinf=0, neginf=0)

    def _directions(self, slopes: Floats) -> Floats:
        """With a residual for each time and parameter of the law, of unit variance."""
        root, (size, _, _, n) = self._law.root, slopes.shape
        shapes = np.broadcast_to(root[2:, :, None], (size, *root[2:].shape, n))
        both = np.concatenate([root[:2].T @ slopes, shapes], axis=1)
        return floats(both.reshape(size, both.shape[1], len(root) * n))

    def _scores(self, errors: Floats, shapes: Floats) -> Floats:
        residuals = self._law.residuals(errors, shapes)
        return np.hstack([np.interp(residuals, _GRID, score) for score in self._law.scores])

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        errors = np.interp(rng.standard_normal((size, n - self._start)), _GRID, self._law.errors)
        errors *= self._volatility.run(self._parameters, errors[:, None], standardized=True)[:, 0]
        changes = np.pad(self._ar.undo(errors - self._errors), ((0, 0), (self._start, 0)))
        return floats(self._values + changes)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        errors, sd, slopes = self._slopes(record.values)
        shapes, count = np.zeros((len(errors), len(self._law.root) - 2)), slopes.shape[1]
        for part in slices(len(errors), CACHE_VALUES // errors.shape[1]):
            directions = self._directions(slopes[part])
            for _ in range(_ROUNDS):
                scores = self._scores(errors[part] / sd[part], shapes[part])
                step = self._step(directions, scores, start is not None)[:, 0]
                location, log_scale = np.einsum("sk,skct->cst", step[:, :count], slopes[part])
                errors[part] -= location * sd[part]
                sd[part] *= np.exp(log_scale)
                shapes[part] += step[:, count:]
        means = record.values - np.pad(errors, ((0, 0), (self._start, 0)))
        return {"_mean": means, "_sd": sd, "_shapes": shapes}, np.isfinite(
            (errors / sd).sum(axis=1)
        )

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        errors = (values - params["_mean"])[:, self._start :] / params["_sd"]
        return self._law.residuals(errors, params["_shapes"])

    def mean(self, params: Params) -> Floats:
        return params["_mean"]
