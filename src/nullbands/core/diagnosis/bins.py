"""An axis cut into bins, once. Every curve along it is a weighted sum of the bins' sums."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse, special

from nullbands.core.arrays import TINY, Floats, Ints, floats
from nullbands.core.inputs.axis import Axis
from nullbands.core.sample import Sample

MOST_LEVELS = 10  # an axis with so few values gets a mean for each
_BINS = 40
_NOISE = 1e-9  # of their range: fitted values that should be equal differ in their last digits
_BANDWIDTH, _NARROWEST = 0.12, 0.025  # the kernel's sd at n = 100, as a share of the ranks
_FARTHEST = 4.0  # in sds, so that no single row steers a stiff curve


@dataclass(frozen=True, eq=False)
class Bins:
    """Tied rows share a bin. `codes` has each row's, or -1, and `x` the place of each bin."""

    axis: Axis
    x: Floats
    counts: Floats
    codes: Ints
    smooth: bool  # else each bin is one value of the axis
    fitted: bool = field(default=False, kw_only=True)  # the axis is the fitted values

    @classmethod
    def along(cls, axis: Axis) -> "Bins":
        order, ordered, starts = _in_order(axis.values)
        if smooth := not axis.levels and len(starts) > MOST_LEVELS:
            around = np.searchsorted(starts, _bin_starts(len(order)), "right") - 1
            # Where a heap swallows a bin's start, the next bin begins after the heap.
            after = np.minimum(around + 1, len(starts) - 1)[np.diff(around, prepend=-1) == 0]
            starts = np.unique(starts[np.r_[around, after]])
        counts, codes = np.diff(starts, append=len(order)), np.full(len(axis.values), -1)
        codes[order] = np.repeat(np.arange(len(starts)), counts)
        return cls(axis, ordered[starts + counts // 2], floats(counts), codes, smooth)

    @classmethod
    def of_levels(cls, axis: Axis) -> "Bins":
        """Numbers too are taken as the levels of a factor."""
        if axis.levels:
            return cls.along(axis)
        levels = np.unique(axis.values[~np.isnan(axis.values)])
        codes = np.where(np.isnan(axis.values), np.nan, np.searchsorted(levels, axis.values))
        return cls.along(replace(axis, values=codes, dates=False, levels=tuple(levels.tolist())))

    @cached_property
    def adder(self) -> Any:
        """The sparse matrix that sums rows into bins."""
        (ones, starts), codes = _one_each(len(self.codes)), self.codes
        if codes.min() < 0:
            codes, starts = codes[codes >= 0], np.r_[0, np.cumsum(codes >= 0)]
        entries = ones[: len(codes)], codes.astype(np.int32), starts
        return sparse.csc_array(entries, (len(self.x), len(ones)))

    def sums(self, sample: Sample, values: Floats) -> Floats:
        """For each sample and bin."""
        return floats(self.adder @ values.T).T

    @cached_property
    def local_means(self) -> Any:
        """The weights of a local linear smoother on the ranks, or of each level's own mean."""
        if not self.smooth:
            return sparse.diags_array(1 / self.counts, format="csr")
        n = self.counts.sum()
        position = (self.counts.cumsum() - self.counts / 2) / n
        bandwidth = max(_BANDWIDTH * (n / 100) ** -0.2, _NARROWEST)
        distance = (position[:, None] - position) / bandwidth
        kernel = np.exp(-(distance**2) / 2)
        mass, first, second = (self.counts @ (kernel * distance**power) for power in range(3))
        second += 1e-3 * mass  # a heap that stands alone has no slope
        return kernel * (second - first * distance) / (mass * second - first**2)

    def polynomial(self, degree: int) -> Floats:
        """At each bin, orthogonal to those of lower degree."""
        powers = np.vander(self._scores(), degree + 1, increasing=True)
        roots = np.sqrt(self.counts)
        basis, triangle = np.linalg.qr(powers * roots[:, None])
        return floats(basis[:, -1] / roots * np.sign(triangle[-1, -1]))

    def _scores(self) -> Floats:
        return reined_in(self.x, self.counts) if self.smooth else self.x - self.x.mean()


@dataclass(frozen=True, eq=False)
class OwnBins(Bins):
    """For fitted values that hold part of the errors: each sample is cut along its own.

    The bins depend on the size alone, and tied rows are shared among the bins that they span.
    """

    scored: Ints  # of the rows that are fitted, those that have a residual

    @classmethod
    def along_ranks(cls, axis: Axis, scored: Ints) -> "OwnBins":
        _, ordered, levels = _in_order(axis.values)
        n = len(ordered)
        starts = _bin_starts(n)
        counts = np.diff(starts, append=n)
        middles = levels + np.diff(levels, append=n) / 2
        margin = 0.01 * np.ptp(ordered)
        values = np.r_[ordered[0] - margin, ordered[levels], ordered[-1] + margin]
        x = np.interp(starts + counts / 2, np.r_[0, middles, n], values)
        return cls(axis, x, floats(counts), Bins.along(axis).codes, True, scored)

    def sums(self, sample: Sample, values: Floats) -> Floats:
        if self not in sample.memo:
            sample.memo[self] = self._cut(sample.means().take(self.scored, axis=1))
        order, first, last = sample.memo[self]
        running = np.zeros((len(order), order.shape[1] + 1))
        np.cumsum(np.take_along_axis(values, order, axis=1), axis=1, out=running[:, 1:])
        before, after = (np.take_along_axis(running, end, axis=1) for end in (first, last))
        passed = before + (after - before) * (self.counts.cumsum() - first) / (last - first)
        return floats(np.diff(passed, prepend=0))

    def _cut(self, fitted: Floats) -> tuple[Ints, Ints, Ints]:
        """Each sample's order, and the ends of the run of ties in which each bin ends."""
        size, n = fitted.shape
        above = fitted - fitted.min(axis=1, keepdims=True)
        levels = np.rint(above / (_NOISE * above.max(axis=1, keepdims=True) + TINY))
        levels, order = np.divmod(np.sort(levels.astype(np.int64) * n + np.arange(n), axis=1), n)
        samples = np.arange(size)[:, None]
        levels += samples * round(2 / _NOISE)
        ends = levels[:, self.counts.cumsum().astype(np.intp) - 1]
        first, last = (np.searchsorted(levels.ravel(), ends + k) - samples * n for k in (0, 1))
        return order, first, last

    def _scores(self) -> Floats:
        return floats(special.ndtri((self.counts.cumsum() - self.counts / 2) / self.counts.sum()))


@lru_cache(maxsize=1)
def _one_each(n: int) -> tuple[Floats, Any]:
    """What the matrices of all axes share."""
    return np.ones(n), np.arange(n + 1, dtype=np.int32)


def reined_in(values: Floats, counts: Floats | None = None) -> Floats:
    """Standardized, with the farthest values moved in."""
    for again in (True, True, False):
        values = values - np.average(values, weights=counts)
        values = values / (np.sqrt(np.average(values**2, weights=counts)) + TINY)
        values = np.clip(values, -_FARTHEST, _FARTHEST) if again else values
    return values


def _in_order(axis: Floats) -> tuple[Ints, Floats, Ints]:
    """The rows that are not NaN in rising order, their values, and where each new value begins."""
    order = np.argsort(axis)[: np.count_nonzero(~np.isnan(axis))]
    ordered = axis[order]
    noise = _NOISE * np.ptp(ordered)
    return order, ordered, np.flatnonzero(np.diff(ordered, prepend=-np.inf) > noise)


def _bin_starts(n: int) -> Ints:
    """Finer towards the ends, so that the curve reaches into the tails."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _BINS, endpoint=False))) / 2
    return np.unique(np.minimum(np.rint(n * shares), n - 1).astype(np.intp))
