"""Curves of residuals. Each is tested by its largest excursion from its simulated null."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, read_only
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic

_MOST_RANKS = 500
# The rounding that the curves bear: that of Geary's ratio, which also averages absolute residuals.
_TOLERATED_STEP = (0.8, 0.25)


class Curve:
    """A function from a batch of samples to a row of heights for each."""

    cost = 0.2  # for each value, in the units of `Source.cost`
    unit = 1.0  # the size of its heights, even where the fit makes them 0
    outer_share = 0.05  # of the simulated curves, from which the band takes its shape
    slack: Floats | float = 0.0  # how far each observed height may stray unnoticed

    def __call__(self, sample: Sample) -> Floats:
        raise NotImplementedError

    def shares(self, points: int) -> Floats:
        """How often each point may leave the band, relative to the one that may most often."""
        return np.ones(points)

    def least_sds(self, sds: Floats) -> Floats:
        """Floors for the null's sds, a row for each side. A side with no end is not tested."""
        return np.zeros_like(sds)


@lru_cache(maxsize=8)
def envelope_ranks(n: int) -> Floats:
    """Every rank, or of a large sample those of the tails and ever fewer towards the middle."""
    if n <= _MOST_RANKS:
        return read_only(np.arange(1.0, n + 1))
    residuals = np.linspace(1, -1, _MOST_RANKS) * special.ndtri(0.5 / n)
    return read_only(np.unique(np.rint(n * special.ndtr(residuals) + 0.5)))


@dataclass(frozen=True)
class SortedValues(Curve):
    """The values as a user's simulator gave them; under any other model, the residuals."""

    unit = 0.0  # a user's values may have any size
    outer_share = 0.004  # an order statistic may jump, but seldom

    def __call__(self, sample: Sample) -> Floats:
        values = sample.complete.residuals if sample.as_given is None else sample.as_given
        return values.take(envelope_ranks(sample.n).astype(np.intp) - 1, axis=1)


def curve_test(name: str, curve: Curve) -> Statistic:
    """`name` is that of the assumption which the curve tests."""
    title = "Autocorrelation" if name == "order" else name.capitalize()
    return Statistic(name, title, curve, "upper", 5, name, "", tolerated_step=_TOLERATED_STEP)


ENVELOPE = Statistic(
    "envelope", "Envelope", SortedValues(), "upper", 3, "any departure",
    "Atkinson (1981) and Myllymäki et al. (2017)",
    tolerated_step=(0.22, 0.43),
)  # fmt: skip
