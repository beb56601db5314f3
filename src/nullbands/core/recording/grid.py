"""Finding the grid to which sorted samples were rounded."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.nulls.base import Trouble

HANDFUL = 6  # so few distinct values deserve a warning, on a grid or not
_PROBE = 32  # values on each side of the median that are searched for a fine gap
_OFF_GRID = 0.02  # in steps; covers float32 and decimals cut short
_OFF_CONVERTED_GRID = 0.25  # covers whole inches given in whole centimetres
_OFF_GIVEN_GRID = 0.3
_MOST_STEPS = 1e15


@dataclass(frozen=True)
class Grid:
    """For each of `rows`: its step in standard deviations (0 for none) and its values' cells.

    `uneven` marks rows that are tied throughout, coarsely enough to matter, but on no grid.
    """

    rows: Ints
    step: Floats
    cells: Floats
    distinct: Ints
    uneven: Mask


def find_grid(ordered: Floats, sd: Floats, finest: float) -> Grid | None:
    """Examine the rows with ties that may lie on a grid of `finest` standard deviations or more."""
    n = ordered.shape[1]
    # Arithmetic on rounded values leaves near-ties. An outlier must not set their scale.
    quartile_range = ordered[:, n - 1 - n // 4] - ordered[:, n // 4]
    tolerance = quartile_range[:, None] * (min(1e-3, 0.3 / n) if n >= 20 else 1e-6)
    # One gap that is neither a tie nor a whole step clears a row, so continuous data stop here.
    probe = ordered[:, max(n // 2 - _PROBE, 0) : n // 2 + _PROBE]
    gaps = probe[:, 1:] - probe[:, :-1]
    apart = gaps > tolerance
    cleared = (apart & (gaps < finest * sd[:, None])).any(axis=1)
    if not apart.all():
        cleared &= apart.sum(axis=1) >= HANDFUL
    if cleared.all():
        return None
    rows = np.flatnonzero(~cleared)
    gaps = np.diff(ordered[rows])
    apart = gaps > tolerance[rows]
    tied = ~apart.all(axis=1)
    if not tied.any():
        return None
    rows, gaps, apart = rows[tied], gaps[tied], apart[tied]
    # This count is told to the user, who would not call every near-tie a tie.
    distinct = (gaps > tolerance[rows] / 200).sum(axis=1) + 1
    breaks = apart.sum(axis=1)
    throughout = (breaks >= HANDFUL) & (n - _largest_heap(apart) >= 2 * breaks)
    step, cells = _fit_grid(ordered[rows], gaps, apart, throughout)
    central_gaps = apart[:, n // 4 : n - 1 - n // 4].sum(axis=1)
    coarse = quartile_range[rows] > finest * sd[rows] * central_gaps
    return Grid(rows, step / sd[rows], cells, distinct, throughout & coarse & (step == 0))


def shows_no_grid(z: Floats, finest: float) -> bool:
    """Whether a few values of each unsorted, standardized row rule out what `find_grid` seeks."""
    gaps = np.diff(np.sort(z[:, :_PROBE]))
    apart = gaps > 4e-3  # wider than any near-tie
    return bool(np.all((apart & (gaps < finest / 2)).any(axis=1) & (apart.sum(axis=1) >= HANDFUL)))


def _fit_grid(
    ordered: Floats, gaps: Floats, apart: Mask, tied_throughout: Mask
) -> tuple[Floats, Floats]:
    """Each row's step, or 0, and its values' cells."""
    offsets = ordered - ordered[:, :1]
    smallest = np.min(gaps, axis=1, where=apart, initial=np.inf, keepdims=True)
    steps = np.minimum(gaps, _MOST_STEPS * np.minimum(smallest, 1e290)) / smallest
    step, cells = np.zeros(len(ordered)), np.zeros(ordered.shape)

    def count_off(gaps_in_steps: Floats) -> tuple[Floats, Floats, Floats]:
        trial = np.zeros(ordered.shape)
        np.cumsum(np.rint(gaps_in_steps), axis=1, out=trial[:, 1:])
        width = offsets[:, -1] / np.maximum(trial[:, -1], 1)
        return trial, width, offsets / width[:, None] - trial

    # A small sample may have no two values in adjacent cells.
    for divisor in (3, 2, 1) if ordered.shape[1] <= 100 else (1,):
        trial, width, misses = count_off(divisor * steps)
        fits = np.abs(misses).max(axis=1) <= _OFF_GRID
        step[fits], cells[fits] = width[fits], trial[fits]
    # Values that were rounded, converted and rounded again lie only near their first grid.
    if (doubtful := tied_throughout & (step < 0.99 * smallest[:, 0])).any():
        adjacent = apart & (steps < 1.6)
        unit = np.sum(steps, axis=1, where=adjacent) / np.maximum(adjacent.sum(axis=1), 1)
        trial, width, misses = count_off(steps / np.maximum(unit, 1)[:, None])
        centred = trial - trial.mean(axis=1, keepdims=True)
        drift = row_dot(centred, misses) / np.maximum(row_dot(centred, centred), 1)
        spread = np.ptp(misses - drift[:, None] * centred, axis=1)
        fits = doubtful & (spread <= 2 * _OFF_CONVERTED_GRID)
        step[fits], cells[fits] = (width * (1 + drift))[fits], trial[fits]
    # So many ties would fill neighbouring cells; a grid with few such is one stray value's doing.
    step[tied_throughout & (3 * (np.diff(cells) == 1).sum(axis=1) < apart.sum(axis=1))] = 0
    return step, cells


def _largest_heap(apart: Mask) -> Ints:
    """The length of each row's longest run of tied values."""
    position = np.arange(1, apart.shape[1] + 1)
    run_start = np.maximum.accumulate(np.where(apart, position, 0), axis=1)
    return np.asarray((position - run_start).max(axis=1) + 1)


def given_grid(z: Floats, step: Floats) -> Grid:
    """Cells for a step that the user gave; its `step` is 0 for rows that do not lie on it."""
    position = (z - z[:, :1]) / step[:, None]
    turn = 2 * np.pi * position
    position -= np.arctan2(np.sin(turn).sum(axis=1), np.cos(turn).sum(axis=1))[:, None] / (
        2 * np.pi
    )
    cells = np.rint(position)
    distinct = np.count_nonzero(np.diff(cells), axis=1) + 1
    fits = (np.abs(position - cells).max(axis=1) <= _OFF_GIVEN_GRID) & (distinct > 1)
    step = floats(np.where(fits, step, 0.0))
    return Grid(np.arange(len(z)), step, cells, distinct, np.zeros(len(z), dtype=bool))


def format_step(step: float) -> str:
    return f"{float(f'{step:.4g}'):g}"


def rounding_ignored(row: int, step: float, obstacle: str) -> tuple[Trouble, str]:
    """The warning, and the note for the label, where rounding matters but is not allowed for."""
    message = (
        f"is rounded to {format_step(step)}, which cannot be allowed for with {obstacle}; it is "
        "treated as continuous, so p may be too small (resolution=None accepts this)"
    )
    return Trouble(row, message, fatal=False), f"rounding to {format_step(step)} ignored"
