"""Equal values in a sorted sample: the heaps that are a finding, and the ties that are not."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, floats

_MOST_SET_ASIDE = 2  # a floor and a ceiling; more heaps are a habit of rounding
_OVER_ITS_SHARE = 1.25


@dataclass(frozen=True)
class Heap:
    """A value that is far commoner than those next to it."""

    start: int
    count: int
    beside: int  # the largest count among its neighbours

    @property
    def evidence(self) -> float:
        """The Poisson log likelihood ratio of its count against theirs."""
        return self.count * math.log(self.count / self.beside) - self.count + self.beside

    def exceeds_its_share(self, residuals: Floats) -> bool:
        """A null that expects ties spreads their residuals over the probability that they have."""
        low, high = special.ndtr(residuals[[self.start, self.start + self.count - 1]])
        return bool(self.count > _OVER_ITS_SHARE * len(residuals) * (high - low))


def runs(ordered: Floats) -> tuple[Ints, Ints]:
    """Where each run of equal values starts, and its length."""
    starts = np.r_[0, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1]
    return starts, np.diff(starts, append=len(ordered))


def find_heaps(ordered: Floats) -> list[Heap]:
    """The largest first. Two neighbours on each side allow for a liking of even digits."""
    starts, counts = runs(ordered)
    large = np.flatnonzero(counts >= max(5, 0.02 * len(ordered)))
    neighbours = np.r_[1, 1, counts, 1, 1][large[:, None] + [0, 1, 3, 4]].max(axis=1)
    heaps = [
        Heap(int(start), int(count), int(beside))
        for start, count, beside in zip(starts[large], counts[large], neighbours, strict=True)
        if count >= 3 * beside and special.bdtrc(count - 1, count + beside, 0.5) < 0.07
    ]
    return sorted(heaps, key=lambda heap: -heap.count)


def without(heaps: list[Heap], n: int) -> Ints:
    """The positions that remain once each heap is cut down to its neighbours' height."""
    kept = np.ones(n, dtype=bool)
    for heap in heaps if len(heaps) <= _MOST_SET_ASIDE else ():
        kept[heap.start + heap.beside : heap.start + heap.count] = False
    return np.flatnonzero(kept)


def untied(ordered: Floats) -> Floats:
    """Equal values spread evenly over one usual step at most, so that a tie is not a mode."""
    starts, counts = runs(ordered)
    if len(starts) == len(ordered):
        return ordered
    gaps = np.diff(ordered[starts])
    nearest = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    widths = np.minimum(nearest, np.quantile(gaps, 0.5, method="lower"))
    places = np.arange(len(ordered)) - np.repeat(starts + (counts - 1) / 2, counts)
    return floats(ordered + places * np.repeat(widths / counts, counts))
