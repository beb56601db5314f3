"""The normal population against which an alternative's samples are judged."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, floats
from nullbands.core.inputs.matrix import read_matrix
from nullbands.core.multisample import MultiSample
from nullbands.core.source import Source
from nullbands.studies.alternatives import Alternative, varies

_NEGLIGIBLE_CORRELATION = 0.05


@dataclass(frozen=True, eq=False)
class Population(Source):
    """Standard normal samples as drawn: one variable, or several that `loadings` correlate."""

    n: int
    variables: int = 0  # 0 for samples with no axis of variables
    rank: int = 1
    loadings: Floats | None = None

    @property
    def width(self) -> int:
        return self.n * max(self.variables, 1)

    @property
    def key(self) -> Hashable:
        """Equal for populations that can share their calibrations."""
        return self.n, self.variables, None if self.loadings is None else self.loadings.tobytes()

    @property
    def gains_from_threads(self) -> bool:
        return False  # only a user's statistic is simulated here

    def simulate(self, rng: np.random.Generator, rows: int) -> Floats:
        if not self.variables:
            return rng.standard_normal((rows, self.n))
        draws = rng.standard_normal((rows, self.n, self.rank))
        return draws if self.loadings is None else floats(draws @ self.loadings.T)


def population_of(alternative: Alternative, n: int, rng: np.random.Generator) -> Population:
    """From a pilot draw: how many variables the alternative has, and their correlations."""
    shape = alternative.draw(rng, 1, n).shape
    if len(shape) == 2:
        return Population(n)
    p = shape[2]
    if n < p + 2:
        raise ValueError(
            f"Alternative {alternative.name!r} has {p} variables, so n must be at least {p + 2}; "
            f"got {n}."
        )
    pilot = alternative.draw(rng, max(CACHE_VALUES // 4 // n, 1), n)
    pilot = pilot[varies(pilot)]
    if not len(pilot):
        raise ValueError(f"Alternative {alternative.name!r} has a variable that is constant.")
    sample, loadings = read_matrix(_pooled(pilot), "raise").fit(0)
    independent = np.abs(loadings @ loadings.T - np.eye(p)).max() < _NEGLIGIBLE_CORRELATION
    return Population(n, p, sample.p, None if independent else loadings)


def _pooled(samples: Floats) -> Floats:
    """All rows as one sample. Each sample weighs the same, however wild its outliers.

    A sample's variables are scaled by one factor, so that a linear dependence stays exact.
    """
    scaled = samples / np.median(np.ptp(samples / 2, axis=1), axis=0)
    scaled -= scaled.mean(axis=1, keepdims=True)
    scaled /= np.abs(scaled).max(axis=(1, 2), keepdims=True)
    scaled /= scaled.std(axis=(1, 2), keepdims=True)
    return floats(scaled.reshape(-1, samples.shape[2]))


def fit_variables(samples: Floats, rank: int) -> MultiSample:
    """Standardize and rotate samples of shape (rows, n, variables), whatever their units."""
    columns = np.ascontiguousarray(samples.swapaxes(1, 2))
    low, high = columns.min(axis=2, keepdims=True) / 2, columns.max(axis=2, keepdims=True) / 2
    return MultiSample((columns - (low + high)) / (high - low), rank)
