"""Responses that are seen as the cell of a grid in which they fall: rounded, or counted."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_sum
from nullbands.core.messages import format_step
from nullbands.core.recording.base import (
    ModelLike,
    Params,
    Record,
    Recording,
    Selection,
    cell_residuals,
    quantile,
)
from nullbands.core.recording.cells import CellSample, count_cells
from nullbands.core.recording.exact import Points
from nullbands.core.recording.intervals import IntervalSample, mid_probability_residual
from nullbands.core.recording.transforms import IDENTITY, Transform
from nullbands.core.sample import Sample
from nullbands.core.traits import Description

_REACH = np.array([-6.5, 6.5])  # quantile residuals; the outermost cells take the 4e-11 beyond
_SCORES = np.linspace(-37, 37, 7401)


@dataclass(frozen=True, eq=False)
class Rounded(Recording):
    """Cell k is written as `transform` of `origin + k * step`. The arrays are columns.

    `below` is the share of a cell that lies below its value: a half for rounding to the nearest.
    Where `coarsened`, some values were written more finely, and count as their nearest cell.
    """

    step: Floats
    origin: Floats
    below: Floats
    coarsened: Mask
    transform: Transform = IDENTITY

    cost = 4.0

    @classmethod
    def to_nearest(cls, step: float) -> Self:
        column = partial(np.full, (1, 1))
        return cls(column(step), column(0.0), column(0.5), column(False))

    def __getitem__(self, rows: Selection) -> Self:
        if len(self.step) == 1:
            return self
        step, origin, below = (column[rows] for column in (self.step, self.origin, self.below))
        return replace(self, step=step, origin=origin, below=below, coarsened=self.coarsened[rows])

    @property
    def key(self) -> Hashable:
        step, phase = self.step.item(), round((self.origin / self.step).item() % 1, 6) % 1
        return type(self).__name__, f"{step:.10g}", phase, self.below.item(), self.transform

    def described(self, description: Description) -> list[Description]:
        before = f"{self.transform.name} of values " * (self.transform != IDENTITY)

        @cache  # a batch has few grids
        def on_grid(step: float, below: float, coarsened: bool) -> Description:
            words = f"{before}rounded {'up ' * (below == 1)}to {format_step(step)}"
            return description.also(words + " (finer values too)" * coarsened)

        columns = (column[:, 0].tolist() for column in (self.step, self.below, self.coarsened))
        return list(map(on_grid, *columns))

    def estimates(self) -> Params:
        return {"resolution": self.step[:, 0]} if self.transform == IDENTITY else {}

    def position(self, values: Floats) -> Floats:
        """Where values lie on the grid, in steps from its origin."""
        if self.transform != IDENTITY:
            with np.errstate(all="ignore"):
                values = self.transform.inverse(np.clip(values, *self.transform.image))
        return (values - self.origin) / self.step

    def cells_of(self, values: Floats) -> Floats:
        cells = np.floor(self.position(values) + self.below)
        if self.transform == IDENTITY:
            return cells
        # A value that the transform refuses would have been written as the nearest that it takes.
        low, high = ((end - self.origin) / self.step for end in self.transform.domain)
        margin = -1e-6 if self.transform.takes_zero else 1e-6
        return floats(np.clip(cells, np.ceil(low + margin), np.floor(high - margin)))

    def values_of(self, cells: Floats, shift: Floats | float = 0.0) -> Floats:
        """What is written for each cell, or `shift` steps from that."""
        written = self.origin + self.step * cells
        if self.transform == IDENTITY:
            return written + self.step * shift
        low, high = self.transform.domain
        # An edge stays clear of the transform's pole.
        inside = np.clip(written + self.step * shift, (written + 3 * low) / 4, None)
        inside = np.clip(np.minimum(inside, (written + 3 * high) / 4), low, high)
        with np.errstate(divide="ignore"):
            return self.transform.forward(inside)

    def record(self, points: Points, identical: bool, cells: Floats | None = None) -> "Intervals":
        """The points as this recording sees them. `cells` are those of the sorted points."""
        if identical:
            cells = self.cells_of(points.ordered) if cells is None else cells
            return Cells(self, *count_cells(cells), points.values)
        if cells is None:
            return Intervals(self, self.cells_of(points.values))
        in_row_order = np.empty(cells.shape)
        np.put_along_axis(in_row_order, np.argsort(points.values, kind="stable"), cells, axis=1)
        return Intervals(self, in_row_order)

    def _reach(self, model: ModelLike, params: Params, n: int) -> Floats | None:
        """The cells that draws can fall in, if counting them is cheaper than drawing."""
        if not model.traits.iid:
            return None
        first, last = self.cells_of(quantile(model, params, _REACH)[None])[0]
        return np.arange(first, last + 2) if last - first + 2 <= n else None

    def columns(self, model: ModelLike, params: Params, n: int) -> int:
        reach = self._reach(model, params, n)
        return n if reach is None else len(reach)

    def _placed(self, rng: np.random.Generator, size: int) -> "Rounded":
        return self

    def simulate(
        self, model: ModelLike, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> Record:
        grid, reach = self._placed(rng, size), self._reach(model, params, n)
        if reach is None:
            record = grid.record(
                Points(model.simulate(params, rng, size, n)), model.traits.identical
            )
        else:
            edges = model.quantile_residuals(params, grid.values_of(reach[None, 1:], -grid.below))
            below = np.maximum.accumulate(special.ndtr(edges), axis=1)
            counts = rng.multinomial(n, np.diff(below, prepend=0.0, append=1.0), size)
            used = np.flatnonzero(counts.any(axis=0))
            cells = np.broadcast_to(reach[used], (size, len(used)))
            record = Cells(grid, cells, floats(counts[:, used]), int(rng.integers(2**63)))
        varied = record.varies()  # a constant sample would not have been tested either
        return record if varied.all() else record[varied]


class RoundedAnywhere(Rounded):
    """Each simulated sample gets a grid of its own offset."""

    def _placed(self, rng: np.random.Generator, size: int) -> Rounded:
        origin = -self.step * rng.random((size, 1))
        step, below = (np.broadcast_to(c, origin.shape) for c in (self.step, self.below))
        return Rounded(step, origin, below, np.broadcast_to(self.coarsened, origin.shape))


@dataclass(frozen=True, eq=False)
class EqualCells(Rounded):
    """Uniform values on a grid whose two ends are as likely as its other points, as k/B is.

    The support, of this `length`, is cut into a cell for each point, whose middle stands for it.
    """

    length: float = 1.0

    def described(self, description: Description) -> list[Description]:
        steps = map(format_step, self.estimates()["resolution"].tolist())
        return [description.also("with full end cells", f"rounded to {step}") for step in steps]

    def estimates(self) -> Params:
        return {"resolution": self.length / np.rint(self.length / self.step[:, 0] - 1)}


class Intervals(Record):
    """A cell for each row, where rows have distributions of their own."""

    recording: Rounded

    def __init__(self, recording: Rounded, cells: Floats) -> None:
        self.recording, self.cells, self.n = recording, cells, cells.shape[1]

    @property
    def values(self) -> Floats:
        return self.recording.values_of(self.cells)

    @property
    def lower(self) -> Floats:
        return self.recording.values_of(self.cells, -self.recording.below)

    @property
    def upper(self) -> Floats:
        return self.recording.values_of(self.cells, 1 - self.recording.below)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: Selection) -> Self:
        return type(self)(self.recording[rows], self.cells[rows])

    def even_step(self) -> float:
        return self.recording.step.item(0) if self.recording.transform == IDENTITY else 0.0

    def varies(self) -> Mask:
        return np.asarray(np.ptp(self.cells, axis=1) > 0)

    def residuals(self, model: ModelLike, params: Params) -> Sample:
        centres = partial(self._centres, model, params)
        return IntervalSample(*cell_residuals(model, params, self.lower, self.upper), centres)

    def _centres(self, model: ModelLike, params: Params) -> Floats:
        # Where errors are correlated, a residual is measured from its mean given the others.
        means = np.broadcast_to(params.get("_given_others", model.mean(params)), self.cells.shape)
        kept = model.traits.kept
        return np.nan_to_num(self.recording.position(means if kept is None else means[:, kept]))


class Cells(Intervals):
    """Rising cells and how often each was seen, where rows share one distribution.

    `order` holds values whose ranks are the rows', or a seed from which any order may be drawn.
    """

    counts: Floats

    def __init__(
        self, recording: Rounded, cells: Floats, counts: Floats, order: Floats | int
    ) -> None:
        super().__init__(recording, cells)
        self.counts, self._order, self.n = counts, order, int(counts[:1].sum())

    def __getitem__(self, rows: Selection) -> Self:
        order = self._order if isinstance(self._order, int) else self._order[rows]
        part = type(self)(self.recording[rows], self.cells[rows], self.counts[rows], order)
        part.n = self.n
        return part

    def varies(self) -> Mask:
        return row_sum(floats(self.counts > 0)) > 1

    def residuals(self, model: ModelLike, params: Params) -> Sample:
        lower, upper = cell_residuals(model, params, self.lower, self.upper)
        return CellSample(
            lower, upper, self.counts, self.n, model.traits.standardized, self._columns
        )

    def _columns(self) -> Ints:
        """The column of each row."""
        size, width = self.counts.shape
        flat = np.repeat(np.tile(np.arange(width), size), self.counts.astype(np.intp).ravel())
        columns = flat.reshape(size, self.n)
        if isinstance(self._order, int):
            return np.random.default_rng(self._order).permuted(columns, axis=1)
        in_row_order = np.empty_like(columns)
        np.put_along_axis(in_row_order, np.argsort(self._order, kind="stable"), columns, axis=1)
        return in_row_order

    def sorted_values(self) -> Floats:
        if self.recording.coarsened[0] or isinstance(self._order, int):
            return np.repeat(self.values[0], self.counts[0].astype(np.intp))
        return np.sort(self._order[0])

    def quantile(self, model: ModelLike, params: Params, residuals: Floats) -> Floats:
        """A value's residual is that of the middle of its cell's probability; this inverts that."""
        grid = self.recording[:1]
        with np.errstate(all="ignore"):
            spots = grid.position(quantile(model, params, _SCORES)[None])
            spots = np.append(spots, [spots[:, 0] - 0.5, spots[:, -1] + 0.5])
            spots = np.union1d(spots[np.isfinite(spots)], self.cells[0])[None]
            edges = (grid.values_of(spots, shift) for shift in (-grid.below, 1 - grid.below))
            middle = mid_probability_residual(*cell_residuals(model, params, *edges))[0]
        values = grid.values_of(spots)[0]
        middle[~np.isfinite(values + middle)] = -math.inf
        rising = middle > np.maximum.accumulate(np.r_[-math.inf, middle[:-1]])
        found = np.interp(residuals, middle[rising], values[rising])
        return np.where(np.isinf(residuals), quantile(model, params, residuals), found)
