"""Proportions between 0 and 1, as Ferrari and Cribari-Neto (2004) regress them."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from nullbands.core.arrays import EPS, TINY, Floats, floats
from nullbands.core.fitting.links import Link
from nullbands.core.models.likelihood.family import Family
from nullbands.core.traits import Traits


class Beta(Family):
    """The predictors are those of the mean and of the precision, the sum of the two shapes."""

    name = "beta"
    traits = Traits(bounded=True, cost=40.0)

    def __init__(self, link: Link, precision_link: Link) -> None:
        self.link, self.precision_link, self.details = link, precision_link, (f"{link.name} link",)

    def _shapes(self, *predictors: Floats) -> tuple[Floats, Floats, Floats]:
        mean, precision = predictors[0], self.precision_link.mean(predictors[1])
        return precision * self.link.mean(mean), precision * self.link.complement(mean), precision

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        a, b, precision = self._shapes(*predictors)
        constant = special.gammaln(precision) - special.gammaln(a) - special.gammaln(b)
        constant[(a <= 0) | (b <= 0)] = np.nan
        return floats(constant + (a - 1) * np.log(y) + (b - 1) * np.log1p(-y))

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        (a, b, precision), y = self._shapes(*predictors), np.clip(y, 0, 1)
        low = y < np.maximum(a / precision, 1e-8)
        tail = special.betainc(np.where(low, a, b), np.where(low, b, a), np.where(low, y, 1 - y))
        return floats(np.where(low, np.log1p(-tail), np.log(tail)))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        return np.clip(rng.beta(*self._shapes(*predictors)[:2], shape), TINY, 1 - EPS / 2)

    def mean(self, *predictors: Floats) -> Floats:
        return self.link.mean(predictors[0])

    def guess(self, y: Floats) -> list[Floats]:
        mean, variance = y.mean(axis=1, keepdims=True), y.var(axis=1, keepdims=True)
        precision = self.precision_link.predictor(mean * (1 - mean) / variance)
        return [self.link.predictor((y + mean) / 2), precision]

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        precision = self.precision_link.mean(predictors[1])
        per_factor = np.abs(precision / self.precision_link.slope(predictors[1], precision))
        return [1.0, per_factor.min(axis=1, keepdims=True)]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return {"precision": self.precision_link.mean(predictors[1])}
