"""Least squares with normal errors: groups, regressors, weights and known correlations."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.messages import UnusableSample
from nullbands.core.models.base import Fitted, Null, Nulls
from nullbands.core.models.design import Design
from nullbands.core.models.protocols import own_nulls
from nullbands.core.models.residuals import PERFECT_FIT, Residuals, filtered_noise_autocorrelation
from nullbands.core.recording.base import Params, Record, before_rounding
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.sample import Sample
from nullbands.core.traits import Description, Traits

# Where the plain tables keep their size on residuals; tests/validation measures it.
_TABLE_FROM_N, _TABLE_UP_TO_LEVERAGE = 2000, 0.01
_UNITS = "Studentized residual"
_PULSES = 64  # rows whose rounding is followed through the whitening


class Linear(Residuals):
    """A design whose rows are not yet chosen, since each sample may lack some of its own.

    `whitener` makes the errors i.i.d.: a factor for each row, or a matrix to multiply by.
    `exog` is already whitened. An `offset` is a known part of each mean.
    """

    description = Description(units=_UNITS)

    def __init__(
        self,
        exog: Floats | None,
        groups: Ints | None,
        whitener: Floats | None = None,
        offset: Floats | None = None,
    ) -> None:
        self._offset = offset
        self._exog, self._groups, self._whitener = exog, groups, whitener
        masks: list[Any] = [] if groups is None else [groups >= 0]
        masks += [] if exog is None else [~np.isnan(exog).any(axis=1)]
        self._complete = np.logical_and.reduce(masks)
        self.traits = Traits(standardized=True, complete=self._complete)
        self._by_rows: dict[bytes, LeastSquares] = {}

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.on_rows(self._complete).simulate(params, rng, size, n)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        return self.on_rows(self._complete).fit(record, start)

    def on_rows(self, present: Mask) -> "LeastSquares":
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
            offset = None if self._offset is None else self._offset[rows]
            self._by_rows.setdefault(key, LeastSquares(design, whitener, offset))
        return self._by_rows[key]


class LeastSquares(Residuals):
    """Studentized residuals. Their null is free of the parameters, unless they are rounded."""

    def __init__(
        self, design: Design, whitener: Floats | None = None, offset: Floats | None = None
    ) -> None:
        self.design, self._whitener, self._offset = design, whitener, offset
        self._mixes, autocorrelation = whitener is not None and whitener.ndim == 2, 0.0
        ones = np.ones(design.rows)
        constant = None if whitener is None else self._whitened(ones[None])[0]
        self.description = Description(details=design.describe(constant), units=_UNITS)
        self._factors = ones if whitener is None else whitener
        self._noise_weights = self._factors**2
        if self._mixes:
            self._noise_weights = self._noise_weights.sum(axis=0)
            pulses = self._factors.T[:: design.rows // _PULSES + 1]
            self._factors = self._factors.diagonal()
            autocorrelation = filtered_noise_autocorrelation(
                pulses / np.sqrt(np.mean(self._factors**2))
            )
        self._residual_sd = np.sqrt(1 - design.leverage)
        self._colourer: Floats | None = None
        self.traits = Traits(
            standardized=True,
            kept=None if design.kept.all() else design.kept,
            mixes_rows=self._mixes,
            noise_autocorrelation=autocorrelation,
            cost=1 + (len(design.rest) + self._mixes * design.rows) / 100,
        )

    def _whitened(self, values: Floats) -> Floats:
        if self._whitener is None:
            return values
        return values @ self._whitener.T if self._mixes else values * self._whitener

    def _coloured(self, errors: Floats) -> Floats:
        if self._whitener is None or not self._mixes:
            return errors / self._factors
        if self._colourer is None:
            self._colourer = floats(np.linalg.inv(self._whitener).T)
        return errors @ self._colourer

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.respond(params, rng.standard_normal((size, n)))

    def respond(self, params: Params, errors: Floats) -> Floats:
        return params["_mean"] + self._coloured(errors) * params["_sigma"][:, None]

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        size = np.abs(values).max(axis=1, keepdims=True)
        size[size == 0] = 1
        whitened = self._whitened(
            (values if self._offset is None else values - self._offset) / size
        )
        residuals = self.design.residuals(whitened)
        if start is None:
            residuals = self.design.residuals(residuals)  # twice, for a large mean
        variance = row_dot(residuals, residuals) / self.design.degrees_of_freedom
        ok = np.sqrt(variance) > PERFECT_FIT * np.abs(whitened).max(axis=1)
        noise = record.noise(lambda each: row_dot(each, self._noise_weights) / record.n, size)
        variance = before_rounding(variance, noise)
        residuals *= size
        sigma = np.sqrt(variance) * size[:, 0]
        sd = sigma[:, None] * (self._residual_sd / self._factors[self.design.kept])
        params = {"_mean": values - self._coloured(residuals), "_sigma": sigma, "_sd": sd}
        if self._mixes:  # each mean, given the responses that whitening mixes into it
            params["_given_others"] = values - residuals / self._factors
        return params, ok

    def spread(self, points: Points) -> Floats:
        params, ok = self.fit(points)
        typical = params["_sigma"] / np.sqrt(np.mean(self._factors**2))
        return np.where(ok, typical, points.standardized[2])

    def nulls(self, record: Record, params: Params) -> Nulls:
        if not isinstance(record, Points):
            yield from own_nulls(self, record, params)
            return
        # Its mean bounds how much each residual is correlated with all of the others.
        odds = self.design.leverage / (1 - self.design.leverage)
        tabled = len(odds) >= _TABLE_FROM_N and odds.mean() <= _TABLE_UP_TO_LEVERAGE
        errors, suffix = _Errors(self.design), "" if tabled else None
        yield slice(None), Null(errors, EXACT, record.n, {}, self.design, False, suffix, True)

    def leverage(self, params: Params) -> Floats:
        return self.design.leverage

    def scores(self, params: Params, record: Record) -> Floats:
        return self.weighted(params, record.values - params["_mean"])

    def weighted(self, params: Params, columns: Floats) -> Floats:
        white = self._whitened(columns / params["_sigma"]) / params["_sigma"]
        return white @ floats(self._whitener) if self._mixes else white * self._factors


class _Errors(LeastSquares):
    """The short cut for exact responses: any mean and sd give the residuals of standard errors."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        cost = 0.5 * (design.factor is not None) + len(design.rest) / 100
        self.traits = replace(self.traits, cost=cost)

    def respond(self, params: Params, errors: Floats) -> Floats:
        return errors

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        residuals = self.design.residuals(record.values)
        variance = row_dot(residuals, residuals) / self.design.degrees_of_freedom
        scores = residuals if self.traits.kept is None else residuals[:, self.design.kept]
        scores *= 1 / self._residual_sd
        scores *= 1 / np.sqrt(variance)[:, None]
        sample = Sample.of_rows(scores)
        sample.rescale()
        return variance > 0, {}, sample
