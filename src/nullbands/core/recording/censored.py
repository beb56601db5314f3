"""Responses of which some are only known to lie beyond a limit.

A "failure" is a value that was seen. Left censoring is right censoring of the negated values.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.fitting.partial_likelihood import log_relative_hazards
from nullbands.core.messages import counted
from nullbands.core.recording.base import (
    ModelLike,
    Params,
    Record,
    Recording,
    Selection,
    cell_residuals,
    quantile,
)
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.intervals import mid_probability_residual
from nullbands.core.recording.kaplan_meier import CensoredSample, Positions, kaplan_meier
from nullbands.core.recording.rounded import Rounded
from nullbands.core.sample import Sample
from nullbands.core.traits import Description

RIGHT, LEFT = 1, -1
FEWEST_FAILURES = 3
_FARTHEST = 37.0  # of a quantile residual
_MANY_FAILURES, _MOST_TRIES = 100, 8
_HEAP = 5  # of limits at one time; fewer can hide too few failures to matter


def _ended_before_last_cell(
    values: Floats, failed: Mask, side: int, grid: Rounded
) -> tuple[Floats, Mask]:
    """An end of study that is written on the grid may have come anywhere in its cell.

    The units that reached that cell are then only known to have outlived the one before it.
    """
    end = values[np.argmax(side * values)]
    cell = grid.cells_of(np.full((1, 1), end))
    on_grid = abs(grid.position(np.full((1, 1), end)) - cell).item() < 1e-6
    edge = grid.values_of(cell, (side == LEFT) - grid.below).item()
    reached = side * values > side * edge
    enough = len(np.unique(values[failed & ~reached])) >= FEWEST_FAILURES
    if on_grid and enough and np.count_nonzero(values[~failed] == end) >= _HEAP:
        return np.where(reached, edge, values), failed & ~reached
    return values, failed


class Censored(Recording):
    """The censoring of one sample, whose `values` are limits wherever it has not `failed`.

    `grid` is that of the failures, if they were rounded. Limits are taken as they are written,
    unless the study ended on the grid. They may depend on the columns of `exog`.
    """

    cost = 8.0

    def __init__(
        self,
        values: Floats,
        failed: Mask,
        side: int,
        grid: Rounded | None,
        exog: Floats | None = None,
    ) -> None:
        self._count = int(np.count_nonzero(~failed))
        if grid is not None:
            values, failed = _ended_before_last_cell(values, failed, side, grid)
        self.values, self.failed, self.side, self.grid = values, failed, side, grid
        self._exog = exog
        # A test that ran until so many had failed leaves all the others at the last failure.
        last = np.max(side * values, where=failed, initial=-np.inf)
        self.stops_at_count = grid is None and bool(np.all(side * values[~failed] == last))

    def described(self, description: Description) -> list[Description]:
        (rounded,) = (self.grid or EXACT).described(description)
        side = "right" if self.side == RIGHT else "left"
        return [replace(rounded, censored=self._count, side=side)]

    def estimates(self) -> Params:
        return (self.grid or EXACT).estimates()

    def fault(self) -> str | None:
        failures, n = self.values[self.failed], len(self.values)
        need = f"the test needs at least {FEWEST_FAILURES}"
        noun = "failure" if self.side == RIGHT else "detected value"
        if not len(failures):
            return f"has no {noun}s: all {counted(n, 'row')} are censored, and {need}"
        if len(failures) < FEWEST_FAILURES:
            return f"has only {counted(len(failures), noun)} in {n:,} rows, and {need}"
        if np.ptp(failures) == 0:
            return f"has all its {noun}s at {failures[0]:.6g}, so it has no shape to test"
        return None

    def record(self, points: Points, identical: bool) -> "Lifetimes":
        if points.values.shape != (1, len(self.values)):
            raise ValueError("Censored values are tested as one whole sample, not in windows.")
        return Lifetimes(self, self.values[None], self.failed[None])

    @cached_property
    def _limits(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The limits' law: its values, its cumulative hazard there and at each row, and risks.

        It is Cox's model of them, with Kalbfleisch and Prentice's baseline. With no `exog` the
        risks are 1, and that is Kaplan and Meier's estimate.
        """
        times = Lifetimes(self, self.values[None], self.failed[None]).times[0]
        risks = np.ones(len(times))
        if self._exog is not None:
            risks = np.exp(log_relative_hazards(times, ~self.failed, self._exog).clip(-300, 300))
        order = np.lexsort((-risks, ~self.failed, times))
        censored, ordered = ~self.failed[order], risks[order]
        later = np.append(np.cumsum(ordered[:0:-1])[::-1], 0)
        with np.errstate(divide="ignore"):
            hazard = np.cumsum(np.where(censored, np.log1p(ordered / later) / ordered, 0))
        of_rows = np.empty(len(times))
        of_rows[order] = hazard
        return np.append(times[order][censored], np.inf), hazard[censored], of_rows, risks

    def _draw_limits(self, rng: np.random.Generator, size: int) -> Floats:
        """A censored row keeps its limit, and a failure draws one from among those beyond it.

        This is the conditional bootstrap of Davison and Hinkley (1997, sections 3.5 and 7.3).
        """
        limits, hazard, of_rows, risks = self._limits
        drawn = np.tile(self.side * self.values, (size, 1))
        further = -np.log1p(-rng.random((size, self.failed.sum()))) / risks[self.failed]
        drawn[:, self.failed] = limits[
            np.searchsorted(hazard, of_rows[self.failed] + further, "right")
        ]
        return drawn

    def simulate(
        self, model: ModelLike, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> "Lifetimes":
        failures = np.count_nonzero(self.failed)
        # With few failures a statistic's law depends on how many, which a fit has used up. Drawing
        # spare samples, and keeping those with the nearest counts, conditions on it.
        conditions = bool(params) and not self.stops_at_count
        tries = min(math.ceil(_MANY_FAILURES / failures), _MOST_TRIES) if conditions else 1
        times = self.side * model.simulate(params, rng, size * tries, n)
        if self.stops_at_count:
            limits = np.partition(times, failures - 1, axis=1)[:, failures - 1, None]
        else:
            limits = self._draw_limits(rng, len(times))
        if tries > 1:
            misses = np.abs(np.count_nonzero(times <= limits, axis=1) - failures)
            nearest = np.argsort(misses, kind="stable")[:size]
            times, limits = times[nearest], limits[nearest]
        record = Lifetimes(self, self.side * np.minimum(times, limits), times <= limits)
        return record[record.testable()]  # as the data would not have been tested otherwise


class Lifetimes(Record):
    """Each row's value or limit, in the order of the rows."""

    recording: Censored

    def __init__(self, recording: Censored, values: Floats, failed: Mask) -> None:
        self.recording, self._given, self.failed = recording, values, failed
        self.n = values.shape[1]

    @classmethod
    def of(cls, values: Floats, failed: Mask, side: int, grid: Rounded | None = None) -> Self:
        """One sample, to be fitted and not simulated."""
        seen = Censored(values, failed, side, grid)
        return cls(seen, seen.values[None], seen.failed[None])

    def __getitem__(self, rows: Selection) -> Self:
        return type(self)(self.recording, self._given[rows], self.failed[rows])

    @cached_property
    def _cells(self) -> Floats:
        """Each row as it is written, between the edges of its cell. A limit has no width."""
        if (grid := self.recording.grid) is None:
            return np.broadcast_to(self._given, (3, *self._given.shape))
        cells = grid.cells_of(self._given)
        parts = [grid.values_of(cells, shift) for shift in (-grid.below, 0.0, 1 - grid.below)]
        return np.where(self.failed, parts, self._given)

    @property
    def values(self) -> Floats:
        return floats(self._cells[1])

    @cached_property
    def times(self) -> Floats:
        """What orders the rows, as if right-censored: a failure comes before limits in its cell."""
        side = self.recording.side
        if self.recording.grid is None:
            return side * self._given
        near = side * self._cells[1 - side]
        return floats(near + 1e-6 * (side * self.values - near))  # and after those on its edge

    @cached_property
    def _far_ends(self) -> Floats:
        """Nothing fails after the last limit, so one that lies within a cell cuts it short."""
        side = self.recording.side
        far = side * self._cells[1 + side]
        if self.recording.grid is not None:
            last = self.times.max(axis=1, keepdims=True)
            ends = np.any((self.times == last) & ~self.failed, axis=1, keepdims=True)
            far = np.minimum(far, np.where(ends, last, np.inf))
        return side * np.where(self.failed, far, np.inf)

    @property
    def lower(self) -> Floats:
        return floats(self._cells[0]) if self.recording.side == RIGHT else self._far_ends

    @property
    def upper(self) -> Floats:
        return self._far_ends if self.recording.side == RIGHT else floats(self._cells[2])

    def span(self) -> tuple[Floats, Floats]:
        """A limit outside the support would say nothing, and is more likely a mistake."""
        return self._cells[2].min(axis=1), self._cells[0].max(axis=1)

    def testable(self) -> Mask:
        lowest = self.values.min(axis=1, where=self.failed, initial=np.inf)
        highest = self.values.max(axis=1, where=self.failed, initial=-np.inf)
        return np.asarray((self.failed.sum(axis=1) >= FEWEST_FAILURES) & (lowest < highest))

    def residuals(self, model: ModelLike, params: Params) -> Sample:
        """Where rows have distributions of their own, it is the residuals that are censored."""
        side = self.recording.side
        ends: Callable[[], Sequence[Floats]] = partial(self._row_ends, model, params)
        if model.traits.identical:
            columns, ranks, precision = self._positions(self.times)
            lower, upper = (np.take_along_axis(e, columns, 1) for e in (self.lower, self.upper))
            if self.recording.grid is None:
                residuals = model.quantile_residuals(params, lower)
            else:
                residuals = mid_probability_residual(*cell_residuals(model, params, lower, upper))
        else:
            both = ends()
            seen, ends = both[side == LEFT], partial(tuple, both)
            if self.recording.grid is not None:
                seen = np.where(self.failed, mid_probability_residual(*both), seen)
            columns, ranks, precision = self._positions(side * seen)
            residuals = np.take_along_axis(seen, columns, 1)
        return CensoredSample(
            residuals, Positions(columns, ranks, precision), ~self.failed, side, ends
        )

    def _positions(self, times: Floats) -> Positions:
        columns, ranks, precision = found = kaplan_meier(times, self.failed)
        if self.recording.side == RIGHT:
            return found
        return Positions(columns[:, ::-1], self.n + 1 - ranks[:, ::-1], precision[:, ::-1])

    def _row_ends(self, model: ModelLike, params: Params) -> tuple[Floats, Floats]:
        """The quantile residuals of the ends of each row's interval."""
        side, near = self.recording.side, self.lower if self.recording.side == RIGHT else self.upper
        near = far = model.quantile_residuals(params, near)
        if self.recording.grid is not None:
            far = model.quantile_residuals(
                params, np.where(self.failed, self._far_ends, self.values)
            )
        far = np.where(self.failed, far, side * np.maximum(_FARTHEST, side * near))
        return (near, far) if side == RIGHT else (far, near)

    @cached_property
    def _order(self) -> Selection:
        return np.argsort(self._given[0], kind="stable")

    def sorted_values(self) -> Floats:
        grid = self.recording.grid
        coarsened = grid is not None and grid.coarsened[0]
        return floats((self.values if coarsened else self._given)[0, self._order])

    def observed(self) -> Mask:
        return self.failed[0, self._order]

    def quantile(self, model: ModelLike, params: Params, residuals: Floats) -> Floats:
        """A rounded failure has the residual of its cell's median, and is drawn as written."""
        values = quantile(model, params, residuals)
        if self.recording.grid is None or not model.traits.identical:
            return values
        written, first = np.unique(self.values[0, self.failed[0]], return_index=True)
        edges = (end[:1, self.failed[0]][:, first] for end in (self.lower, self.upper))
        medians = quantile(
            model, params, mid_probability_residual(*cell_residuals(model, params, *edges))
        )
        low, _, high = self._cells[:, 0, self.failed[0]]
        knots = np.r_[low.min(), medians[0], high.max()]
        shifts = np.r_[0, written - medians[0], 0]
        usable = np.isfinite(knots)
        return floats(values + np.interp(values, knots[usable], shifts[usable]))
