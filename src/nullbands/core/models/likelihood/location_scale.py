"""A response, or its logarithm, that is a predictor plus an error: Tobit's and the AFT models."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Mask
from nullbands.core.messages import counted
from nullbands.core.models.likelihood.family import Family
from nullbands.core.recording.base import Record
from nullbands.core.sample import standardize
from nullbands.core.traits import Traits

_PERFECT_FIT = 1e-11  # the scale, relative to the location


class Errors(NamedTuple):
    log_density: Callable[[Floats], Floats]
    log_survival: Callable[[Floats], Floats]
    draw: Callable[[np.random.Generator, tuple[int, ...]], Floats]
    median: float = 0.0


_ERRORS = {
    "norm": Errors(
        lambda z: -(z * z + math.log(2 * math.pi)) / 2,
        lambda z: special.log_ndtr(-z),
        lambda rng, shape: rng.standard_normal(shape),
    ),
    "logistic": Errors(
        lambda z: -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))),
        lambda z: -np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z))),
        lambda rng, shape: rng.logistic(size=shape),
    ),
    "gumbel_l": Errors(
        lambda z: z - np.exp(z),
        lambda z: -np.exp(z),
        lambda rng, shape: np.log(rng.standard_exponential(shape)),
        math.log(math.log(2)),
    ),
    "gumbel_r": Errors(
        lambda z: -z - np.exp(-z),
        lambda z: np.where(z > 0, np.log(-np.expm1(-np.exp(-z))), np.log1p(-np.exp(-np.exp(-z)))),
        lambda rng, shape: rng.gumbel(size=shape),
        -math.log(math.log(2)),
    ),
}


@dataclass
class LocationScale(Family):
    """The predictors are the location, and unless it is fixed at 1 the log of the errors' scale.

    With an `origin` they are those of log(y - origin), and the location is a log of time.
    """

    name: str
    errors: str
    origin: float | None = None
    fixed_scale: bool = False

    def __post_init__(self) -> None:
        bounded = self.origin is not None
        self.traits = Traits(bounded=bounded, fixes_variance=self.fixed_scale, cost=15.0)

    def _latent(self, y: Floats) -> Floats:
        return y if self.origin is None else np.log(np.maximum(y - self.origin, 0))

    def _response(self, errors: Floats | float, location: Floats, *log_scale: Floats) -> Floats:
        latent = location + errors * np.exp(sum(log_scale))
        return latent if self.origin is None else self.origin + np.exp(latent)

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        latent, log_scale = self._latent(y), sum(predictors[1:])
        z = (latent - predictors[0]) * np.exp(-log_scale)
        terms = _ERRORS[self.errors].log_density(z) - log_scale
        return terms if self.origin is None else terms - latent

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        z = (self._latent(y) - predictors[0]) * np.exp(-sum(predictors[1:]))
        return _ERRORS[self.errors].log_survival(z)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        return self._response(_ERRORS[self.errors].draw(rng, shape), *predictors)

    def mean(self, *predictors: Floats) -> Floats:
        """The median: a log-logistic may have no mean, and censoring hides the long tail."""
        return self._response(_ERRORS[self.errors].median, *predictors)

    def guess(self, y: Floats) -> list[Floats]:
        latent = self._latent(y)
        seen = np.isfinite(latent)
        latent = np.where(seen, latent, latent.min(axis=1, where=seen, initial=np.inf)[:, None])
        return (
            [latent]
            if self.fixed_scale
            else [latent, np.log(standardize(np.sort(latent))[2][:, None])]
        )

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        if self.fixed_scale:
            return [1.0]
        return [np.exp(predictors[1].min(axis=1, keepdims=True)), 1.0]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return {} if self.fixed_scale else {"sigma": np.exp(predictors[1])}

    def admits(self, record: Record, *predictors: Floats) -> Mask:
        varies = np.all(np.exp(sum(predictors[1:])) > _PERFECT_FIT * np.abs(predictors[0]), axis=1)
        return np.asarray(varies & (self.origin is None or record.span()[0] >= self.origin))

    def why_unfitted(self, record: Record) -> str:
        if self.origin is None or not (count := np.count_nonzero(record.values <= self.origin)):
            return super().why_unfitted(record)
        return (
            f"has {counted(int(count), 'value')} of {self.origin:g} or less, outside the support "
            f"of the {self.name}; if they were rounded to that, pass the step as resolution"
        )
