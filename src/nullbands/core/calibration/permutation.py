"""The permutation null of two samples: every split of their pooled values is as likely."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.source import Source
from nullbands.core.statistics.two_sample import Lead, Walks, first_true

TIE = 1e-9  # leads this close, relatively, differ by rounding error alone
_MARGINAL_COST = 8  # of drawing one hypergeometric count, in values shuffled


@dataclass(frozen=True, eq=False)
class Pool(Source):
    """How often each distinct value occurs, in rising order, and how many belong to y."""

    counts: Ints
    n: int

    @cached_property
    def passed(self) -> Ints:
        return np.cumsum(self.counts)

    @property
    def total(self) -> int:
        return int(self.passed[-1])

    def walks(self, counts_of_y: Ints) -> Walks:
        y = np.cumsum(counts_of_y, axis=1)
        return Walks(self.passed - y, y)

    def simulate(self, rng: np.random.Generator, rows: int) -> Walks:
        method: Any = "marginals" if self.width < self.total else "count"
        return self.walks(rng.multivariate_hypergeometric(self.counts, self.n, rows, method))

    @property
    def cache_key(self) -> Hashable:
        return Pool, self.n, blake2b(self.counts.tobytes()).digest()

    @property
    def width(self) -> int:
        return min(self.total, _MARGINAL_COST * len(self.counts))


@dataclass(frozen=True, eq=False)
class LargestLead:
    """The exact law of the largest lead, from the chance that a walk stays between two limits.

    Limits have a row for x and one for y: at each step, the first count that is too far ahead.
    """

    pool: Pool
    lead: Lead

    def sf(self, x: Any, /) -> Any:
        return np.vectorize(lambda x: self._leaving(self._limits(x - TIE * abs(x))), "d")(x)

    def cdf(self, x: Any, /) -> Any:
        return 1 - self.sf(x + 2 * TIE * np.abs(x))

    def isf(self, p: Any, /) -> Any:
        return np.vectorize(self._critical, "d")(p)

    def ppf(self, p: Any, /) -> Any:
        return self.isf(1 - floats(p))

    @property
    def _sizes(self) -> Ints:
        return np.array([self.pool.total - self.pool.n, self.pool.n])

    def _lead_at(self, counts: Ints, where: Ints) -> Floats:
        """`where` holds flat positions in the limits."""
        side, step = np.divmod(where, len(self.pool.counts))
        other = self.pool.passed[step] - counts
        return self.lead(counts, other, self._sizes[side], self._sizes[1 - side])

    def _possible(self) -> tuple[Ints, Ints]:
        """The limits that every walk reaches, and those that none does."""
        passed, sizes = self.pool.passed, self._sizes[:, None]
        return np.maximum(passed - sizes[::-1], 0).ravel(), np.minimum(passed, sizes).ravel() + 1

    def _limits(self, lead: float, between: tuple[Ints, Ints] | None = None) -> Ints:
        low, high = between or self._possible()
        return first_true(lambda counts, where: self._lead_at(counts, where) >= lead, low, high)

    def _critical(self, alpha: float) -> float:
        """Just over the largest lead whose p-value exceeds `alpha`."""
        (low, high), accepted = self._possible(), -math.inf
        while (undecided := np.flatnonzero(low < high)).size:
            # The weighted median of the middles settles a quarter or more of the leads left.
            leads = self._lead_at((low + high)[undecided] // 2, undecided)
            order = np.argsort(leads)
            weights = np.cumsum((high - low)[undecided[order]])
            trial = float(leads[order[np.searchsorted(weights, weights[-1] / 2)]])
            limits = self._limits(trial - TIE * abs(trial), (low, high))
            if self._leaving(limits) <= alpha:
                high = limits
            else:
                accepted = trial + TIE * abs(trial)
                low = self._limits(math.nextafter(accepted, math.inf), (limits, high))
        return accepted

    def _leaving(self, limits: Ints) -> float:
        """The chance of reaching a limit, summed over first exits so that it keeps its digits.

        Each value falls to y by the toss of a coin, which makes a step a convolution. An exit is
        then weighted by its chance of ending with the right number in y.
        """
        pool, share = self.pool, self.pool.n / self.pool.total
        of_x, of_y = limits.reshape(2, -1)
        tosses = {count: _tosses(count, share) for count in np.unique(pool.counts).tolist()}
        inside, first = np.ones(1), 0  # the chance of each count of y, from `first` on
        exits: list[tuple[Floats, int, int]] = []
        steps = np.column_stack([pool.counts, pool.passed, pool.passed - of_x + 1, of_y])
        for count, passed, lowest, beyond in steps.tolist():
            fewest, reversed_chances = tosses[count]
            inside, first = np.correlate(inside, reversed_chances, "full"), first + fewest
            if lowest > first:
                exits.append((inside[: lowest - first].copy(), first, passed))
                inside, first = inside[lowest - first :], lowest
            if (kept := max(beyond - first, 0)) < len(inside):
                exits.append((inside[kept:].copy(), first + kept, passed))
                inside = inside[:kept]
            if not len(inside):
                break
        if not exits:
            return 0.0
        pieces, firsts, passed_at = zip(*exits, strict=True)
        lengths = np.array([len(piece) for piece in pieces])
        of_y = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        ending = _binomial(pool.n - of_y, pool.total - np.repeat(passed_at, lengths), share)
        chance = np.concatenate(pieces) @ ending / _binomial(pool.n, pool.total, share)
        return min(float(f"{chance:.12g}"), 1.0)  # a p-value of 1/20 must not miss 0.05


def _tosses(count: int, share: float) -> tuple[int, Floats]:
    """The fewest heads whose chance does not underflow, and the chances from the most down."""
    chances = _binomial(np.arange(count + 1), count, share)
    heads = np.flatnonzero(chances)
    return int(heads[0]), chances[heads[::-1]]


def _binomial(heads: Any, tosses: Any, share: float) -> Floats:
    tails = tosses - heads
    ways = special.gammaln(tosses + 1) - special.gammaln(heads + 1) - special.gammaln(tails + 1)
    return floats(np.exp(ways + heads * math.log(share) + tails * math.log1p(-share)))
