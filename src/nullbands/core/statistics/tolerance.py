"""A band test that allows a departure up to a size, and the reading of that size."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.sample import Sample
from nullbands.core.statistics.bands import Band
from nullbands.core.statistics.entry import Statistic


@dataclass(frozen=True)
class Tolerant(Band):
    """`strict`, wider by `tolerance` on each side.

    Its statistic is that of the residuals moved so far towards the null's. Simulated samples have
    no departure to allow for, and get the strict one.
    """

    strict: Band
    tolerance: float

    def __call__(self, sample: Sample) -> Floats:
        tied = sample.tied_points()
        residuals, ranks = (sample.residuals, sample.ranks) if tied is None else tied
        expected = self.strict.expected(ranks, sample.n)
        moved = np.clip(expected, residuals - self.tolerance, residuals + self.tolerance)
        return self.strict(Sample(moved) if tied is None else _Tied(moved, ranks, sample.n))

    def limits(self, critical: float, ranks: Floats, n: int) -> tuple[Floats, Floats]:
        lower, upper = self.strict.limits(critical, ranks, n)
        return lower - self.tolerance, upper + self.tolerance


class _Tied(Sample):
    def __init__(self, residuals: Floats, ranks: Floats, n: int) -> None:
        super().__init__(residuals)
        self.n, self._ranks = n, ranks

    def tied_points(self) -> tuple[Floats, Floats]:
        return self.residuals, self._ranks


def tolerant(test: Statistic, tolerance: Any) -> Statistic:
    """The band test, widened by this many standard deviations. None leaves it as it is."""
    if not (size := read_tolerance(tolerance)):
        return test
    if not isinstance(test.function, Band):
        raise ValueError(f"The {test.name!r} test takes no tolerance; use test='qq' or 'msp'.")
    return replace(test, function=Tolerant(test.function, size))


def read_tolerance(tolerance: Any) -> float:
    if tolerance is None:
        return 0.0
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real):
        raise TypeError(f"tolerance must be a number such as 0.1, not {tolerance!r}.")
    if not 0 <= float(tolerance) < math.inf:
        raise ValueError(f"tolerance must be finite and not negative; got {tolerance}.")
    return float(tolerance)
