"""Residuals of censored samples: each failure at its Kaplan-Meier position, a fractional rank."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.recording.intervals import interval_moments
from nullbands.core.sample import Sample
from nullbands.core.statistics.bands import Band


class Positions(NamedTuple):
    """Of each sample's failures, in order. A sample with fewer than another repeats its last."""

    columns: Ints
    ranks: Floats
    precision: Floats  # the standard error that a position would have uncensored, over its own


def kaplan_meier(times: Floats, failed: Mask) -> Positions:
    """For right-censored rows. A failure stands at the middle of its step, ties together.

    Without censoring the ranks are mid-ranks, and every precision is 1.
    """
    n = times.shape[1]
    order = np.lexsort((~failed, times), axis=1)  # a unit censored at a failure's time outlived it
    failed = np.take_along_axis(failed, order, 1)
    counts = failed.sum(axis=1, keepdims=True)
    each = np.arange(counts.max())
    real, places = each < counts, np.argsort(~failed, axis=1, kind="stable")
    places = np.take_along_axis(places, np.minimum(each, counts - 1), 1)
    columns, at_risk = np.take_along_axis(order, places, 1), floats(n - places)

    steps = np.diff(np.take_along_axis(times, columns, 1), prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(np.where(steps[:, :-1], each, 0), axis=1)
    last = np.minimum.accumulate(np.where(steps[:, 1:], each, each[-1])[:, ::-1], axis=1)[:, ::-1]
    survival = np.cumprod(np.insert(1 - real / at_risk, 0, 1.0, axis=1), axis=1)
    middle = (
        np.take_along_axis(survival, first, 1) + np.take_along_axis(survival, last + 1, 1)
    ) / 2

    # Greenwood's variance, with one more unit at risk so that the last failure has one too.
    odds = np.cumprod(1 + real / at_risk, axis=1) - 1
    greenwood = np.cumsum(real / (at_risk * (at_risk + 1)), axis=1)
    precision = np.take_along_axis(np.sqrt(odds / ((n + 1) * greenwood)), last, 1)
    return Positions(columns, n * (1 - middle) + 0.5, precision)


def _centres(ranks: Floats, n: int) -> Floats:
    return floats(special.ndtri(plotting_positions(ranks, n)))


class CensoredSample(Sample):
    """The failures among `n` units. Band tests read them, and curves every row's mean.

    Where few units remain at risk, a position is less sure than its rank says. Its deviation then
    counts for less, in proportion, and the band widens there to match.
    """

    censored: Mask

    def __init__(
        self,
        residuals: Floats,
        positions: Positions,
        censored: Mask,
        side: int,
        ends: Callable[[], Sequence[Floats]],
    ) -> None:
        """`ends` gives the quantile residuals of both ends of each row's interval."""
        self.n, self.standardized, self.memo = censored.shape[1], False, {}
        self._residuals, (self._columns, self._ranks, self._precision) = residuals, positions
        self.censored, self._side, self._ends = censored, side, ends

    def _refuse(self) -> NoReturn:
        raise ValueError(
            "This test needs every value, and some are censored. Only the band tests 'qq', 'msp' "
            "and 'fowlkes' allow for censoring: pass one to goodness_of_fit, or use qq_plot or "
            "msp_plot."
        )

    @property
    def residuals(self) -> Floats:
        self._refuse()

    def _row_moments(self) -> tuple[Floats, Floats]:
        return interval_moments(*self._ends())

    @property
    def lower(self) -> Floats:
        return self._ends()[0]

    @property
    def upper(self) -> Floats:
        return self._ends()[1]

    def sorted_rows(self) -> Ints:
        return np.asarray(self._columns[0])

    def limits(self) -> Floats:
        return floats((self.lower if self._side > 0 else self.upper)[0, self.censored[0]])

    def tied_points(self) -> tuple[Floats, Floats]:
        centres = _centres(self._ranks, self.n)
        return centres + (self._residuals - centres) * self._precision, self._ranks

    def points(self) -> tuple[Floats, Floats]:
        return self._residuals[0], self._ranks[0]

    def adapted(self, band: Any) -> Any:
        return _Widened(band, self._ranks[0], self._precision[0], self.n)


class _Widened(Band):
    """The limits that a band sets on one censored sample's own residuals."""

    def __init__(self, band: Band, ranks: Floats, precision: Floats, n: int) -> None:
        self._band, self._ranks, self._precision, self._n = band, ranks, precision, n

    def limits(self, critical: float, ranks: Floats, n: int) -> tuple[Floats, Floats]:
        centres = _centres(ranks, self._n)
        precision = self._precision[np.searchsorted(self._ranks, ranks)]
        lower, upper = self._band.limits(critical, ranks, self._n)
        return centres + (lower - centres) / precision, centres + (upper - centres) / precision
