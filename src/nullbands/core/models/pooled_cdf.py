"""Each observation's CDF, read off its draws and itself.

The observed response counts as one more draw, so that a test treats the two alike, and is exact
for draws that owe nothing to the data.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, EPS, TINY, Floats, floats, slices
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.intervals import interval_moments

_POINTS = 64  # of each CDF; a power of two, for the search
_TAIL_DROPS = np.array([2.0, 6.0, 20.0, 500.0])  # in log probability, beyond the outermost knot
_KNOTS = _POINTS // 2 - len(_TAIL_DROPS)
_TAIL_VALUES = 5  # lie beyond it
_CERTAIN = 8.0  # the quantile residual for a probability of 1
_TRIMMED = 0.002  # of each tail of a continuous response, which may have no moments


class PooledCDF:
    """Piecewise linear as quantile residuals, with a step at each knot and exponential tails.

    Ranks alone would give a wild value no more than the residual of the largest draw.
    """

    def __init__(self, draws: NDArray[Any], observed: Floats, columns: Any, whole: bool) -> None:
        n, self._whole = len(observed), whole
        self._x, self._z = np.empty((2, n, _POINTS))
        self.means, self.variances, self.widths, self.half_steps = np.empty((4, n))
        self.information = np.empty(n)  # the share of a continuous value's that ties leave
        for part in slices(n, 4 * CACHE_VALUES // len(draws)):
            pooled = np.empty((part.stop - part.start, len(draws) + 1))
            pooled[:, 0], pooled[:, 1:] = observed[part], draws[:, columns[part]].T
            pooled.sort()
            self._summarize(pooled, part)
            self._tabulate(pooled, part)

    def _summarize(self, pooled: Floats, part: slice) -> None:
        """A width is the rise of the mean for a unit of quantile residual: a normal's sd."""
        count = pooled.shape[1]
        cut = 0 if self._whole else int(_TRIMMED * count)
        inner = pooled[:, cut : count - cut]
        heights = normal_density(special.ndtri(np.arange(1, count) / count))
        self.means[part], self.variances[part] = inner.mean(axis=1), inner.var(axis=1)
        self.widths[part] = np.einsum("ij,j->i", np.diff(inner), heights[cut : count - 1 - cut])
        hair = 1e-9 * self.widths[part] + 4 * EPS * np.abs(inner[:, [0, -1]]).max(axis=1) + TINY
        self.half_steps[part] = 0.5 if self._whole else hair

    def _tabulate(self, pooled: Floats, part: slice) -> None:
        count, half = pooled.shape[1], self.half_steps[part, None]
        outer = min(_TAIL_VALUES, count // 8)
        shares = special.ndtr(np.linspace(1, -1, _KNOTS) * special.ndtri((outer + 0.5) / count))
        knots = pooled[:, (count * shares).astype(np.intp)]
        below, up_to = (_count_below(pooled, knots + side * half) / count for side in (-1, 1))
        lower, upper = (np.clip(special.ndtri(p), -_CERTAIN, _CERTAIN) for p in (below, up_to))
        mean, square = interval_moments(lower, upper)
        mass = (up_to - below) * (np.diff(knots, prepend=-np.inf) > 0)
        self.information[part] = 1 - np.sum(mass * (square - mean**2), axis=1)

        x = np.stack([knots - half, knots + half], axis=2).reshape(len(knots), -1)
        z = np.stack([lower, upper], axis=2).reshape(x.shape)
        left_x, left_z = _tail(-pooled, -x[:, :1], -z[:, :1], outer)
        right_x, right_z = _tail(pooled[:, ::-1], x[:, -1:], z[:, -1:], outer)
        self._x[part] = np.maximum.accumulate(np.hstack([-left_x[:, ::-1], x, right_x]), axis=1)
        self._z[part] = np.maximum.accumulate(np.hstack([-left_z[:, ::-1], z, right_z]), axis=1)

    def quantile_residuals(self, values: Floats) -> Floats:
        values = np.clip(values, self._x[:, 0], self._x[:, -1])
        left = _last_below(self._x, values)
        x, z = self._x.take(left), self._z.take(left)
        left += 1
        return floats(
            z + (self._z.take(left) - z) * ((values - x) / (self._x.take(left) - x + TINY))
        )


def _last_below(table: Floats, values: Floats) -> NDArray[np.intp]:
    """A binary search of sorted rows, with a column of `values` for each row: the flat position
    of the last entry below each value, or else of the row's first."""
    length = table.shape[1]
    found = np.broadcast_to(length * np.arange(len(table)), values.shape).copy()
    while length > 1:
        half = length // 2
        found += half * (table.take(found + half) < values)
        length -= half
    return found


def _count_below(pooled: Floats, values: Floats) -> Floats:
    found = _last_below(pooled, values.T).T
    return floats(found % pooled.shape[1] + (pooled.take(found) < values))


def _tail(falling: Floats, x: Floats, z: Floats, outer: int) -> tuple[Floats, Floats]:
    """Points beyond (x, z), at the rate at which the probability falls just inside."""
    inner = min(8 * outer, falling.shape[1] // 3)
    expected = np.log((inner + 0.5) / (np.arange(outer, inner) + 0.5)).sum()
    scale = np.sum(falling[:, outer:inner] - falling[:, inner, None], axis=1) / expected
    scale = np.where(scale > 0, scale, (falling[:, 0] - falling[:, inner]) / 2)
    return x + scale[:, None] * _TAIL_DROPS, -special.ndtri_exp(special.log_ndtr(-z) - _TAIL_DROPS)
