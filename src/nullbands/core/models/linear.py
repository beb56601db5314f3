"""Least squares with normal errors: groups, regressors, weights and known correlations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.messages import UnusableSample
from nullbands.core.models.base import Model, Null
from nullbands.core.models.design import Design
from nullbands.core.models.normal import sheppard_variance
from nullbands.core.models.residuals import PERFECT_FIT, Residuals, echo_of
from nullbands.core.recording.base import Params, Record, Recording
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.sample import Sample

# Where the plain tables keep their size on residuals; tests/validation measures it.
_TABLE_FROM_N, _TABLE_UP_TO_LEVERAGE = 2000, 0.01
_UNITS = "Studentized residual"
_PULSES = 64  # rows whose rounding is followed through the whitening


class Linear(Model):
    """A design whose rows are not yet chosen, since each sample may lack some of its own.

    `whitener` makes the errors i.i.d.: a factor for each row, or a matrix to multiply by.
    `exog` is already whitened.
    """

    units = _UNITS

    def __init__(
        self, exog: Floats | None, groups: Ints | None, whitener: Floats | None = None
    ) -> None:
        self._exog, self._groups, self._whitener = exog, groups, whitener
        masks: list[Any] = [] if groups is None else [groups >= 0]
        masks += [] if exog is None else [~np.isnan(exog).any(axis=1)]
        self.complete = np.logical_and.reduce(masks)
        self._by_rows: dict[bytes, Model] = {}

    def on_rows(self, present: Mask) -> Model:
        if (key := present.tobytes()) not in self._by_rows:
            rows = slice(None) if present.all() else present
            exog = None if self._exog is None else self._exog[rows]
            groups = None if self._groups is None else self._groups[rows]
            design = Design(exog, groups, int(present.sum()))
            if design.degrees_of_freedom < 2:
                raise UnusableSample(
                    f"has no spread left to test: its design leaves {design.degrees_of_freedom} "
                    f"of {design.rows} degrees of freedom, and at least 2 are needed"
                )
            whitener = None if self._whitener is None else self._whitener[rows]
            self._by_rows.setdefault(key, LeastSquares(design, whitener))
        return self._by_rows[key]


class LeastSquares(Residuals):
    """Studentized residuals. Their null is free of the parameters, unless they are rounded."""

    units = _UNITS

    def __init__(self, design: Design, whitener: Floats | None = None) -> None:
        self.design, self._whitener = design, whitener
        self.kept = None if design.kept.all() else design.kept
        self.mixes_rows = whitener is not None and whitener.ndim == 2
        ones = np.ones(design.rows)
        constant = None if whitener is None else self._whitened(ones[None])[0]
        self.description = f"normal, {design.describe(constant)}"
        self._factors = ones if whitener is None else whitener
        self._noise_weights = self._factors**2
        if self.mixes_rows:
            self._noise_weights = self._noise_weights.sum(axis=0)
            pulses = self._factors.T[:: design.rows // _PULSES + 1]
            self._factors = self._factors.diagonal()
            self.echo = echo_of(pulses / np.sqrt(np.mean(self._factors**2)))
        self._residual_sd = np.sqrt(1 - design.leverage)
        self._colourer: Floats | None = None

    def _whitened(self, values: Floats) -> Floats:
        if self._whitener is None:
            return values
        return values @ self._whitener.T if self.mixes_rows else values * self._whitener

    def _coloured(self, errors: Floats) -> Floats:
        if self._whitener is None or not self.mixes_rows:
            return errors / self._factors
        if self._colourer is None:
            self._colourer = floats(np.linalg.inv(self._whitener).T)
        return errors @ self._colourer

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.respond(params, rng.standard_normal((size, n)))

    def respond(self, params: Params, errors: Floats) -> Floats:
        return params["_fitted"] + self._coloured(errors) * params["_sigma"][:, None]

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        size = np.abs(values).max(axis=1, keepdims=True)
        size[size == 0] = 1
        whitened = self._whitened(values / size)
        residuals = self.design.residuals(whitened)
        if start is None:
            residuals = self.design.residuals(residuals)  # twice, for a large mean
        variance = row_dot(residuals, residuals) / self.design.degrees_of_freedom
        ok = np.sqrt(variance) > PERFECT_FIT * np.abs(whitened).max(axis=1)
        if not isinstance(record, Points):
            steps = (record.upper - record.lower) / size
            variance = sheppard_variance(
                variance, row_dot(steps**2, self._noise_weights) / record.n
            )
        residuals *= size
        sigma = np.sqrt(variance) * size[:, 0]
        return {
            "_fitted": values - self._coloured(residuals),
            "_sigma": sigma,
            # With correlated errors, a row's mean given the rows that whitening mixes into it.
            "_mean": values - residuals / self._factors,
            "_sd": sigma[:, None] * (self._residual_sd / self._factors[self.design.kept]),
        }, ok

    def spread(self, points: Points) -> Floats:
        params, ok = self.fit(points)
        typical = params["_sigma"] / np.sqrt(np.mean(self._factors**2))
        return np.where(ok, typical, super().spread(points))

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        if not isinstance(record, Points):
            yield from super().nulls(record, params)
            return
        # Its mean bounds how much each residual is correlated with all of the others.
        odds = self.design.leverage / (1 - self.design.leverage)
        tabled = len(odds) >= _TABLE_FROM_N and odds.mean() <= _TABLE_UP_TO_LEVERAGE
        errors, suffix = _Errors(self.design), "" if tabled else None
        yield slice(None), Null(errors, EXACT, record.n, {}, self.design, False, suffix, True)

    def cost(self, recording: Recording) -> float:
        return 1 + (self.design.columns + self.mixes_rows * self.design.rows) / 100

    def leverage(self, params: Params) -> Floats:
        return self.design.leverage

    def why_unfitted(self, record: Record) -> str:
        return "has no spread in its residuals: the fit is perfect"


class _Errors(Residuals):
    """The short cut for exact responses: any mean and sd give the residuals of standard errors."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.kept = None if design.kept.all() else design.kept
        self._equalizer = 1 / np.sqrt(1 - design.leverage)

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return rng.standard_normal((size, n))

    def respond(self, params: Params, errors: Floats) -> Floats:
        return errors

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        residuals = self.design.residuals(record.values)
        variance = row_dot(residuals, residuals) / self.design.degrees_of_freedom
        scores = residuals if self.kept is None else residuals[:, self.kept]
        scores *= self._equalizer
        scores *= 1 / np.sqrt(variance)[:, None]
        sample = Sample.of_rows(scores)
        sample.rescale()
        return variance > 0, {}, sample

    def cost(self, recording: Recording) -> float:
        return 0.5 * bool(self.design.group_count) + self.design.columns / 100
