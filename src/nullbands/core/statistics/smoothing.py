"""Local means of rows' values along an axis, at the cost of one pass over them."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import TINY, Floats, Ints, floats

MOST_LEVELS = 10  # an axis with so few values gets a mean for each
_BINS = 40
_NOISE = 1e-9  # of their range: fitted values that should be equal differ in their last digits
_BANDWIDTH, _NARROWEST = 0.11, 0.025  # the kernel's sd at n = 100, as a share of the ranks


@dataclass(frozen=True, eq=False)
class Smoother:
    """Rows in `order` are summed in bins that begin at `starts`, and `weights` mixes the sums.

    The curve has a point for each bin, which stands at `x`.
    """

    x: Floats
    order: Ints
    starts: Ints
    weights: Floats | None = None  # None for plain means

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts, append=len(self.order))

    def __call__(self, values: Floats, order: Ints | None = None) -> Floats:
        """`order` may give each sample an order of its own."""
        if order is None:
            ordered = values.take(self.order, axis=1)
        else:
            ordered = np.take_along_axis(values, order, axis=1)
        sums = np.add.reduceat(ordered, self.starts, axis=1)
        return floats(sums / self.counts if self.weights is None else sums @ self.weights)


def _in_order(axis: Floats) -> tuple[Ints, Floats, Ints]:
    """The rows that are not NaN in rising order, their values, and where each new value begins."""
    order = np.argsort(axis, kind="stable")[: np.count_nonzero(~np.isnan(axis))]
    ordered = axis[order]
    noise = _NOISE * np.ptp(ordered)
    return order, ordered, np.flatnonzero(np.diff(ordered, prepend=-np.inf) > noise)


def own_orders(axes: Floats) -> Ints:
    """Each sample's rows in rising order. Ties go by row: their last digits follow the errors."""
    n = axes.shape[1]
    above = axes - axes.min(axis=1, keepdims=True)
    levels = np.rint(above / (_NOISE * above.max(axis=1, keepdims=True) + TINY))
    orders: Ints = np.sort(levels.astype(np.int64) * n + np.arange(n), axis=1) % n
    return orders


def level_means(axis: Floats) -> Smoother:
    order, ordered, starts = _in_order(axis)
    return Smoother(ordered[starts], order, starts)


def along(axis: Floats) -> Smoother:
    """A local linear smoother on the ranks of the axis. Tied rows share a bin."""
    order, ordered, levels = _in_order(axis)
    if len(levels) <= MOST_LEVELS:
        return Smoother(ordered[levels], order, levels)
    around = np.searchsorted(levels, _bin_starts(len(order)), "right") - 1
    starts = np.unique(
        levels[np.r_[around, np.minimum(around + 1, len(levels) - 1)[_same(around)]]]
    )
    counts = np.diff(starts, append=len(order))
    return Smoother(ordered[starts + counts // 2], order, starts, _local_linear(starts, counts))


def _same(around: Ints) -> Ints:
    """Where a heap swallows a bin's start, the next bin begins after the heap."""
    return np.flatnonzero(np.diff(around, prepend=-1) == 0)


def along_ranks(axis: Floats) -> Smoother:
    """As `along`, for an axis that each sample has anew: its bins depend on the size alone."""
    order, ordered, levels = _in_order(axis)
    n = len(order)
    starts = _bin_starts(n)
    counts = np.diff(starts, append=n)
    middles = levels + np.diff(levels, append=n) / 2
    margin = 0.01 * np.ptp(ordered)
    values = np.r_[ordered[0] - margin, ordered[levels], ordered[-1] + margin]
    x = np.interp(starts + counts / 2, np.r_[0, middles, n], values)
    return Smoother(x, order, starts, _local_linear(starts, counts))


def _bin_starts(n: int) -> Ints:
    """Finer towards the ends, so that the curve reaches into the tails."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _BINS, endpoint=False))) / 2
    return np.unique(np.minimum(np.rint(n * shares), n - 1).astype(np.intp))


def _local_linear(starts: Ints, counts: Ints) -> Floats:
    n = int(counts.sum())
    position = (starts + counts / 2) / n
    bandwidth = max(_BANDWIDTH * (n / 100) ** -0.2, _NARROWEST)
    distance = (position[:, None] - position) / bandwidth
    kernel = np.exp(-(distance**2) / 2)
    mass, first, second = (counts @ (kernel * distance**power) for power in range(3))
    second += 1e-3 * mass  # a heap that stands alone has no slope
    return floats(kernel * (second - first * distance) / (mass * second - first**2))
