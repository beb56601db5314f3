"""Finding the grid to which sorted samples were rounded."""

from dataclasses import dataclass, fields

import numpy as np

from nullbands.core.arrays import EPS, Floats, Ints, Mask
from nullbands.core.recording import lattices
from nullbands.core.recording.frequencies import FrequencyTable
from nullbands.core.recording.placement import Placement

HANDFUL = 6  # so few distinct values deserve a warning, on a grid or not
_PROBE = 32  # values on each side of the median that are searched for a fine gap
_TRUE_TIE = 1 / 200  # of a near-tie
_MOST_DECIMALS = 9


@dataclass(frozen=True)
class Grid:
    """For each of `rows`, its values' cells: they stand for `forward(origin + width * cells)`.

    `transform` indexes `TRANSFORMS`, and `step` is a typical cell's width in standard deviations
    of the tested values; it and `width` are 0 for no grid. In a `coarsened` row, values that were
    recorded more finely went to their nearest cell. `distinct` counts the values as they were
    given. `uneven` marks rows that are tied throughout, coarsely enough to matter, but on no grid.
    """

    rows: Ints
    step: Floats
    cells: Floats
    distinct: Ints
    uneven: Mask
    transform: Ints
    width: Floats
    origin: Floats
    coarsened: Mask

    def __getitem__(self, chosen: Mask) -> "Grid":
        return Grid(*(getattr(self, field.name)[chosen] for field in fields(self)))


