"""From `resolution` and the grids that samples show, to their recordings and the warnings due."""

import math
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.messages import Trouble
from nullbands.core.recording.base import Recording
from nullbands.core.recording.grid import HANDFUL, Grid, decimal_grid, find_grid
from nullbands.core.recording.rounded import Rounded
from nullbands.core.recording.transforms import TRANSFORMS

# A recording, or rounding whose grid is yet to be placed: of a given step, or of any, or
# of any that is only to be warned of.
Seen: TypeAlias = Recording | float | Literal["auto", "warn"]

_FINEST_AT_AN_EDGE = 1e-9  # in sd


def grids_of(ordered: Floats, sd: Floats, finest: float, bounded: bool) -> Iterator[Grid]:
    """Grids that may matter, no row in two. Next to a support's edge, the finest step can."""
    tied = find_grid(ordered, sd, _FINEST_AT_AN_EDGE if bounded else finest)
    if tied is not None:
        yield tied
    if bounded and (untied := decimal_grid(ordered, sd)) is not None:
        if tied is not None:
            untied = untied[~np.isin(untied.rows, tied.rows[(tied.step > 0) | tied.uneven])]
        yield untied


def could_be_rounding(grid: Grid, n: int, two_values: bool) -> Mask:
    """A step of over two sd is not taken for rounding, beyond the error of a small sample's sd."""
    enough = grid.distinct > (1 if two_values else 2)
    return np.asarray(enough & (grid.step > 0) & (grid.step <= 2 + 6 / math.sqrt(n)))


def roundings_of(grid: Grid, chosen: Mask, rounded_up: Mask) -> Iterator[tuple[Ints, Rounded]]:
    """The chosen positions in the grid, by transform, with their recording."""
    for transform in np.unique(grid.transform[chosen]):
        here = np.flatnonzero(chosen & (grid.transform == transform))
        step, origin, coarsened = grid.width[here], grid.origin[here], grid.coarsened[here]
        below = np.where(rounded_up[grid.rows[here]], 1.0, 0.5)
        columns = (step[:, None], origin[:, None], below[:, None])
        yield here, Rounded(*columns, coarsened[:, None], TRANSFORMS[transform])


def off_the_given_grid(grid: Grid, resolution: float) -> Iterator[Trouble]:
    for row in grid.rows[grid.step == 0].tolist():
        yield Trouble(
            row,
            f"does not lie on a grid of step resolution={resolution:g}; pass the step to which it "
            "was rounded, 'auto' or None",
        )


def cautions(grid: Grid, rounded: Mask, n: int, name: str, identical: bool) -> Iterator[Trouble]:
    """What the user should know of ties that were found without being asked for."""
    few = grid.distinct <= np.clip(n // 2, 2, HANDFUL)
    for row in grid.rows[grid.uneven & ~few & identical].tolist():
        message = (
            "has many ties on no even grid, and they can cause a rejection by themselves; if it "
            "was computed from rounded values, test those (resolution=None accepts the ties)"
        )
        yield Trouble(row, message, fatal=False)
    for position in np.flatnonzero(few):
        if rounded[position]:
            tested = (
                f"whether it could be a coarsely rounded {name} variable; if it was rounded, pass "
                "the step as resolution, and if it counts something, a discrete dist"
            )
        else:
            tested = (
                f"whether it is continuous and {name}, which its ties alone refute; if it was "
                "rounded, pass the step as resolution (resolution=None accepts the ties)"
            )
        message = f"has only {grid.distinct[position]} distinct values, so the test asks {tested}"
        yield Trouble(int(grid.rows[position]), message, fatal=False)
