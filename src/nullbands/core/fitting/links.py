"""The links of generalized linear models, between a mean and its linear predictor."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.order_statistics import normal_density

_LARGEST_EXPONENT = 300.0  # the square of its exponential is still a float


class Link:
    """Means are NaN where a predictor has none."""

    name: str

    def predictor(self, mean: Floats) -> Floats:
        raise NotImplementedError

    def mean(self, predictor: Floats) -> Floats:
        raise NotImplementedError

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        """The derivative of the mean."""
        raise NotImplementedError

    def complement(self, predictor: Floats) -> Floats:
        """One minus the mean, with all its digits."""
        return 1 - self.mean(predictor)


def _exp(x: Floats) -> Floats:
    return np.exp(np.clip(x, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


class Log(Link):
    name = "log"

    def predictor(self, mean: Floats) -> Floats:
        return np.log(mean)

    def mean(self, predictor: Floats) -> Floats:
        return _exp(predictor)

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return mean

    def complement(self, predictor: Floats) -> Floats:
        return -np.expm1(predictor)


@dataclass
class Power(Link):
    power: float

    def __post_init__(self) -> None:
        names = {1.0: "identity", 0.5: "square-root", -1.0: "inverse", -2.0: "inverse-square"}
        self.name = names.get(self.power, f"power {self.power:g}")

    def predictor(self, mean: Floats) -> Floats:
        return mean**self.power

    def mean(self, predictor: Floats) -> Floats:
        return predictor ** (1 / self.power)

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return predictor ** (1 / self.power - 1) / self.power


class _Symmetric(Link):
    def complement(self, predictor: Floats) -> Floats:
        return self.mean(-predictor)


class Logit(_Symmetric):
    name = "logit"

    def predictor(self, mean: Floats) -> Floats:
        return floats(special.logit(mean))

    def mean(self, predictor: Floats) -> Floats:
        return 1 / (1 + _exp(-predictor))

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return mean * self.complement(predictor)


class Probit(_Symmetric):
    name = "probit"

    def predictor(self, mean: Floats) -> Floats:
        return floats(special.ndtri(mean))

    def mean(self, predictor: Floats) -> Floats:
        return floats(np.maximum(special.ndtr(predictor), TINY))

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return normal_density(predictor)


class ComplementaryLogLog(Link):
    name = "complementary log-log"

    def predictor(self, mean: Floats) -> Floats:
        return np.log(-np.log1p(-mean))

    def mean(self, predictor: Floats) -> Floats:
        return -np.expm1(-_exp(predictor))

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return _exp(predictor - _exp(predictor))

    def complement(self, predictor: Floats) -> Floats:
        return _exp(-_exp(predictor))


@dataclass
class Mirrored(Link):
    """`link` for the failures, whose predictor is `sign` times this one."""

    name: str
    link: Link
    sign: int

    def predictor(self, mean: Floats) -> Floats:
        return self.sign * self.link.predictor(1 - mean)

    def mean(self, predictor: Floats) -> Floats:
        return self.link.complement(self.sign * predictor)

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return -self.sign * self.link.slope(self.sign * predictor, self.complement(predictor))

    def complement(self, predictor: Floats) -> Floats:
        return self.link.mean(self.sign * predictor)


@dataclass
class Quantile(Link):
    """The quantile function of a scipy distribution."""

    name: str
    distribution: Any

    def predictor(self, mean: Floats) -> Floats:
        return floats(self.distribution.ppf(mean))

    def mean(self, predictor: Floats) -> Floats:
        return floats(np.maximum(self.distribution.cdf(predictor), TINY))

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return floats(self.distribution.pdf(predictor))

    def complement(self, predictor: Floats) -> Floats:
        return floats(np.maximum(self.distribution.sf(predictor), TINY))


@dataclass
class NegativeBinomialLink(Link):
    """The canonical link of the negative binomial."""

    alpha: float
    name = "canonical"

    def predictor(self, mean: Floats) -> Floats:
        return -np.log1p(1 / (self.alpha * mean))

    def mean(self, predictor: Floats) -> Floats:
        return 1 / (self.alpha * np.expm1(-predictor))

    def slope(self, predictor: Floats, mean: Floats) -> Floats:
        return mean * (1 + self.alpha * mean)
