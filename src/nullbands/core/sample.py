"""A batch of fitted samples: what every model produces and every statistic reads."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import (
    CACHE_VALUES,
    Floats,
    Ints,
    Mask,
    floats,
    row_dot,
    row_sum,
    slices,
    sorted_copy,
)

T = TypeVar("T")


class Sample:
    """Samples of one size, a row each, as the sorted quantile residuals Phi^-1(F(x; fitted)).

    Under the normal null the residuals are the standardized data (divisor n). Statistics average
    through `mean` and read rank-wise constants through `at_ranks`, so that a null model may stand
    in for a huge sample with fewer, weighted columns. `unsorted` gives the residuals in the order
    of the rows, and is called only if a statistic asks for them.
    """

    means: Callable[[], Floats]  # `Model.mean` of the fits, where a model made them
    origin: tuple[Any, dict[str, Floats], Any]  # that model, its parameters and the record
    censored: Mask | None = None  # the observations of which only a limit is known
    as_given: Floats | None = None  # the sorted values, where a user's simulator draws their like

    def __init__(
        self,
        residuals: Floats,
        *,
        standardized: bool = True,
        unsorted: Callable[[], Floats] | None = None,
    ) -> None:
        self._residuals, self._unsorted = residuals, unsorted
        self.standardized = standardized
        self.n: int = residuals.shape[-1]
        self.memo: dict[object, Any] = {}

    @classmethod
    def of_rows(cls, residuals: Floats) -> "Sample":
        """From residuals in the order of their rows."""
        return cls(sorted_copy(residuals), standardized=False, unsorted=residuals.view)

    def __len__(self) -> int:
        return len(self._residuals)

    @property
    def residuals(self) -> Floats:
        return self._residuals

    @property
    def in_row_order(self) -> Floats:
        """A residual for each row, never rescaled. For an interval, its mean quantile residual."""
        return _row_moments(self)[0]

    @property
    def squares_in_row_order(self) -> Floats:
        """A squared residual for each row. For an interval, the mean of the square."""
        residuals, squares = _row_moments(self)
        return residuals**2 if squares is None else squares

    def _row_moments(self) -> tuple[Floats, Floats | None]:
        assert self._unsorted is not None
        return self._unsorted(), None

    def sorted_rows(self) -> Ints:
        """For the first sample, the row to which each sorted residual belongs."""
        return np.argsort(self.in_row_order[0], kind="stable")

    def limits(self) -> Floats:
        """For the first sample, the quantile residuals of the limits of its `censored` rows."""
        return np.empty(0)

    def rescale(self) -> tuple[Floats, Floats]:
        """Standardize the sorted residuals, and return the mean and sd that they had."""
        self._residuals, mean, sd = standardize(self._residuals)
        self.standardized = True
        return mean, sd

    def coarseness(self, noise_autocorrelation: float) -> Floats:
        """For each sample, the step, in sd, of a rounding that would disturb a test as much.

        `noise_autocorrelation` is the model's.
        """
        return np.zeros(len(self))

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
        """The residuals with mean 0 and variance 1 (divisor n)."""
        return self.residuals if self.standardized else _restandardized(self)

    @property
    def unbiased_residuals(self) -> Floats:
        """The residuals with divisor n - 1, where the fit is a mean and a standard deviation."""
        return self.residuals * math.sqrt(1 - 1 / self.n) if self.standardized else self.residuals

    @property
    def complete(self) -> "Sample":
        """The same samples with a column for every observation."""
        return self

    def tied_points(self) -> tuple[Floats, Floats] | None:
        """Residuals and mid-ranks of the distinct values, where the null model expects ties."""
        return None

    def points(self) -> tuple[Floats, Floats]:
        """The residual and rank of each observation of the first sample, as bands see them."""
        return self.residuals[0], self.ranks

    def adapted(self, band: T) -> T:
        """A band test as it bounds `points`, if `tied_points` gave it other residuals to judge."""
        return band

    def at_ranks(self, constants: Floats) -> Floats:
        """Of n constants, one for each rank, those that belong to the columns."""
        return constants

    def mean(self, values: Floats, times: Floats | None = None) -> Floats:
        """The average over observations of `values`, or of `values * times`."""
        return (row_sum(values) if times is None else row_dot(values, times)) / self.n

    def pieces(self) -> Iterator["Sample"]:
        """Runs of columns short enough to bound memory. Their means add up to the whole's."""
        width = self.residuals.shape[-1]
        if width <= 2 * CACHE_VALUES:
            return iter([self])
        return (_Piece(self, columns) for columns in slices(width, CACHE_VALUES))


class _Piece(Sample):
    def __init__(self, whole: Sample, columns: slice) -> None:
        super().__init__(whole.residuals[:, columns], standardized=whole.standardized)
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
def _row_moments(sample: Sample) -> tuple[Floats, Floats | None]:
    return sample._row_moments()


@once_per_sample
def _restandardized(sample: Sample) -> Floats:
    centred = sample.residuals - sample.mean(sample.residuals)[:, None]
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
