"""Normal values rounded to a grid."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats, read_only, row_dot, row_sum
from nullbands.core.nulls.base import Null
from nullbands.core.sample import Sample

_SKETCH_RANKS = 500
_BIN_WIDTH = 0.02  # steps whose square roots are this close share a simulation
_REACH = 6.5  # in standard deviations; the outermost cells take the 4e-11 beyond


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


def sheppard_sd(variance: Floats) -> Floats:
    """The sd before rounding, in steps. The floor is for grids too coarse for the correction."""
    return floats(np.sqrt(np.maximum(variance - 1 / 12, variance / 4)))


def mid_probability_score(z: Floats, half_step: Floats | float) -> Floats:
    """The normal score of the middle of a cell's probability, to set against its mid-rank."""
    low = -np.abs(z)
    middle = (special.ndtr(low - half_step) + special.ndtr(low + half_step)) / 2
    return floats(np.copysign(np.where(middle > TINY, special.ndtri(middle), low + half_step), z))


@lru_cache(maxsize=8)
def _sketch(n: int) -> tuple[Floats, Floats]:
    """Ranks evenly spaced in normal score, so all of those in the tails, and their weights."""
    scores = np.linspace(special.ndtri(0.5 / n), 0, _SKETCH_RANKS // 2, endpoint=False)
    lower = np.unique(np.rint(n * special.ndtr(scores) + 0.5))
    ranks = np.concatenate([lower, n + 1 - lower[::-1]])
    edges = np.concatenate([[0.5], (ranks[1:] + ranks[:-1]) / 2, [n + 0.5]])
    return read_only(ranks), read_only(np.diff(edges))


class RoundedSample(Sample):
    """Samples given as counts of cells one step wide.

    Band tests read each cell at its mid-rank. For other statistics, tied values are spread over
    their cell as the fitted normal would spread them, which takes the step and the grid's offset
    out of the statistic. Large samples are spread at a few hundred weighted ranks only.
    """

    def __init__(self, cells: Floats, counts: Floats, n: int, *, sketch: bool = True) -> None:
        self.n, self.standardized, self.memo = n, True, {}
        self._cells, self.counts = cells, counts
        self._sketched = sketch and n > _SKETCH_RANKS
        self._spread: Floats | None = None
        centred = cells - row_dot(cells, counts)[:, None] / n
        self.step = 1 / sheppard_sd(row_dot(centred * centred, counts) / n)[:, None]
        self._centres = centred * self.step
        self._cumulative = counts.cumsum(axis=1)

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def scores(self) -> Floats:
        if self._spread is None:
            spread = self._spread_ties()
            spread -= self.mean(spread)[:, None]
            self._spread = spread / np.sqrt(self.mean(spread, spread))[:, None]
        return self._spread

    def _spread_ties(self) -> Floats:
        row_start = self.n * np.arange(len(self.counts))[:, None]
        cell = np.searchsorted((self._cumulative + row_start).ravel(), self.ranks + row_start)
        share_above = (self._cumulative.take(cell) - self.ranks + 0.5) / self.counts.take(cell)
        centre = self._centres.take(cell)
        # Work in the lower tail, where probabilities keep their digits.
        outer = -np.abs(self._centres) - self.step / 2
        low, high = special.ndtr(outer).take(cell), special.ndtr(outer + self.step).take(cell)
        share = np.where(centre > 0, share_above, 1 - share_above)
        spread = special.ndtri(low + share * (high - low))
        spread = np.where(high > TINY, spread, outer.take(cell) + share * self.step)
        return floats(np.where(centre > 0, -spread, spread))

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
        return RoundedSample(self._cells, self.counts, self.n, sketch=False)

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
        centres = np.take_along_axis(self._centres, columns, axis=1)
        ranks = np.take_along_axis(self._cumulative - (self.counts - 1) / 2, columns, axis=1)
        return mid_probability_score(centres, self.step / 2), ranks

    def points(self) -> tuple[Floats, Floats]:
        counts = self.counts[0].astype(np.intp)
        scores, ranks = self.tied_points()
        return np.repeat(scores[0], counts), np.repeat(ranks[0], counts)


def shared_step(step: Floats) -> Floats:
    """The middle of the bin that holds each step (in standard deviations)."""
    root = np.sqrt(step)
    coarse = np.rint(root / _BIN_WIDTH) * _BIN_WIDTH
    fine = np.exp2(np.rint(4 * np.log2(root)) / 4)  # bins must stay narrow in ratio too
    return floats(np.where(root > 5.5 * _BIN_WIDTH, coarse, fine) ** 2)


@dataclass(frozen=True)
class RoundedNull(Null):
    """Standard normal samples rounded to `step`, on a grid with a random offset."""

    n: int
    step: float

    @property
    def _cell_count(self) -> int:
        return 2 * math.ceil(_REACH / self.step) + 1

    @property
    def width(self) -> int:
        return min(self.n, max(self._cell_count, _SKETCH_RANKS))

    @property
    def cache_key(self) -> Hashable:
        return self

    @property
    def drops_are_failures(self) -> bool:
        return False  # a constant sample would not have been tested either

    def simulate(self, rng: np.random.Generator, rows: int) -> RoundedSample:
        offset = rng.random((rows, 1))
        if self._cell_count > self.n:
            draws = np.sort(rng.standard_normal((rows, self.n)))
            cells, counts = count_cells(np.floor(draws / self.step + offset))
        else:
            grid = np.arange(float(self._cell_count)) - self._cell_count // 2
            below = special.ndtr((grid[1:] - offset) * self.step)
            probabilities = np.diff(below, prepend=0.0, append=1.0)
            counts = floats(rng.multinomial(self.n, probabilities))
            cells = np.broadcast_to(grid, counts.shape)
        varied = row_sum(floats(counts > 0)) > 1
        return RoundedSample(cells[varied], counts[varied], self.n)
