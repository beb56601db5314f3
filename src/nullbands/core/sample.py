"""A batch of fitted samples: what every null model produces and every statistic reads."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, row_dot, row_sum, slices

T = TypeVar("T")


class Sample:
    """Samples of one size, a row each, as the sorted normal scores Phi^-1(F(x; fitted)).

    Under the normal null the scores are the standardized data (divisor n). Statistics average
    through `mean` and read rank-wise constants through `at_ranks`, so that a null model may stand
    in for a huge sample with fewer, weighted columns.
    """

    def __init__(self, scores: Floats, *, standardized: bool = True) -> None:
        self._scores = scores
        self.standardized = standardized
        self.n: int = scores.shape[-1]
        self.memo: dict[object, Any] = {}

    def __len__(self) -> int:
        return len(self._scores)

    @property
    def scores(self) -> Floats:
        return self._scores

    @property
    def ranks(self) -> Floats:
        """The rank, from 1 to n, of each column."""
        return np.arange(1.0, self.n + 1)

    @property
    def weights(self) -> Floats:
        """How many observations each column stands for."""
        return np.broadcast_to(1.0, self.n)

    @property
    def z(self) -> Floats:
        """The scores with mean 0 and variance 1 (divisor n)."""
        return self.scores if self.standardized else _restandardized(self)

    @property
    def unbiased_scores(self) -> Floats:
        """The scores with divisor n - 1, where the fit is a mean and a standard deviation."""
        return self.scores * math.sqrt(1 - 1 / self.n) if self.standardized else self.scores

    @property
    def complete(self) -> "Sample":
        """The same samples with a column for every observation."""
        return self

    def tied_points(self) -> tuple[Floats, Floats] | None:
        """Scores and mid-ranks of the distinct values, where the null model expects ties."""
        return None

    def points(self) -> tuple[Floats, Floats]:
        """The score and rank of every observation of the first sample, as band tests see them."""
        return self.scores[0], self.ranks

    def at_ranks(self, constants: Floats) -> Floats:
        """Of n constants, one for each rank, those that belong to the columns."""
        return constants

    def mean(self, values: Floats, times: Floats | None = None) -> Floats:
        """The average over observations of `values`, or of `values * times`."""
        return (row_sum(values) if times is None else row_dot(values, times)) / self.n

    def pieces(self) -> Iterator["Sample"]:
        """Runs of columns short enough to bound memory. Their means add up to the whole's."""
        width = self.scores.shape[-1]
        if width <= 2 * CACHE_VALUES:
            return iter([self])
        return (_Piece(self, columns) for columns in slices(width, CACHE_VALUES))


class _Piece(Sample):
    def __init__(self, whole: Sample, columns: slice) -> None:
        super().__init__(whole.scores[:, columns], standardized=whole.standardized)
        self.n, self._columns = whole.n, columns

    @property
    def ranks(self) -> Floats:
        return np.arange(self._columns.start + 1.0, self._columns.stop + 1)


def once_per_sample(function: Callable[[Sample], T]) -> Callable[[Sample], T]:
    """Keep an intermediate result on its sample, for the statistics that share it."""

    @functools.wraps(function)
    def remembered(sample: Sample) -> T:
        if remembered not in sample.memo:  # unlike `function`, this key can be pickled
            sample.memo[remembered] = function(sample)
        result: T = sample.memo[remembered]
        return result

    return remembered


@once_per_sample
def _restandardized(sample: Sample) -> Floats:
    centred = sample.scores - sample.mean(sample.scores)[:, None]
    sd = np.sqrt(sample.mean(centred, centred))
    return floats(centred / np.where(sd > 0, sd, 1.0)[:, None])


def standardize_unsorted(values: NDArray[Any]) -> tuple[Floats, Floats, Floats] | None:
    """As `standardize`, or None unless every row is complete and of an ordinary scale."""
    z, n = np.array(values, dtype=np.float64, order="C"), values.shape[-1]
    with np.errstate(all="ignore"):
        mean = row_sum(z) / n
        z -= mean[:, None]
        sd = np.sqrt(row_dot(z, z) / n)
    if not np.all((sd > 1e-100 + 1e-5 * np.abs(mean)) & (sd < 1e100)):
        return None
    z *= 1 / sd[:, None]
    return z, mean, sd


def standardize(ordered: Floats) -> tuple[Floats, Floats, Floats]:
    """Return z, mean and sd (divisor n) of sorted rows that have some spread.

    Rows are first mapped to [-1, 1], so that neither a huge offset nor a huge or tiny scale
    costs digits or overflows.
    """
    n = ordered.shape[-1]
    low, high = 0.5 * ordered[:, :1], 0.5 * ordered[:, -1:]
    middle, half_range = high + low, high - low
    z = ordered - middle
    z /= half_range
    shift = row_sum(z)[:, None] / n
    z -= shift
    spread = np.sqrt(row_dot(z, z) / n)[:, None]
    z *= 1 / spread
    return z, (middle + shift * half_range)[:, 0], (spread * half_range)[:, 0]
