"""Normal, gamma and inverse Gaussian responses."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats, row_dot
from nullbands.core.fitting.irls import Working
from nullbands.core.models.glm.family import FARTHEST, Family
from nullbands.core.recording.base import Record, before_rounding

_PERFECT_FIT = 1e-11  # residuals, relative to the means


@dataclass
class Continuous(Family):
    """The variance is the dispersion times a power of the mean.

    The dispersion is Pearson's, as statsmodels and R report it, or else the mean deviance.
    """

    dispersion: float | None = None
    by_deviance: bool = False

    dispersion_name = "dispersion"
    power: ClassVar[int]

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return dispersion * mean**self.power

    def working(self, y: Floats, predictor: Floats, dispersion: Floats) -> Working:
        """The dispersion does not move the means. The residuals say how well these are known."""
        found = super().working(y, predictor, np.ones(1))
        noise = (found.score**2 / found.information).mean(axis=1)
        rounding = 1e-20 * row_dot(found.information, predictor**2 + 1e-4 * (self.power > 0))
        return found._replace(unit=noise + rounding)

    def deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * self.loss(y, mean, np.ones(1))

    def estimate(self, record: Record, predictor: Floats, last: Floats, freedom: float) -> Floats:
        y, mean = record.values, self.link.mean(predictor)
        precision = self.weights / mean**self.power
        if self.by_deviance:
            dispersion = row_dot(self.deviance(y, mean), self.weights) / freedom
        else:
            dispersion = row_dot((y - mean) ** 2, precision) / freedom
        varies = np.abs(y - mean).max(axis=1) > _PERFECT_FIT * np.abs(mean).max(axis=1)
        noise = record.noise(lambda each: row_dot(each, precision) / record.n, 1.0)
        return np.where(varies, before_rounding(dispersion, noise), np.nan)


class Gaussian(Continuous):
    name, power, cost = "normal", 0, 9.0

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        return (y - mean) ** 2 / 2

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        errors = rng.standard_normal((size, len(self.weights)))
        return self.link.mean(predictor) + errors * np.sqrt(dispersion / self.weights)

    def quantile_residuals(self, values: Floats, predictor: Floats, dispersion: Floats) -> Floats:
        return (values - self.link.mean(predictor)) / np.sqrt(dispersion / self.weights)


class Gamma(Continuous):
    name, power, cost = "gamma", 2, 18.0

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        ratio = y / mean  # a response that was rounded to 0 has no logarithm
        return ratio - 1 - np.log(np.where(y > 0, ratio, 1 / mean))

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        shape = self.weights / dispersion
        draws = rng.standard_gamma(shape, (size, len(self.weights)))
        return draws * (self.link.mean(predictor) / shape)

    def quantile_residuals(self, values: Floats, predictor: Floats, dispersion: Floats) -> Floats:
        shape = self.weights / dispersion
        shape, x = np.broadcast_arrays(
            shape, np.maximum(values, 0) * shape / self.expected(predictor)
        )
        below = special.gammainc(shape, x)
        residuals, high = floats(special.ndtri(below)), below > 1 - 1e-4
        residuals[high] = -special.ndtri(special.gammaincc(shape[high], x[high]))
        return np.clip(residuals, -FARTHEST, FARTHEST)


class InverseGaussian(Continuous):
    name, power, cost = "inverse Gaussian", 3, 22.0

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        half_deviance = np.where(y > 0, (y - mean) ** 2 / (2 * y * mean**2), -1 / mean)
        return np.where(mean > 0, half_deviance, np.nan)

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        mean = self.link.mean(predictor)
        return mean * rng.wald(1.0, self.weights / (dispersion * mean), (size, len(self.weights)))

    def quantile_residuals(self, values: Floats, predictor: Floats, dispersion: Floats) -> Floats:
        """F is Phi(a) + exp((b^2 - a^2) / 2) Phi(-b); each tail is a sum of two Mills ratios."""
        mean = self.link.mean(predictor)
        ratio = np.maximum(values / mean, 1e-100)
        root = np.sqrt(self.weights / (2 * dispersion * mean * ratio))
        a, b = root * (ratio - 1), root * (ratio + 1)  # over the root of 2
        side = np.where(a > 0, -1.0, 1.0)
        tail = np.exp(-(a**2)) * (special.erfcx(np.abs(a)) + side * special.erfcx(b)) / 2
        return floats(side * special.ndtri(np.clip(tail, TINY, 1 - 1e-16)))
