"""Finding the grid to which sorted samples were rounded."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.nulls.base import Trouble

HANDFUL = 6  # so few distinct values deserve a warning, on a grid or not
_PROBE = 32  # values on each side of the median that are searched for a fine gap
_OFF_GRID = 0.02  # in steps; covers float32 and decimals cut short
_OFF_GIVEN_GRID = 0.3
_MOST_STEPS = 1e15


@dataclass(frozen=True)
class Grid:
    """For each of `rows`: its step in standard deviations (0 for none) and its values' cells."""

    rows: Ints
    step: Floats
    cells: Floats
    distinct: Ints


def find_grid(ordered: Floats, sd: Floats, finest: float) -> Grid | None:
    """Examine the rows with ties that may lie on a grid of `finest` standard deviations or more."""
    n = ordered.shape[1]
    # Arithmetic on rounded values leaves near-ties. An outlier must not set their scale.
    tolerance = (ordered[:, n - 1 - n // 4, None] - ordered[:, n // 4, None]) * min(1e-5, 1 / n)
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
    smallest = np.min(gaps, axis=1, where=apart, initial=np.inf, keepdims=True)
    distinct = apart.sum(axis=1) + 1
    offsets = ordered[rows] - ordered[rows, :1]
    step, cells = np.zeros(len(rows)), np.zeros(offsets.shape)
    # A small sample may have no two values in adjacent cells.
    for divisor in (3, 2, 1) if n <= 100 else (1,):
        trial = np.zeros(offsets.shape)
        steps = np.minimum(gaps, _MOST_STEPS * np.minimum(smallest, 1e290)) / smallest
        np.cumsum(np.rint(divisor * steps), axis=1, out=trial[:, 1:])
        width = offsets[:, -1] / np.maximum(trial[:, -1], 1)
        fits = np.abs(offsets / width[:, None] - trial).max(axis=1) <= _OFF_GRID
        step[fits], cells[fits] = width[fits], trial[fits]
    return Grid(rows, step / sd[rows], cells, distinct)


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
    return Grid(np.arange(len(z)), floats(np.where(fits, step, 0.0)), cells, distinct)


def format_step(step: float) -> str:
    return f"{float(f'{step:.4g}'):g}"


def rounding_ignored(row: int, step: float, obstacle: str) -> tuple[Trouble, str]:
    """The warning, and the note for the label, where rounding matters but is not allowed for."""
    message = (
        f"is rounded to {format_step(step)}, which cannot be allowed for with {obstacle}; it is "
        "treated as continuous, so p may be too small (resolution=None accepts this)"
    )
    return Trouble(row, message, fatal=False), f"rounding to {format_step(step)} ignored"
