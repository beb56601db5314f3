"""Ways in which distinct values can lie on evenly spaced points.

Each search returns the values' positions in steps, and which rows it found to lie so. A position
is a whole number, except for a stray: a value between the points.
"""

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.recording.frequencies import FrequencyTable

_OFF_GRID = 0.02  # in steps; covers float32 and decimals cut short
_OFF_CONVERTED_GRID = 0.25  # covers whole inches given in whole centimetres
_OFF_GIVEN_GRID = 0.3
_ON_POINT = 1e-3  # so near must a value be to count as on a point, where others are not
_MOST_STEPS = 1e12  # beyond this, floats are too sparse to miss a point
_HEAPS = 8  # the most frequent values, which propose the points
_NEARLY_ALL = 0.8


def fit_line(cells: Floats, values: Floats, used: Mask) -> tuple[Floats, Floats, Floats]:
    """Least squares of the `used` values on their cells: slope, its standard error, residuals."""
    count = used.sum(axis=1, keepdims=True)
    x, y = (
        np.where(used, a - np.sum(a, axis=1, where=used, keepdims=True) / count, 0.0)
        for a in (cells, values)
    )
    squares = row_dot(x, x)
    slope = row_dot(x, y) / squares
    residuals = y - slope[:, None] * x
    variance = row_dot(residuals, residuals) / np.maximum(count[:, 0] - 2, 1)
    return slope, np.sqrt(variance / squares), residuals


def neighbours(position: Floats) -> Ints:
    """How many pairs of adjacent points are both taken."""
    taken = np.where(position == np.rint(position), position, -np.inf)
    return np.asarray((np.diff(np.maximum.accumulate(taken, axis=1)) == 1).sum(axis=1))


def _gaps_in_steps(values: Floats, adjacent_below: float) -> tuple[Floats, Mask]:
    """Gaps in units of the mean of the smallest ones, and which those are."""
    gaps = np.diff(values)
    apart = gaps > 0
    gaps /= np.min(gaps, axis=1, where=apart, initial=np.inf, keepdims=True)
    adjacent = apart & (gaps < adjacent_below)
    return gaps * (adjacent.sum(axis=1) / row_dot(gaps, floats(adjacent)))[:, None], adjacent


def _count_off(gaps: Floats) -> Floats:
    cells = np.zeros((len(gaps), gaps.shape[1] + 1))
    np.cumsum(np.rint(gaps), axis=1, out=cells[:, 1:])
    return cells


def exact(table: FrequencyTable) -> tuple[Floats, Floats]:
    """Every value on a point. Gives the largest miss in steps, which is infinite for no fit."""
    gaps, _ = _gaps_in_steps(table.values, 1 + 4 * _OFF_GRID)
    shares = table.values - table.values[:, :1]
    shares /= shares[:, -1:].copy()
    free = table.distinct - 2  # any two values lie on a grid
    cells, miss = np.zeros(shares.shape), np.full(len(gaps), np.inf)
    rows = np.arange(len(gaps))
    for divisor in (1, 2, 3):  # a small sample may have no two values in adjacent cells
        trial = _count_off(divisor * gaps[rows])
        off = np.abs(shares[rows] * trial[:, -1:] - trial).max(axis=1)
        beyond_chance = (free[rows] == 0) | ((2 * off) ** free[rows] < 1e-4)
        fits = (off <= _OFF_GRID) & beyond_chance & (trial[:, -1] < _MOST_STEPS)
        cells[rows[fits]], miss[rows[fits]] = trial[fits], off[fits]
        if not (rows := rows[~fits]).size:
            break
    return cells, miss


def converted(table: FrequencyTable) -> tuple[Floats, Mask]:
    """Values that were rounded, converted and rounded again lie only near their first grid."""
    gaps, adjacent = _gaps_in_steps(table.values, 1.6)
    cells = _count_off(gaps)
    slope, _, misses = fit_line(cells, _from_zero(gaps), table.counts > 0)
    near = np.ptp(misses, axis=1) <= 2 * _OFF_CONVERTED_GRID * slope
    # A second rounding leaves gaps of two sizes; a transformation leaves them of all sizes.
    low = np.min(gaps, axis=1, where=adjacent, initial=np.inf, keepdims=True)
    high = np.max(gaps, axis=1, where=adjacent, initial=0.0, keepdims=True)
    between = np.minimum(gaps - low, high - gaps) > 0.1 * (high - low)
    return cells, near & ~(adjacent & between).any(axis=1) & (cells[:, -1] < _MOST_STEPS)


