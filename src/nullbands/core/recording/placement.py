"""Where the values of each row stand on its grid, as a search finds that out."""

from collections.abc import Callable, Iterator

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.recording.frequencies import FrequencyTable
from nullbands.core.recording.grid_units import measure
from nullbands.core.recording.preference import preferred
from nullbands.core.recording.transforms import TRANSFORMS


class Placement:
    """For the rows `found`: each distinct value's `position`, in steps on the recorded scale."""

    def __init__(self, table: FrequencyTable) -> None:
        self.table = table
        self.position = np.zeros(table.values.shape)
        self.found = np.zeros(len(table.values), dtype=bool)
        self.transform = np.zeros(len(table.values), dtype=np.intp)

    def accept(self, rows: Ints, position: Floats, fits: Mask, transform: int = 0) -> None:
        rows, position = rows[fits], position[fits]
        self.position[rows] = position - np.rint(position[:, :1])
        self.found[rows], self.transform[rows] = True, transform

    def scales(
        self, wanted: Callable[[], Mask], first: int = 0
    ) -> Iterator[tuple[int, Ints, FrequencyTable]]:
        """Each transform, the rows still wanted that it can have made, and those as recorded."""
        for index in range(first, len(TRANSFORMS)):
            transform, rows = TRANSFORMS[index], np.flatnonzero(wanted())
            ends = self.table.values[:, [0, -1]][rows]
            recorded, (low, high) = transform.inverse(ends), transform.domain
            undone = np.abs(transform.forward(recorded) - ends) <= 1e-9 * np.diff(ends)
            inside = np.isfinite(recorded) & (low <= recorded) & (recorded <= high)
            if (rows := rows[(undone & inside).all(axis=1)]).size:
                table = self.table[rows]
                yield index, rows, FrequencyTable(transform.inverse(table.values), table.counts)

    @property
    def coarsened(self) -> Mask:
        return np.asarray((self.position != np.rint(self.position)).any(axis=1))

    def cells(self) -> Floats:
        placed, coarsened = FrequencyTable(self.position, self.table.counts), self.coarsened
        cells = placed.repeated()
        if coarsened.any():
            cells[coarsened] = placed[coarsened].nearest_cells()
        return cells

    def _by_transform(self, wanted: Mask) -> Iterator[tuple[int, Ints]]:
        for index in np.unique(self.transform[wanted]).tolist():
            yield index, np.flatnonzero(wanted & (self.transform == index))

    def step_and_origin(self, width: float | None = None) -> tuple[Floats, Floats]:
        """Each row's width and origin; 0 where no grid was found."""
        widths, origin = np.zeros(len(self.found)), np.zeros(len(self.found))
        for index, rows in self._by_transform(self.found):
            table, position = self.table[rows], self.position[rows]
            on = (position == np.rint(position)) & (table.counts > 0)
            recorded = TRANSFORMS[index].inverse(table.values)
            widths[rows], origin[rows] = measure(recorded, position, on, width)
        return widths, origin

    def _rough_ruler(self) -> tuple[Floats, Floats]:
        widths, origin = np.zeros(len(self.found)), np.zeros(len(self.found))
        for index, rows in self._by_transform(self.found):
            low, high = TRANSFORMS[index].inverse(self.table.values[:, [0, -1]][rows]).T
            first, last = self.position[:, [0, -1]][rows].T
            widths[rows] = (high - low) / (last - first)
            origin[rows] = low - first * widths[rows]
        return widths, origin

    def typical_width(self, width: Floats, origin: Floats) -> Floats:
        """The width of the median's cell, on the tested scale."""
        typical = width.copy()
        for index, rows in self._by_transform(self.transform > 0):
            running, transform = self.table.counts[rows].cumsum(axis=1), TRANSFORMS[index]
            cell = np.rint(self.position[rows, (2 * running < running[:, -1:]).sum(axis=1)])
            points = origin[rows] + width[rows] * (cell + np.array([[-0.5], [0], [0.5]]))
            halves = np.abs(np.diff(transform.forward(np.clip(points, *transform.domain)), axis=0))
            whole = halves.sum(axis=0)
            typical[rows] = np.where(np.isfinite(whole), whole, 2 * np.fmin(*halves))
        return typical

    def follow_preferences(self, sd: Floats, finest: float) -> None:
        """Move each row to the coarsest grid that its values prefer: 1 to 5 to 10, say."""
        rows = np.flatnonzero(self.found)
        while rows.size:
            width, origin = self._rough_ruler()
            placed = FrequencyTable(self.position[rows], self.table.counts[rows])
            cells = (
                FrequencyTable.of(placed.nearest_cells()) if self.coarsened[rows].any() else placed
            )
            step = (self.typical_width(width, origin) / sd)[rows]
            multiple, phase = preferred(cells, step, finest)
            coarser = multiple > 1
            rows, multiple, phase = rows[coarser], multiple[coarser, None], phase[coarser, None]
            position = (placed.values[coarser] - phase) / multiple
            # Small values must not go to a cell at 0, if that has no logarithm or reciprocal.
            outer = np.rint(position[:, [0, -1]] + [-0.01, 0.01])
            ends = origin[rows, None] + width[rows, None] * (outer * multiple + phase)
            ends[np.abs(ends) < 1e-3 * width[rows, None]] = 0
            fits = ((position == np.rint(position)) & (placed.counts[coarser] > 0)).sum(axis=1) > 2
            for index, transform in enumerate(TRANSFORMS):
                inside = np.isfinite(transform.forward(np.clip(ends, *transform.domain)))
                fits &= (self.transform[rows] != index) | inside.all(axis=1)
            rows, position = rows[fits], position[fits]
            self.position[rows] = position - np.rint(position[:, :1])
