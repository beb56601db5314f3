"""Consul's generalized Poisson, which may be less dispersed than the Poisson or more."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.models.glm.counts import Poisson
from nullbands.core.models.likelihood.counts import LOG
from nullbands.core.models.likelihood.family import Family
from nullbands.core.traits import Traits

_REACH = 9.0  # sd below the mean, where a sum of masses starts
_NOTHING = 1e-17
_POISSON = Poisson(LOG, np.ones(1))


@dataclass
class GeneralizedPoisson(Family):
    """The sd is sqrt(mean) (1 + alpha mean^(power - 1)). The predictors are log mean and alpha."""

    power: float = 1
    typical: float = 0.0  # a count; the time that a CDF takes grows with it

    name = "generalized Poisson"

    def __post_init__(self) -> None:
        self.traits = Traits(discrete=True, bounded=True, cost=35 + 4 * self.typical)

    def _stretch(self, log_mean: Floats, alpha: Floats) -> Floats:
        return 1 + (alpha if self.power == 1 else alpha * LOG.mean((self.power - 1) * log_mean))

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        stretch = self._stretch(*predictors)
        first = self.mean(*predictors) / stretch
        rate = np.maximum(first + y * (1 - 1 / stretch), 0)  # a negative alpha ends the support
        terms = np.log(first / rate) + _POISSON.log_mass(y, rate)
        return np.where(rate > 0, terms, -np.inf)

    def _summed(
        self, goes_on: Callable[[Ints, Floats, Floats], Mask], *predictors: Floats
    ) -> tuple[Floats, Floats]:
        """Add up each one's masses while `goes_on(which, count, CDF)`. The CDF has no formula."""
        mean = self.mean(*predictors)
        sd = np.sqrt(mean) * self._stretch(*predictors)
        counts, total = np.maximum(np.floor(mean - _REACH * sd), 0) - 1, np.zeros(len(mean))
        which = np.flatnonzero(goes_on(np.arange(len(mean)), counts, total))
        while len(which):
            counts[which] += 1
            mass = np.exp(self.log_density(*(a[None, which] for a in (counts, *predictors))))[0]
            total[which] += mass
            spent = ~(mass > _NOTHING) & ~(counts[which] < mean[which])
            counts[which[spent]] -= 1
            which = which[goes_on(which, counts[which], total[which]) & ~spent]
        return counts, total

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        y, *wide = np.broadcast_arrays(y, *predictors)
        flat = y.ravel()
        _, total = self._summed(lambda i, count, _: count < flat[i], *(p.ravel() for p in wide))
        # Where the sum has lost the tail's digits, the next mass stands for it.
        following = self.log_density(np.maximum(y + 1, 0), *predictors)
        return floats(np.fmax(np.log1p(-total.reshape(y.shape)), following))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        levels, *flat = (p.ravel() for p in np.broadcast_arrays(rng.random(shape), *predictors))
        return self._summed(lambda i, _, total: total <= levels[i], *flat)[0].reshape(shape)

    def mean(self, *predictors: Floats) -> Floats:
        return LOG.mean(predictors[0])

    def guess(self, y: Floats) -> list[Floats]:
        return [np.log((y + y.mean(axis=1, keepdims=True)) / 2), np.zeros((1, 1))]

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        log_mean, alpha = predictors
        return [1.0, LOG.mean((1 - self.power) * log_mean.mean(axis=1, keepdims=True)) + alpha]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return {"alpha": predictors[1]}
