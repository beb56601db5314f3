"""Residuals of samples whose rows share their cells: the fast form of averaged intervals."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, Ints, floats, read_only
from nullbands.core.recording.intervals import interval_moments, mid_probability_residual
from nullbands.core.sample import Sample

SKETCH_RANKS = 500
_WIDE_END, _WIDE_RATIO = 0.25, 3.0  # an outermost cell so wide, in residual and beside the fullest


def count_cells(cells: Floats) -> tuple[Floats, Floats]:
    """The distinct values of each sorted row and their counts, padded with empty cells."""
    column = np.zeros(cells.shape, dtype=np.intp)
    np.cumsum(cells[:, 1:] != cells[:, :-1], axis=1, out=column[:, 1:])
    rows, width = len(cells), int(column[:, -1].max()) + 1
    column += width * np.arange(rows)[:, None]
    distinct = np.repeat(cells[:, -1], width)
    distinct[column] = cells
    counts = np.bincount(column.ravel(), minlength=rows * width)
    return distinct.reshape(rows, width), floats(counts).reshape(rows, width)


@lru_cache(maxsize=8)
def _sketch(n: int) -> tuple[Floats, Floats]:
    """Ranks evenly spaced in quantile residual, so all of those in the tails, and their weights."""
    residuals = np.linspace(special.ndtri(0.5 / n), 0, SKETCH_RANKS // 2, endpoint=False)
    lower = np.unique(np.rint(n * special.ndtr(residuals) + 0.5))
    ranks = np.concatenate([lower, n + 1 - lower[::-1]])
    edges = np.concatenate([[0.5], (ranks[1:] + ranks[:-1]) / 2, [n + 0.5]])
    return read_only(ranks), read_only(np.diff(edges))


class CellSample(Sample):
    """Samples given as counts of cells, with the quantile residuals of each cell's edges.

    Band tests read each cell at its mid-rank. For other statistics, tied values are spread over
    their cell as the fitted distribution would spread them, which takes the step and the grid's
    offset out of the statistic. Large samples are spread at a few hundred weighted ranks only.
    """

    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        counts: Floats,
        n: int,
        standardized: bool,
        columns: Callable[[], Ints],
        *,
        sketch: bool = True,
    ) -> None:
        self.n, self.standardized, self.memo = n, standardized, {}
        self.lower, self.upper, self.counts, self._columns = lower, upper, counts, columns
        self._sketched = sketch and n > SKETCH_RANKS
        self._spread: Floats | None = None
        self._cumulative = counts.cumsum(axis=1)

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def residuals(self) -> Floats:
        if self._spread is None:
            self._spread = spread = self._spread_ties()
            if self.standardized:
                spread -= self.mean(spread)[:, None]
                spread /= np.sqrt(self.mean(spread, spread))[:, None]
        return self._spread

    def _spread_ties(self) -> Floats:
        row_start = self.n * np.arange(len(self.counts))[:, None]
        cell = np.searchsorted((self._cumulative + row_start).ravel(), self.ranks + row_start)
        share_above = (self._cumulative.take(cell) - self.ranks + 0.5) / self.counts.take(cell)
        # Work in the lower tail, where probabilities keep their digits.
        mirrored = self.lower + self.upper > 0
        outer = np.where(mirrored, -self.upper, self.lower)
        inner = np.where(mirrored, -self.lower, self.upper)
        low, high = special.ndtr(outer).take(cell), special.ndtr(inner).take(cell)
        mirrored = mirrored.take(cell)
        share = np.where(mirrored, share_above, 1 - share_above)
        spread = special.ndtri(low + share * (high - low))
        if (high <= TINY).any():
            far = outer.take(cell) + share * (inner - outer).take(cell)
            spread = np.where(high > TINY, spread, far)
        return floats(np.where(mirrored, -spread, spread))

    def _row_moments(self) -> tuple[Floats, Floats]:
        columns = self._columns()
        mean, square = interval_moments(self.lower, self.upper)
        return np.take_along_axis(mean, columns, 1), np.take_along_axis(square, columns, 1)

    def coarseness(self, noise_autocorrelation: float) -> Floats:
        """The fullest cell decides, unless an outermost one runs into the support's edge."""
        seen, width = self.counts > 0, self.upper - self.lower
        mass = np.where(seen, special.ndtr(self.upper) - special.ndtr(self.lower), 0.0)
        narrowest = np.min(width, axis=1, where=seen & (mass > TINY), initial=np.inf)
        central: Floats = np.maximum(math.sqrt(2 * math.pi) * mass.max(axis=1), narrowest)
        widest = np.max(width, axis=1, where=seen, initial=0.0)
        return np.where(widest > np.maximum(_WIDE_END, _WIDE_RATIO * central), widest, central)

    @property
    def ranks(self) -> Floats:
        return _sketch(self.n)[0] if self._sketched else super().ranks

    @property
    def weights(self) -> Floats:
        return _sketch(self.n)[1] if self._sketched else super().weights

    @property
    def complete(self) -> Sample:
        if not self._sketched:
            return self
        cells = (self.lower, self.upper, self.counts)
        return CellSample(*cells, self.n, self.standardized, self._columns, sketch=False)

    def at_ranks(self, constants: Floats) -> Floats:
        return constants[self.ranks.astype(np.intp) - 1] if self._sketched else constants

    def mean(self, values: Floats, times: Floats | None = None) -> Floats:
        if not self._sketched:
            return super().mean(values, times)
        return super().mean(values, self.weights if times is None else times * self.weights)

    def tied_points(self) -> tuple[Floats, Floats]:
        # An empty cell repeats the fullest one, and so adds nothing to a maximum.
        fullest = self.counts.argmax(axis=1, keepdims=True)
        columns = np.where(self.counts > 0, np.arange(self.counts.shape[1]), fullest)
        residuals = np.take_along_axis(
            mid_probability_residual(self.lower, self.upper), columns, axis=1
        )
        return residuals, np.take_along_axis(
            self._cumulative - (self.counts - 1) / 2, columns, axis=1
        )

    def points(self) -> tuple[Floats, Floats]:
        counts = self.counts[0].astype(np.intp)
        residuals, ranks = self.tied_points()
        return np.repeat(residuals[0], counts), np.repeat(ranks[0], counts)
