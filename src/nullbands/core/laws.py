"""Null distributions of statistics, behind the four methods that scipy's also have."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats

_TIE = 1e-13


class Law(Protocol):
    """A null distribution. Both tails include the value itself, as p-values do."""

    def cdf(self, x: Any, /) -> Any: ...
    def sf(self, x: Any, /) -> Any: ...
    def ppf(self, p: Any, /) -> Any: ...
    def isf(self, p: Any, /) -> Any: ...


class NormalScoreLaw:
    """A law given by an increasing map from the statistic to a standard normal variable."""

    def score(self, x: Any) -> Floats:
        raise NotImplementedError

    def value(self, score: Any) -> Floats:
        raise NotImplementedError

    def cdf(self, x: Any, /) -> Any:
        return special.ndtr(self.score(x))

    def sf(self, x: Any, /) -> Any:
        return special.ndtr(-self.score(x))

    def ppf(self, p: Any, /) -> Any:
        return self.value(special.ndtri(p))

    def isf(self, p: Any, /) -> Any:
        return self.value(-special.ndtri(p))


@dataclass(frozen=True)
class Normal(NormalScoreLaw):
    mean: float = 0.0
    sd: float = 1.0

    def score(self, x: Any) -> Floats:
        return floats((x - self.mean) / self.sd)

    def value(self, score: Any) -> Floats:
        return floats(self.mean + self.sd * score)


@dataclass(frozen=True)
class LogNormal(NormalScoreLaw):
    """The law under which log x is normal with this mean and sd."""

    mean: float
    sd: float

    def score(self, x: Any) -> Floats:
        return floats((np.log(np.maximum(x, TINY)) - self.mean) / self.sd)

    def value(self, score: Any) -> Floats:
        return floats(np.exp(self.mean + self.sd * score))


@dataclass(frozen=True)
class ChiSquare:
    df: float | Floats

    def cdf(self, x: Any, /) -> Any:
        return special.chdtr(self.df, x)

    def sf(self, x: Any, /) -> Any:
        return special.chdtrc(self.df, x)

    def ppf(self, p: Any, /) -> Any:
        return 2 * special.gammaincinv(self.df / 2, p)

    def isf(self, p: Any, /) -> Any:
        return special.chdtri(self.df, p)


class Empirical:
    """The Monte Carlo law: a tail that holds b of B simulated values has p = (b + 1)/(B + 1).

    A quantile is the simulated value that a statistic must pass, strictly, to reach that p.
    Values that differ by rounding error alone count as ties.
    """

    def __init__(self, values: Floats) -> None:
        self.values = np.sort(values)
        self.count = values.size

    def cdf(self, x: Any, /) -> Any:
        return self._probability(np.searchsorted(self.values - _TIE, x, side="right"), x)

    def sf(self, x: Any, /) -> Any:
        return self._probability(self.count - np.searchsorted(self.values + _TIE, x), x)

    def ppf(self, p: Any, /) -> Any:
        return np.concatenate([[-math.inf], self.values - _TIE, [math.inf]])[self._depth(p)]

    def isf(self, p: Any, /) -> Any:
        return np.concatenate([[math.inf], self.values[::-1] + _TIE, [-math.inf]])[self._depth(p)]

    def _probability(self, in_tail: Any, x: Any) -> Any:
        return np.where(np.isnan(x), np.nan, (in_tail + 1) / (self.count + 1))

    def _depth(self, p: Any) -> Any:
        attainable = np.arange(1, self.count + 2) / (self.count + 1)
        return np.searchsorted(attainable, p, side="right")


@dataclass(frozen=True)
class LargerOfTwoNormals:
    """max(X, Y), or max(|X|, |Y|), for standard normal X and a correlated normal Y."""

    correlation: float
    absolute: bool
    mean: float = 0.0
    sd: float = 1.0

    def sf(self, x: Any, /) -> Any:
        # P(X outside) + P(X inside, Y outside), by quadrature over X.
        x = floats(x)[..., None]
        low = -np.abs(x) if self.absolute else np.minimum(x, 0) - 9
        nodes, weights = special.roots_legendre(96)
        first = low + (x - low) * (nodes + 1) / 2
        centre = self.mean + self.sd * self.correlation * first
        spread = self.sd * math.sqrt(1 - self.correlation**2)
        outside = special.ndtr((centre - x) / spread)
        if self.absolute:
            outside += special.ndtr((-x - centre) / spread)
        density = np.exp(-first * first / 2) / math.sqrt(2 * math.pi)
        joint = (weights * density * outside * (x - low) / 2).sum(axis=-1)
        return np.minimum(joint + (1 + self.absolute) * special.ndtr(-x[..., 0]), 1.0)

    def cdf(self, x: Any, /) -> Any:
        return 1 - self.sf(x)

    def isf(self, p: Any, /) -> Any:
        low = np.full(np.shape(p), 0.0 if self.absolute else -10.0)
        high = np.full(np.shape(p), 40.0 + abs(self.mean))
        for _ in range(60):
            middle = (low + high) / 2
            short = self.sf(middle) > p
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high

    def ppf(self, p: Any, /) -> Any:
        return self.isf(1 - floats(p))


@dataclass(frozen=True)
class Mirrored:
    """The law of `origin - X`."""

    law: Law
    origin: float = 0.0

    def cdf(self, x: Any, /) -> Any:
        return self.law.sf(self.origin - x)

    def sf(self, x: Any, /) -> Any:
        return self.law.cdf(self.origin - x)

    def ppf(self, p: Any, /) -> Any:
        return self.origin - self.law.isf(p)

    def isf(self, p: Any, /) -> Any:
        return self.origin - self.law.ppf(p)


def standard_normal(n: int) -> Law:
    return Normal()


def chi_square_2(n: int) -> Law:
    return ChiSquare(2)
