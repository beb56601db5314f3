"""Sorted rows as their distinct values and counts, which is all that a search for a grid reads."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask

_ON_BOUNDARY = 1e-3  # in steps


@dataclass(frozen=True)
class FrequencyTable:
    """Short rows are padded with their last value, at a count of 0."""

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, ordered: Floats, apart: Mask | None = None) -> "FrequencyTable":
        """`apart` says which neighbours differ, if not all those that are unequal."""
        first = np.ones(ordered.shape, dtype=bool)
        first[:, 1:] = ordered[:, 1:] != ordered[:, :-1] if apart is None else apart
        starts, distinct = np.flatnonzero(first), first.sum(axis=1)
        used = np.arange(distinct.max()) < distinct[:, None]
        found = ordered.take(starts)
        values = np.repeat(found[distinct.cumsum() - 1], used.shape[1]).reshape(used.shape)
        counts = np.zeros(used.shape, dtype=np.intp)
        values[used], counts[used] = found, np.diff(starts, append=ordered.size)
        return cls(values, counts)

    def __getitem__(self, rows: Ints | Mask) -> "FrequencyTable":
        return FrequencyTable(self.values[rows], self.counts[rows])

    @property
    def distinct(self) -> Ints:
        return np.asarray(np.count_nonzero(self.counts, axis=1))

    def heaviest(self, count: int) -> Ints:
        """The columns of each row's `count` most frequent values, from left to right."""
        centrality = np.abs(np.arange(self.counts.shape[1]) - self.distinct[:, None] / 2)
        order = np.argsort(centrality / self.counts.shape[1] - self.counts, axis=1, kind="stable")
        return np.sort(order[:, :count])

    def clipped_counts(self) -> Ints:
        """Counts cut down to the third largest, so that a floor and a ceiling weigh little."""
        third = np.sort(self.counts)[:, -min(3, self.counts.shape[1]), None]
        return np.minimum(self.counts, np.maximum(third, 1))

    def repeated(self) -> Floats:
        """The rows in full."""
        return np.repeat(self.values.ravel(), self.counts.ravel()).reshape(len(self.values), -1)

    def nearest_cells(self) -> Floats:
        """The rows in full, rounded to integers. Halves go down and up in turn."""
        position = self.repeated()
        cells = np.rint(position)
        halves = np.abs(position - cells) > 0.5 - _ON_BOUNDARY
        cells = np.where(halves, np.floor(position) + halves.cumsum(axis=1) % 2, cells)
        cells.sort()
        return cells