def find_grid(ordered: Floats, sd: Floats, finest: float) -> Grid | None:
    """Examine the rows with ties that may lie on a grid of `finest` standard deviations or more."""
    n = ordered.shape[1]
    # Arithmetic on rounded values leaves near-ties. No outlier or design sets their scale.
    quartile_range = ordered[:, n - 1 - n // 4] - ordered[:, n // 4]
    tolerance = np.minimum(quartile_range, 2 * sd)[:, None] * (
        min(1e-3, 0.3 / n) if n >= 20 else 1e-6
    )
    suspect = _may_be_rounded(ordered, sd, finest, tolerance)
    if not suspect.any():
        return None
    rows = np.flatnonzero(suspect)
    apart, distinct = _apart(ordered[rows], tolerance[rows])
    tied = ~apart.all(axis=1)
    if not tied.any():
        return None
    rows, apart = rows[tied], apart[tied]
    table, sd = FrequencyTable.of(ordered[rows], apart), sd[rows]
    breaks = table.distinct - 1
    throughout = (breaks >= HANDFUL) & (n - table.counts.max(axis=1) >= 2 * breaks)
    with np.errstate(all="ignore"):
        placement = _search(table, throughout)
        placement.follow_preferences(sd, finest)
        central_gaps = apart[:, n // 4 : n - 1 - n // 4].sum(axis=1)
        coarse = quartile_range[rows] > finest * sd * central_gaps
        return _grid(rows, placement, sd, distinct[tied], throughout & coarse)


def _may_be_rounded(ordered: Floats, sd: Floats, finest: float, tolerance: Floats) -> Mask:
    """A look at a few values of each row, at which continuous data stop."""
    n = ordered.shape[1]
    probe = ordered[:, max(n // 2 - _PROBE, 0) : n // 2 + _PROBE]
    gaps = probe[:, 1:] - probe[:, :-1]
    apart = gaps > tolerance
    # One gap that is neither a tie nor a whole step shows that not all values are on a grid.
    suspect = np.asarray(~(apart & (gaps < finest * sd[:, None])).any(axis=1))
    if not apart.all():
        suspect |= apart.sum(axis=1) < HANDFUL
    elif n <= 2 * _PROBE:
        return np.zeros(len(ordered), dtype=bool)
    # Some may be, if there are heaps twice as high as a harmless grid would leave.
    heap, stride = 1 + int(0.8 * n * min(finest, 1)), 1 + n // (2 * _PROBE)
    heaped = ordered[:, heap::stride] == ordered[:, :-heap:stride]
    if heaped.any():
        suspect |= heaped.sum(axis=1) >= 2
    return suspect


def _apart(ordered: Floats, tolerance: Floats) -> tuple[Mask, Ints]:
    """Which neighbours differ, and the count of distinct values that the user would make.

    Near-ties are ties only if they are far smaller than the other gaps.
    """
    gaps = np.diff(ordered)
    apart, unequal = gaps > tolerance, gaps > _TRUE_TIE * tolerance
    if (rows := np.flatnonzero((apart != unequal).any(axis=1))).size:
        noise = np.max(gaps[rows], axis=1, where=~apart[rows], initial=0.0)
        signal = np.min(gaps[rows], axis=1, where=apart[rows], initial=np.inf)
        rows = rows[noise > signal / 50]
        apart[rows] = unequal[rows]
    return apart, unequal.sum(axis=1) + 1


def _search(table: FrequencyTable, throughout: Mask) -> Placement:
    """Try the simplest account of each row first, and the others only where it falls short."""
    placement = Placement(table)
    cells, miss = lattices.exact(table)
    adjacent = (np.diff(cells) == 1).sum(axis=1)
    placement.accept(np.arange(len(cells)), cells, np.isfinite(miss))
    # Ties would fill neighbouring cells; a grid with few such may be one stray value's doing.
    sparse = 3 * adjacent < table.distinct - 1
    doubtful = (sparse | (miss > 1e-4)) & (table.distinct > 3)
    if not doubtful.any():
        return placement

    for transform, rows, recorded in placement.scales(lambda: doubtful, first=1):
        cells, off = lattices.exact(recorded)
        fits = (off < miss[rows] / 10) & (miss[rows] > 1e-4) & (lattices.neighbours(cells) >= 2)
        placement.accept(rows, cells, fits, transform)
        miss[rows[fits]] = off[fits]
    doubtful &= (placement.transform == 0) & (sparse | ~placement.found)

    if (rows := np.flatnonzero(doubtful & throughout & (adjacent == 0))).size:
        cells, fits = lattices.converted(table[rows])
        fits &= 3 * lattices.neighbours(cells) >= table.distinct[rows] - 1
        placement.accept(rows, cells, fits)
        doubtful[rows[fits]] = False

    # On a grid that holds all values, ties meet by chance on a slightly coarser one.
    span = np.where(placement.found, placement.position[:, -1], np.inf)
    for transform, rows, recorded in placement.scales(lambda: doubtful):
        position, fits = lattices.with_strays(recorded)
        fits &= 20 * np.ptp(position, axis=1) < span[rows]
        placement.accept(rows, position, fits, transform)
        doubtful[rows] = ~fits & ~placement.found[rows]
    return placement


def _grid(
    rows: Ints,
    placement: Placement,
    sd: Floats,
    distinct: Ints,
    tied: Mask,
    width: float | None = None,
) -> Grid:
    widths, origin = placement.step_and_origin(width)
    return Grid(
        rows,
        placement.typical_width(widths, origin) / sd,
        placement.cells(),
        distinct,
        tied & ~placement.found,
        placement.transform,
        widths,
        origin,
        placement.coarsened,
    )


def shows_no_grid(z: Floats, finest: float) -> bool:
    """Whether a few values of each unsorted, standardized row rule out what `find_grid` seeks."""
    gaps = np.diff(np.sort(z[:, :_PROBE]))
    apart = gaps > 4e-3  # wider than any near-tie
    fine = (apart & (gaps < finest / 2)).any(axis=1) & (apart.sum(axis=1) >= HANDFUL)
    return bool(fine.all() and (gaps == 0).sum(axis=1).max() < _PROBE // 4)


def given_grid(ordered: Floats, sd: Floats, resolution: float) -> Grid:
    """Cells for a step that the user gave; its `step` is 0 for rows that do not lie on it."""
    every = np.arange(len(ordered))
    with np.errstate(all="ignore"):
        noise = 1e-6 * np.minimum(resolution, sd)[:, None]
        placement = Placement(FrequencyTable.of(ordered, np.diff(ordered) > noise))
        placement.accept(every, *lattices.near_given(placement.table, resolution))
        for transform, rows, recorded in placement.scales(lambda: ~placement.found):
            position, fits = lattices.given_with_strays(recorded, resolution)
            if transform:  # powers of whole numbers are whole, but never neighbours
                fits &= lattices.neighbours(position) >= 2
            placement.accept(rows, position, fits, transform)
        tied = np.zeros(len(every), dtype=bool)
        return _grid(every, placement, sd, placement.table.distinct, tied, resolution)


def decimal_grid(ordered: Floats, sd: Floats) -> Grid | None:
    """The rows whose values, tied or not, all have a few decimals only."""
    with np.errstate(all="ignore"):
        decimals = _decimals(ordered[:, -3:], np.zeros(len(ordered), dtype=np.intp))
        rows = np.flatnonzero(decimals <= _MOST_DECIMALS)
        decimals = _decimals(ordered[rows], decimals[rows])
    rows, decimals = rows[decimals <= _MOST_DECIMALS], decimals[decimals <= _MOST_DECIMALS]
    if not rows.size:
        return None
    cells, width = np.rint(ordered[rows] * 10.0 ** decimals[:, None]), 1 / 10.0**decimals
    distinct = np.count_nonzero(np.diff(cells), axis=1) + 1
    no, zero = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=np.intp)
    origin = cells[:, 0] * width + 0.0
    return Grid(rows, width / sd[rows], cells - cells[:, :1], distinct, no, zero, width, origin, no)


def _decimals(values: Floats, fewest: Ints) -> Ints:
    """How many decimals each row has, from `fewest` on; one more than the most if none fit."""
    single = (values == values.astype(np.float32)).all(axis=1, keepdims=True)
    # Where floats are nearly as sparse as the decimals, any value would pass.
    largest = np.abs(values).max(axis=1, keepdims=True)
    decimals = fewest.copy()
    for k in range(_MOST_DECIMALS + 1):
        if (rows := np.flatnonzero(decimals == k)).size:
            scaled, reach = values[rows] * 10.0**k, largest[rows] * 10.0**k
            error = np.where(single[rows] & (reach < 1e5), 1e-7, 4 * EPS) * np.abs(scaled)
            fits = (np.abs(scaled - np.rint(scaled)) <= error) & (reach < 1e12)
            decimals[rows] += ~fits.all(axis=1)
    return decimals
