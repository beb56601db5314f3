"""Tests of whether two samples share a distribution, by how far one gets ahead of the other.

Walk up the pooled values, and after each distinct one count how many of each sample are passed.
A sample that is ahead in this walk has the smaller values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, Ints, Mask, floats, slices

_SMALL_COUNT = 20  # a table with a count under this has its tail summed
_TERMS = np.arange(45.0)  # enough of them for twelve digits, where a count is small

# Of (own passed, other's passed, own size, other's size). Rises with the first count, and falls
# with the second.
Lead = Callable[[Ints, Ints, Any, Any], Floats]


@dataclass(frozen=True)
class Walks:
    """A row for each split of the pooled values: how many of x and of y each step has passed."""

    x: Ints
    y: Ints

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True)
class TwoSampleTest:
    """The largest lead of either sample; its negative, for a test that rejects when small."""

    name: str
    title: str
    lead: Lead
    tail: Literal["upper", "lower"]

    @property
    def sign(self) -> int:
        return 1 if self.tail == "upper" else -1

    def __call__(self, walks: Walks) -> Floats:
        """Branch and bound: the ends of a run of steps bound every lead inside it."""
        steps = walks.x.shape[1]
        run = 1 + int(np.sqrt(steps) / 8)
        edges = np.r_[0 : steps - 1 : run, steps - 1]
        m, n = walks.x[0, -1], walks.y[0, -1]
        sides = (walks.x, walks.y, m, n), (walks.y, walks.x, n, m)
        largest: Floats = np.maximum(
            *(self.lead(own[:, edges], other[:, edges], *sizes) for own, other, *sizes in sides)
        ).max(axis=1)
        for own, other, *sizes in sides if run > 1 else ():
            bound = self.lead(own[:, edges[1:]], other[:, edges[:-1]], *sizes)
            rows, runs = np.nonzero(bound > largest[:, None])
            inner = rows[:, None], np.minimum(edges[runs, None] + np.arange(1, run), steps - 1)
            np.maximum.at(largest, rows, self.lead(own[inner], other[inner], *sizes).max(axis=1))
        return self.sign * largest

    def fewest_passed(self, critical: float, n: int, m: int) -> Ints:
        """For each count from 1 to n of one sample, the fewest of the other's m that keep up."""
        own = np.arange(1, n + 1)
        return first_true(
            lambda other, where: self.lead(own[where], other, n, m) <= critical,
            np.zeros_like(own),
            np.full_like(own, m),
        )


def first_true(holds: Callable[[Ints, Ints], Mask], low: Ints, high: Ints) -> Ints:
    """By bisection, the first count from each `low` at which `holds(counts, positions)`.

    It is taken to hold at `high`.
    """
    low, high = low.copy(), high.copy()
    while (where := np.flatnonzero(low < high)).size:
        middle = (low[where] + high[where]) // 2
        found = holds(middle, where)
        high[where[found]], low[where[~found]] = middle[found], middle[~found] + 1
    return low


def share_lead(own: Ints, other: Ints, own_size: Any, other_size: Any) -> Floats:
    """The gap between the empirical distribution functions."""
    return floats((own * other_size - other * own_size) / (own_size * other_size))


def level_lead(own: Ints, other: Ints, own_size: Any, other_size: Any) -> Floats:
    """Minus twice the hypergeometric chance of being this far ahead at this step."""
    ahead = own * other_size > other * own_size
    tables = floats([count[ahead] for count in (own, own_size - own, other, other_size - other)])
    tails = np.empty(tables.shape[1])
    for part in slices(len(tails), CACHE_VALUES // 8):
        table = tables[:, part]
        small = table.min(axis=0) < _SMALL_COUNT
        tails[part][small] = _summed_tail(*table[:, small])
        tails[part][~small] = _normal_tail(*table[:, ~small])
    lead = np.full(ahead.shape, -1.0)
    lead[ahead] = -np.clip(2 * tails, TINY, 1)
    return lead


def _summed_tail(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Fisher's one-sided p-value of the table [[a, b], [c, d]], where ad > bc."""

    def log_factorials(first: Floats, second: Floats) -> Floats:
        return floats(special.gammaln(first + 1) + special.gammaln(second + 1))

    # Summed in pairs, so that mirrored tables tie to the last digit.
    margins = log_factorials(a + b, c + d) + log_factorials(a + c, b + d)
    cells = log_factorials(a, d) + log_factorials(b, c)
    chance = np.exp(margins - cells - special.gammaln(a + b + c + d + 1))
    t = _TERMS[: int(np.minimum(b, c).max(initial=0)), None]
    ratios = (b - t) * (c - t) / ((a + 1 + t) * (d + 1 + t))
    return floats(chance * (1 + np.cumprod(ratios, axis=0).sum(axis=0)))


def _normal_tail(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The same to within 1%, where all counts are large, by a score of Peizer and Pratt's kind."""
    total = a + b + c + d
    margins = floats([a + b, c + d, a + c, b + d])
    expected = margins[[0, 0, 1, 1]] * margins[[2, 3, 2, 3]] / total
    gap = a - 0.5 - expected[0]
    gap[np.abs(gap) < 1e-4] = 1e-4  # gives 0/0 its limit
    shifts = np.array([[1], [-1], [-1], [1]]) * gap
    cells = expected + shifts
    deviance = 2 * (cells * np.log1p(shifts / expected)).sum(axis=0)
    cells += 1 / 6 + 0.02 / (cells + 0.5)
    spread = (margins / (margins + 1 / 6)).prod(axis=0) * (1 - 1 / (6 * total))
    contrast = (cells[0] * cells[3] - cells[1] * cells[2]) / (total * np.abs(gap))
    return floats(special.ndtr(-contrast * np.sqrt(deviance * spread)))


TWO_SAMPLE_TESTS = {
    test.name: test
    for test in (
        TwoSampleTest("qq", "Q-Q", level_lead, "lower"),
        TwoSampleTest("ks", "Kolmogorov-Smirnov", share_lead, "upper"),
    )
}
