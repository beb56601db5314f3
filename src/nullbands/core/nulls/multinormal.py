"""Multivariate normal samples, and their squared Mahalanobis distances."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.multisample import MultiSample
from nullbands.core.nulls.base import Fit, Null, Reference, Trouble
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic

_SCORES = np.linspace(-8.2, 8.2, 1641)


def describe(p: int, rank: int) -> str:
    return f"{p}-variate normal" + (f", singular (rank {rank})" if rank < p else "")


@dataclass(frozen=True, eq=False)
class MultinormalNull(Null):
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

    def simulate(self, rng: np.random.Generator, rows: int) -> MultiSample:
        draws = rng.standard_normal((rows, self.rank, self.n))
        return MultiSample(draws if self.loadings is None else self.loadings @ draws, self.rank)


@lru_cache(maxsize=8)
def _log_odds(n: int, rank: int) -> Floats:
    """The log odds of the Beta variable behind a squared distance, at each of `_SCORES`."""
    a, b, tail = rank / 2, (n - rank - 1) / 2, special.ndtr(-np.abs(_SCORES))
    low = special.logit(special.betaincinv(a, b, tail))
    high = -special.logit(special.betaincinv(b, a, tail))
    return floats(np.where(_SCORES < 0, low, high))


@dataclass(frozen=True)
class DistanceNull(Null):
    """Squared distances (divisor n - 1) from the estimated mean, in the estimated covariance.

    Each is (n - 1)^2/n times a Beta variable (Wilks), but they are not independent.
    """

    n: int
    rank: int
    name = "Beta"

    @property
    def width(self) -> int:
        return self.n * self.rank

    @property
    def cache_key(self) -> Hashable:
        return self

    @property
    def _largest(self) -> float:
        return (self.n - 1) ** 2 / self.n

    def distances(self, sample: MultiSample) -> Floats:
        return sample.distances * (1 - 1 / self.n)

    def scored(self, ordered: Floats) -> Sample:
        odds = special.logit(np.clip(ordered / self._largest, TINY, 1 - 1e-16))
        return Sample(np.interp(odds, _log_odds(self.n, self.rank), _SCORES), standardized=False)

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        sample = MultinormalNull(self.n, self.rank).simulate(rng, rows)
        return self.scored(np.sort(self.distances(sample)))

    def quantile(self, scores: Floats) -> Floats:
        odds = np.interp(scores, _SCORES, _log_odds(self.n, self.rank), -np.inf, np.inf)
        return floats(self._largest * special.expit(odds))

    def density(self, x: Floats) -> Floats:
        shapes = (self.rank / 2, (self.n - self.rank - 1) / 2)
        return floats(stats.beta.pdf(x, *shapes, scale=self._largest))


@dataclass(frozen=True)
class DistanceModel:
    null: DistanceNull
    description: str
    gains_from_threads = True

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        yield Fit(slice(None), tests, self.null, self.refit(ordered), {}, self.description)

    def refit(self, ordered: Floats) -> Sample:
        return self.null.scored(ordered)

    def reference(self, params: dict[str, float]) -> Reference:
        return self.null
