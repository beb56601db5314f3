"""The Poisson and the negative binomial of `glm`, as families to build others on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.fitting.links import Log
from nullbands.core.models.glm import counts
from nullbands.core.models.likelihood.family import Family
from nullbands.core.traits import Traits

LOG = Log()


class Poisson(Family):
    """The predictor is the log of the mean."""

    name = "Poisson"
    traits = Traits(discrete=True, bounded=True, fixes_variance=True, cost=15.0)
    _kind: Callable[..., counts.Counts] = counts.Poisson

    def _dispersion(self, *predictors: Floats) -> Floats:
        return np.ones(1)

    def _law(self, *predictors: Floats) -> tuple[counts.Counts, counts.Law]:
        family = self._kind(LOG, np.ones(1))
        return family, family.law(predictors[0], self._dispersion(*predictors))

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        family, law = self._law(*predictors)
        return family.log_mass(y, *law)

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        family, law = self._law(*predictors)
        if y.shape == (1, 1) and y == 0:
            return np.log(-np.expm1(family.log_mass(y, *law)))
        y, mean, *parts = np.broadcast_arrays(y, self.mean(*predictors), *law)
        found, low, high = np.zeros(y.shape), (y >= 0) & (y < mean), y >= mean
        found[low] = np.log1p(-family.below(y[low] + 1, *(part[low] for part in parts)))
        found[high] = np.log(family.above(y[high], *(part[high] for part in parts)))
        return found

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        family = self._kind(LOG, np.ones(shape[1]))
        return family.draw(predictors[0], self._dispersion(*predictors), rng, shape[0])

    def mean(self, *predictors: Floats) -> Floats:
        return LOG.mean(predictors[0])

    def guess(self, y: Floats) -> list[Floats]:
        return [np.log((y + y.mean(axis=1, keepdims=True)) / 2)]


@dataclass
class NegativeBinomial(Poisson):
    """The variance is mean + alpha mean^power. The second predictor is the log of alpha."""

    power: float = 2

    traits = Traits(discrete=True, bounded=True, cost=50.0)
    _kind = counts.NegativeBinomial

    def __post_init__(self) -> None:
        self.name = "negative binomial" + f" (NB{self.power:g})" * (self.power != 2)

    def _dispersion(self, *predictors: Floats) -> Floats:
        log_mean, log_alpha = predictors
        return LOG.mean(log_alpha if self.power == 2 else log_alpha + (self.power - 2) * log_mean)

    def guess(self, y: Floats) -> list[Floats]:
        return [*super().guess(y), (2 - self.power) * np.log(y.mean(axis=1, keepdims=True)) - 1]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return {"alpha": LOG.mean(predictors[1])}
