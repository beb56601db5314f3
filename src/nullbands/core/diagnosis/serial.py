"""Probes of order: the autocorrelations of the residuals, and of their sizes."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from nullbands.core.arrays import TINY, Floats, Ints, floats, row_dot
from nullbands.core.diagnosis.heights import Heights
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import UnusableSample
from nullbands.core.sample import Sample
from nullbands.core.statistics.probes import Picture, Probe

_LAG_DECAY = 1.5  # lag k gets 1 / k^this of the first lag's level
_SEASON_SHARE = 0.5
_FOLDED_FROM = 100  # times the lags
_PERSISTENCE = 0.8  # of the volatility that the stiff curve looks for


@dataclass(frozen=True, eq=False)
class Timeline:
    """Residual `rows[i]` stands at time `slots[i]`, and other times are gaps.

    Separate series follow each other, more than `lags` apart.
    """

    rows: Ints
    slots: Ints
    lags: int
    season: int | None = None

    @classmethod
    def of(cls, steps: Floats, series: Ints, lags: Any, season: int | None) -> "Timeline":
        """Rows with no step, or whose series is -1, are left out. Ties keep the rows' order."""
        rows = np.flatnonzero(~np.isnan(steps) & (series >= 0))
        rows = rows[np.lexsort((steps[rows], series[rows]))]
        if (n := len(rows)) < 5:
            raise UnusableSample(f"order gives a time for {n} rows, and at least 5 are needed.")
        moves, new = np.maximum(np.diff(steps[rows]), 1).astype(np.intp), np.diff(series[rows]) > 0
        lengths = np.bincount(series[rows])
        longest = int(lengths.max())
        if longest < 2:
            raise UnusableSample("within leaves each row a series of its own.")
        if lags is None:
            usual = int(lengths @ lengths / n) // 2 if new.any() else n
            lags = max(min(int(10 * math.log10(n)), n // 4, usual), 1)
            lags = max(lags, season) if season and season < 2 * longest / 3 else lags
        elif (
            isinstance(lags, bool) or not isinstance(lags, Integral) or not 0 < int(lags) < longest
        ):
            raise ValueError(f"lags must be a whole number from 1 to {longest - 1}; got {lags!r}.")
        moves = np.where(new, lags + 1, np.minimum(moves, lags + 1))
        return cls(rows, np.r_[0, np.cumsum(moves)], int(lags), season)

    def laid_out(self, values: Floats, gaps: float = 0.0) -> Floats:
        """From a value for each of `rows`, along the last axis."""
        if (length := self.slots[-1] + 1) == len(self.slots):
            return values
        series = np.full((*values.shape[:-1], length), gaps)
        series[..., self.slots] = values
        return series

    def autocorrelations(self, values: Floats, lags: int) -> Floats:
        values = values.take(self.rows, axis=1)
        values -= values.mean(axis=1, keepdims=True)
        sums = _lagged_products(self.laid_out(values), lags)
        return floats(sums[:, 1:] / (sums[:, :1] + TINY))


def _lagged_products(series: Floats, lags: int) -> Floats:
    """At lags 0 to `lags`. A long series is folded, so that they lie on a product's diagonals."""
    size, length = series.shape
    if length < _FOLDED_FROM * lags:
        return np.column_stack(
            [row_dot(series[:, k:], series[:, : length - k]) for k in range(lags + 1)]
        )
    folded = np.pad(series, ((0, 0), (0, -length % lags))).reshape(size, -1, lags)
    turned = folded.transpose(0, 2, 1)
    products = np.concatenate([turned @ folded, turned[..., :-1] @ folded[:, 1:]], axis=2)
    first = np.arange(lags)[:, None]
    return floats(products[:, first, first + np.arange(lags + 1)].sum(axis=1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Lags(Probe):
    """The autocorrelations at lags 1 to `lags`, or as "size decay" a stiff curve through them."""

    line: Timeline
    heights: Heights
    lags: int

    @property
    def cost(self) -> float:
        return 0.0 if self.form == "size decay" else 0.2 + self.lags / 80

    @property
    def _decay(self) -> Floats:
        return floats(_PERSISTENCE ** np.arange(self.lags))

    def __call__(self, sample: Sample) -> Floats:
        if (key := (self.line, self.heights)) not in sample.memo:
            sample.memo[key] = self.line.autocorrelations(self.heights(sample), self.lags)
        found: Floats = sample.memo[key]
        if self.form != "size decay":
            return found
        return row_dot(found, self._decay)[:, None] / (self._decay @ self._decay)

    def shares(self, points: int) -> Floats:
        shares, season = np.arange(1.0, points + 1) ** -_LAG_DECAY, self.line.season
        if season and season <= points:
            shares[season - 1] = max(shares[season - 1], _SEASON_SHARE)
        return floats(shares)

    def least_sds(self, sds: Floats) -> Floats | float:
        return floats([[np.inf], [0.0]]) if self.form == "size decay" else 0.0

    def slack(self, sample: Sample, tolerance: float) -> float:
        stiff = self.form == "size decay"
        return tolerance * (float(self._decay.sum() / (self._decay @ self._decay)) if stiff else 1)

    def picture(self, sample: Sample) -> Picture:
        scale = self._decay if self.form == "size decay" else 1.0
        lags = np.arange(1.0, self.lags + 1)
        slots = np.full(sample.n, -1)
        slots[self.line.rows] = self.line.slots
        return Picture(Axis(np.empty(0), "Lag"), np.empty(0), lags, 0.0, scale, places=slots)