def _from_zero(gaps: Floats) -> Floats:
    return np.pad(gaps.cumsum(axis=1), ((0, 0), (1, 0)))


def _fullest(
    table: FrequencyTable, anchors: Floats, steps: Floats, drift: float
) -> tuple[Floats, Mask]:
    """Of the lattices proposed in the columns, the one that holds most, and the values on it.

    A step that was read off the data is wrong by up to `drift`, which adds up along the row.
    """
    counts = table.clipped_counts()
    best, most = np.zeros(counts.shape), np.zeros(len(counts))
    held = np.zeros(counts.shape, dtype=bool)
    for anchor, step in zip(anchors.T, steps.T, strict=True):
        position = (table.values - anchor[:, None]) / step[:, None]
        cells = np.rint(position)
        on = np.abs(position - cells) <= np.minimum(_ON_POINT + drift * np.abs(cells), _OFF_GRID)
        total = np.sum(counts, axis=1, where=on)
        better = (total > most) & (position[:, -1] - position[:, 0] < _MOST_STEPS)
        most[better], held[better] = total[better], on[better]
        best[better] = np.where(on, cells, position)[better]
    return best, held & (table.counts > 0)


def _nearly_all(table: FrequencyTable, on: Mask, fewest: int) -> Mask:
    counts = table.clipped_counts()
    share = np.sum(counts, axis=1, where=on) / counts.sum(axis=1)
    return np.asarray((share >= _NEARLY_ALL) & (on.sum(axis=1) >= fewest))


def with_strays(table: FrequencyTable) -> tuple[Floats, Mask]:
    """The ties lie on points, and other values anywhere."""
    heaps = np.take_along_axis(table.values, table.heaviest(_HEAPS), axis=1)
    gaps = np.diff(table.values)
    # Heaps need not be neighbours, so the typical gap and a short one propose a step too.
    by_size = np.argsort(np.where(gaps > 0, gaps, np.inf), axis=1, kind="stable")
    typical = np.take_along_axis(by_size, (table.distinct[:, None] - 1) // np.array([2, 4]), axis=1)
    anchors = np.hstack([heaps[:, :-1], np.take_along_axis(table.values, typical, axis=1)])
    steps = np.hstack([np.diff(heaps), np.take_along_axis(gaps, typical, axis=1)])
    position, on = _fullest(table, anchors, steps, _ON_POINT / 4)
    repeats = np.maximum(table.clipped_counts() - 1, 0)
    holds_ties = 2 * np.sum(repeats, axis=1, where=on) >= repeats.sum(axis=1)
    many_heaps = (on & (repeats > 0)).sum(axis=1) >= 4
    found = holds_ties & (many_heaps | _nearly_all(table, on, 4)) & (neighbours(position) >= 2)
    return position, found


def near_given(table: FrequencyTable, step: float) -> tuple[Floats, Mask]:
    """Every value near a point of a lattice whose step is known."""
    position = (table.values - table.values[:, :1]) / step
    position -= np.angle(_resultant(position, table.counts))[:, None] / (2 * np.pi)
    cells = np.rint(position)
    near = np.abs(position - cells).max(axis=1) <= _OFF_GIVEN_GRID
    return cells, near & (cells[:, -1] > cells[:, 0])


def given_with_strays(table: FrequencyTable, step: float) -> tuple[Floats, Mask]:
    """More values on the points of a lattice whose step is known than chance would put there."""
    anchors = np.take_along_axis(table.values, table.heaviest(_HEAPS), axis=1)
    position, on = _fullest(table, anchors, np.full(anchors.shape, step), 0.0)
    counts = table.clipped_counts()
    score = _resultant(position, counts).real / np.sqrt(counts.sum(axis=1))
    heaped = ((on & (counts > 1)).sum(axis=1) >= 3) & (score > 3)
    return position, heaped | _nearly_all(table, on, 3)


def _resultant(position: Floats, counts: Ints) -> NDArray[np.complex128]:
    """The sum of the values' phases, as points on the unit circle."""
    return np.asarray((counts * np.exp(2j * np.pi * position)).sum(axis=1))
