"""Any family of the engine, with a design for each of its predictors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, special

from nullbands.core.arrays import Floats, Mask, floats, product, row_dot
from nullbands.core.fitting.predictors import Maximum, Predictors, curvatures, maximize
from nullbands.core.messages import UnusableSample, counted
from nullbands.core.models.base import Model
from nullbands.core.models.design import Design
from nullbands.core.models.glm.family import FARTHEST
from nullbands.core.models.likelihood.family import Family, Likelihood
from nullbands.core.recording.base import Params, Record
from nullbands.core.traits import Description

# Of the deviance that is left to gain: for a fit within a standard error, a replicate, the data.
_NEAR, _REPLICATE, _OBSERVED = 1.0, 1e-3, 1e-13


@dataclass(frozen=True)
class LinearPredictor:
    """`offset` plus any combination of the columns of `exog`; with no `exog`, any constant."""

    exog: Floats | None = None
    offset: Floats | None = None
    coefficients: Floats | None = None  # of a library's fit

    def __getitem__(self, rows: Mask) -> Self:
        exog, offset = (None if part is None else part[rows] for part in (self.exog, self.offset))
        return replace(self, exog=exog, offset=offset)

    def at(self, coefficients: Floats) -> Floats:
        values = coefficients if self.exog is None else self.exog @ coefficients
        values = values if self.offset is None else values + self.offset
        return values[None] if np.ptp(values) else values[None, :1]

    def basis(self) -> Floats:
        """Orthogonal rows of mean square 1, with one column if the observations share a value."""
        if self.exog is None or (self.exog.any() and not np.ptp(self.exog, axis=0).any()):
            return np.ones((1, 1))
        n = len(self.exog)
        return np.ascontiguousarray(Design(self.exog, None, n).basis.T) * math.sqrt(n)


class LikelihoodModel(Model):
    """Only `complete` observations have a row in the designs."""

    def __init__(
        self, family: Family, predictors: Sequence[LinearPredictor], complete: Mask
    ) -> None:
        self.family, self.designs = family, predictors
        self._given = [
            each.at(each.coefficients) for each in predictors if each.coefficients is not None
        ]
        self._bases = [each.basis() for each in predictors]
        self._offsets = [
            np.zeros((1, 1)) if each.offset is None or not each.offset.any() else each.offset[None]
            for each in predictors
        ]
        self._n = n = int(complete.sum())
        parameters = sum(map(len, self._bases))
        if n - parameters < 2:
            raise UnusableSample(
                f"The model leaves nothing to test: it has {counted(parameters, 'parameter')} for "
                f"{counted(n, 'observation')}, and needs at least 2 more observations than that."
            )
        cost = family.traits.cost + parameters / 5 + parameters**2 / 100
        self.traits = replace(family.traits, complete=complete, cost=cost, interval_cost=None)
        details = (*family.details, counted(parameters, "parameter"))
        self.description = Description(family.name, details, units="Quantile residual")

    def on_rows(self, present: Mask) -> Self:
        if (rows := present[self.traits.complete]).all():
            return self
        return type(self)(self.family, [each[rows] for each in self.designs], present)

    def _predictors(self, params: Params, prefix: str = "_predictor") -> Predictors:
        return [params[f"{prefix} {k}"] for k in range(len(self._bases))]

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        with np.errstate(all="ignore"):
            return self.family.draw(rng, (size, n), *self._predictors(params))

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        values = np.floor(values) if self.traits.discrete else values
        with np.errstate(all="ignore"):
            log_survival = self.family.log_survival(values, *self._predictors(params))
        return floats(np.clip(-special.ndtri_exp(np.minimum(log_survival, 0)), -FARTHEST, FARTHEST))

    def mean(self, params: Params) -> Floats:
        with np.errstate(all="ignore"):
            return self.family.mean(*self._predictors(params))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        """Replicates start near the data's fit, but short of any limit that it has run to."""
        with np.errstate(all="ignore"):
            if start is not None:
                near = self._predictors(start, "_near")
                best = self._maximum(record, near, _REPLICATE)
                return _named("_predictor", best.predictors), best.found
            near = self._maximum(record, self._guess(record), _NEAR).predictors
            best = self._maximum(record, near, _OBSERVED)
            if self._given and not best.log_likelihood > self.given_log_likelihood(record) - 0.01:
                best = self._maximum(record, near := self._given, _OBSERVED)  # a higher peak
            found = best.found & self.family.admits(record, *best.predictors)
            estimates = self.family.estimates(*best.predictors)
        shared = {name: value[:, 0] for name, value in estimates.items() if value.shape[1] == 1}
        params = shared | _named("_predictor", best.predictors) | _named("_near", near)
        return params | {"_log_likelihood": best.log_likelihood}, found

    def _maximum(self, record: Record, start: Predictors, tolerance: float) -> Maximum:
        likelihood = Likelihood.of(self.family, record, start)
        return maximize(likelihood, len(record), self._bases, start, tolerance)

    def coefficients(self, params: Params) -> list[Floats]:
        """Of one sample, where each design is an `exog` alone. Redundant ones get the shortest."""
        pairs = zip(self.designs, self._predictors(params), strict=True)
        return [linalg.lstsq(each.exog, np.broadcast_to(at[0], self._n))[0] for each, at in pairs]

    def log_density(self, record: Record, params: Params) -> float:
        """Of one sample. A cell counts by its mean density, so that rounding keeps the units."""
        likelihood = Likelihood(self.family, record.lower, record.upper)
        widths = record.upper - record.lower
        with np.errstate(all="ignore"):
            total = likelihood.terms(*self._predictors(params)).sum()
        return float(total - np.log(widths[(widths > 0) & (widths < np.inf)]).sum())

    def given_log_likelihood(self, record: Record) -> float:
        """Of one sample, at the library's coefficients."""
        with np.errstate(all="ignore"):
            return float(Likelihood.of(self.family, record, self._given).terms(*self._given).sum())

    def _guess(self, record: Record) -> Predictors:
        guesses = []
        wanted = self.family.guess(record.values)
        for guess, offset, basis in zip(wanted, self._offsets, self._bases, strict=True):
            rest = np.broadcast_to(guess - offset, record.values.shape)
            wide = np.broadcast_to(basis, (len(basis), record.n))
            guesses.append(offset + product(product(rest, wide.T) / record.n, basis))
        return guesses

    def leverage(self, params: Params) -> Floats:
        """In the main predictor. Each row weighs as a response at its fitted value would."""
        typical = np.ceil(self.mean(params)) if self.traits.discrete else self.mean(params)
        wide = np.broadcast_to(typical, (1, self._n))
        with np.errstate(all="ignore"):
            found = curvatures(
                Likelihood(self.family, wide), self._predictors(params), self.family.main
            )
        weights = np.sqrt(np.fmax(found[0], 0))
        basis = linalg.orth((self._bases[self.family.main] * weights).T)
        return row_dot(basis, basis)

    def why_unfitted(self, record: Record) -> str:
        return self.family.why_unfitted(record)


def _named(prefix: str, predictors: Predictors) -> Params:
    return {f"{prefix} {k}": predictor for k, predictor in enumerate(predictors)}
