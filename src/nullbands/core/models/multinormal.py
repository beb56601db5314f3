"""Multivariate normal samples, and their squared Mahalanobis distances."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.models.base import Model, Null, Nulls
from nullbands.core.multisample import MultiSample
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import EXACT
from nullbands.core.source import Source
from nullbands.core.traits import Description, Traits

_SCORES = np.linspace(-8.2, 8.2, 1641)


def describe(p: int, rank: int) -> str:
    return f"{p}-variate normal" + (f", singular (rank {rank})" if rank < p else "")


@dataclass(frozen=True, eq=False)
class MultinormalNull(Source):
    """With `loadings`, samples have the observed correlations; without, none."""

    n: int
    rank: int
    loadings: Floats | None = None

    @property
    def width(self) -> int:
        return self.n * self.rank

    @property
    def cache_key(self) -> Hashable:
        return ("multinormal", self.n, self.rank) if self.loadings is None else None

    def simulate(self, rng: np.random.Generator, size: int) -> MultiSample:
        draws = rng.standard_normal((size, self.rank, self.n))
        return MultiSample(draws if self.loadings is None else self.loadings @ draws, self.rank)


@lru_cache(maxsize=8)
def _log_odds(n: int, rank: int) -> Floats:
    """The log odds of the Beta variable behind a squared distance, at each of `_SCORES`."""
    a, b, tail = rank / 2, (n - rank - 1) / 2, special.ndtr(-np.abs(_SCORES))
    low = special.logit(special.betaincinv(a, b, tail))
    high = -special.logit(special.betaincinv(b, a, tail))
    return floats(np.where(_SCORES < 0, low, high))


class Distances(Model):
    """Squared distances (divisor n - 1) from the estimated mean, in the estimated covariance.

    Each is (n - 1)^2/n times a Beta variable (Wilks), but they are not independent.
    """

    def __init__(self, n: int, rank: int, words: str = "") -> None:
        self.n, self.rank, self._largest = n, rank, (n - 1) ** 2 / n
        self.traits = Traits(identical=True, independent=False, cost=rank)
        units = "Squared Mahalanobis distance"
        self.description = Description(words, reference="Beta", units=units)

    def mean(self, params: Params) -> Floats:
        return np.full((1, 1), self.rank * (1 - 1 / self.n))

    def of(self, sample: MultiSample) -> Floats:
        return sample.distances * (1 - 1 / self.n)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.of(MultinormalNull(n, self.rank).simulate(rng, size))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        return {}, np.ones(len(record), dtype=bool)

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        odds = special.logit(np.clip(values / self._largest, TINY, 1 - 1e-16))
        return floats(np.interp(odds, _log_odds(self.n, self.rank), _SCORES))

    def nulls(self, record: Record, params: Params) -> Nulls:
        yield slice(None), Null(self, EXACT, self.n, {}, (Distances, self.rank), lasting=True)

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        odds = np.interp(residuals, _SCORES, _log_odds(self.n, self.rank), -np.inf, np.inf)
        return floats(self._largest * special.expit(odds))

    def density(self, params: Params, x: Floats) -> Floats:
        shapes = (self.rank / 2, (self.n - self.rank - 1) / 2)
        return floats(stats.beta.pdf(x, *shapes, scale=self._largest))
