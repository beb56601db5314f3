"""From `resolution` and the grids that samples show, to their recordings and the warnings due."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.messages import Trouble
from nullbands.core.recording.base import Recording
from nullbands.core.recording.grid import HANDFUL, Grid, decimal_grid, find_grid
from nullbands.core.recording.intervals import unsmeared_step
from nullbands.core.recording.rounded import EqualCells, Rounded
from nullbands.core.recording.transforms import TRANSFORMS

# A recording, or rounding whose grid is yet to be placed: of a given step, or of any, or
# of any that is only to be warned of.
Seen: TypeAlias = Recording | float | Literal["auto", "warn"]

_FINEST_AT_AN_EDGE = 1e-9  # in sd
_CHANCE_TIES = 0.005  # a share of the values; a grid that leaves fewer is too fine to matter
_UNEVEN = (
    "has many ties on no even grid, and they can cause a rejection by themselves. If rows repeat "
    "their group's value, test one row of each group; if it was computed from rounded values, "
    "test those (resolution=None accepts the ties)"
)


def grids_of(ordered: Floats, sd: Floats, finest: float, bounded: bool) -> Iterator[Grid]:
    """Grids that may matter, no row in two. Next to a support's edge, the finest step can."""
    tied = _finest_grid(ordered, sd) if bounded else find_grid(ordered, sd, finest)
    if tied is not None:
        yield tied
    if bounded and (untied := decimal_grid(ordered, sd)) is not None:
        if tied is not None:
            untied = untied[~np.isin(untied.rows, tied.rows[(tied.step > 0) | tied.uneven])]
        yield untied


def _finest_grid(ordered: Floats, sd: Floats) -> Grid | None:
    """Only of rows with true ties: continuous values crowd at an edge, and look nearly tied."""
    ties = np.count_nonzero(ordered[:, 1:] == ordered[:, :-1], axis=1)
    rows = np.flatnonzero(ties > _CHANCE_TIES * ordered.shape[1])
    grid = find_grid(ordered[rows], sd[rows], _FINEST_AT_AN_EDGE) if rows.size else None
    return None if grid is None else replace(grid, rows=rows[grid.rows])


def could_be_rounding(grid: Grid, n: int, two_values: bool) -> Mask:
    """A step of over two sd is not taken for rounding, beyond the error of a small sample's sd."""
    enough = grid.distinct > (1 if two_values else 2)
    return np.asarray(enough & (grid.step > 0) & (grid.step <= 2 + 6 / math.sqrt(n)))


def roundings_of(
    grid: Grid, chosen: Mask, rounded_up: Mask, uniform_on: tuple[float, float] | None = None
) -> Iterator[tuple[Ints, Rounded]]:
    """The chosen positions in the grid, by kind of recording. `uniform_on` is a flat support."""
    if uniform_on is not None:
        equal = chosen & ~rounded_up[grid.rows] & _has_whole_ends(grid, *uniform_on)
        if (here := np.flatnonzero(equal)).size:
            yield here, _equal_cells(grid[equal], *uniform_on)
        chosen = chosen & ~equal
    for transform in np.unique(grid.transform[chosen]):
        here = np.flatnonzero(chosen & (grid.transform == transform))
        step, origin, coarsened = grid.width[here], grid.origin[here], grid.coarsened[here]
        below = np.where(rounded_up[grid.rows[here]], 1.0, 0.5)
        columns = (step[:, None], origin[:, None], below[:, None])
        yield here, Rounded(*columns, coarsened[:, None], TRANSFORMS[transform])


def _has_whole_ends(grid: Grid, low: float, high: float) -> Mask:
    """Rounding leaves the support's ends half a cell each. Is a whole one likelier?"""
    with np.errstate(all="ignore"):
        spots = (np.array([low, high]) - grid.origin[:, None]) / grid.width[:, None]
        first, last = np.hsplit(np.rint(spots), 2)
        on_grid = (np.abs(spots - np.rint(spots)) < 1e-3).all(axis=1) & (grid.transform == 0)
        at_ends = ((grid.cells == first) | (grid.cells == last)).mean(axis=1)
        return np.asarray(on_grid & (at_ends * math.log(2) > np.log1p(1 / (last - first)[:, 0])))


def _equal_cells(grid: Grid, low: float, high: float) -> EqualCells:
    step = (high - low) / (np.rint((high - low) / grid.width) + 1)[:, None]
    origin = low + step * (np.rint((grid.origin - low) / grid.width)[:, None] + 0.5)
    below, moved = np.full(step.shape, 0.5), np.ones(step.shape, dtype=bool)
    return EqualCells(step, origin, below, moved, length=high - low)


def unsmeared(ordered: Floats, means: Floats, sd: float, finest: float) -> bool:
    """Whether one sample's uneven ties still show in its residuals from `means`."""
    distinct = np.unique(ordered)
    phases = np.interp(means, distinct, np.arange(len(distinct))) % 1
    width = np.full(len(means), np.median(np.diff(distinct)) / sd)
    return bool(unsmeared_step(phases[None], width[None])[0] > finest)


def off_the_given_grid(grid: Grid, resolution: float) -> Iterator[Trouble]:
    for row in grid.rows[grid.step == 0].tolist():
        yield Trouble(
            row,
            f"does not lie on a grid of step resolution={resolution:g}; pass the step to which it "
            "was rounded, 'auto' or None",
        )


def cautions(grid: Grid, rounded: Mask, n: int, name: str, uneven: Mask) -> Iterator[Trouble]:
    """What the user should know of ties that were found without being asked for."""
    few = grid.distinct <= np.clip(n // 2, 2, HANDFUL)
    for row in grid.rows[uneven & ~few].tolist():
        yield Trouble(row, _UNEVEN, fatal=False)
    for position in np.flatnonzero(few):
        distinct = grid.distinct[position]
        if rounded[position]:
            rest = (
                f"whether it could be a coarsely rounded {name} variable. If it is one, say so "
                "with resolution=its step; codes and counts need a discrete model"
            )
        elif distinct == 2:
            rest = (
                f"whether it is continuous and {name}, and its ties count against that. Leave out "
                "a yes/no variable, or fit a binomial model; for a rounded measurement, pass the "
                "step as resolution"
            )
        else:
            rest = (
                f"whether it is continuous and {name}, and its ties count against that. If it was "
                "rounded, pass the step as resolution; codes and counts need a discrete model"
            )
        message = f"has only {distinct} distinct values, so the test asks {rest}"
        yield Trouble(int(grid.rows[position]), message, fatal=False)
