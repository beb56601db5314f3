"""A short simulation's law, with tails that go on as a table's do."""

from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration.scale import Scale
from nullbands.core.laws import Empirical

_OUTER_SHARE = 5  # the outer fifth of the values sets a tail's slope


class Extrapolated(Empirical):
    """Beyond the last simulated value, a straight line from `scale` to normal scores.

    The line starts at that value, which a new one passes with just the chance of the floor, so
    that only its slope can be in error.
    """

    def __init__(self, values: Floats, scale: Scale, n: int) -> None:
        super().__init__(values)
        self.scale, self.n = scale, n
        scaled = scale.forward(self.values, n)
        scores = special.ndtri(np.arange(1, self.count + 1) / (self.count + 1))
        outer = max(self.count // _OUTER_SHARE, 2)
        self._last_score = float(scores[-1])
        self._ends = {
            side: (scaled[end], max(np.polyfit(scores[part], scaled[part], 1)[0], 1e-12))
            for side, end, part in ((-1, 0, slice(outer)), (1, -1, slice(-outer, None)))
        }

    def cdf(self, x: Any, /) -> Any:
        return self._continued(super().cdf(x), x, -1)

    def sf(self, x: Any, /) -> Any:
        return self._continued(super().sf(x), x, 1)

    def ppf(self, p: Any, /) -> Any:
        return self._quantile(super().ppf(p), p, -1)

    def isf(self, p: Any, /) -> Any:
        return self._quantile(super().isf(p), p, 1)

    def _continued(self, p: Any, x: Any, side: int) -> Floats:
        end, slope = self._ends[side]
        beyond = side * (self.scale.forward(x, self.n) - end) / slope
        tail = np.minimum(special.ndtr(-self._last_score - beyond), p)
        return floats(np.where(p <= 1 / (self.count + 1), tail, p))

    def _quantile(self, value: Any, p: Any, side: int) -> Floats:
        end, slope = self._ends[side]
        scaled = end + side * slope * (-special.ndtri(p) - self._last_score)
        return floats(np.where(p < 1 / (self.count + 1), self.scale.inverse(scaled, self.n), value))


class ProportionalTail(Empirical):
    """For the least of several p-values: below `knee`, its CDF is a multiple of it.

    There it, or one of its parts, has passed all the replicates, so their count says nothing.
    """

    slope = 0.0  # of a stored one that has none

    def __init__(self, values: Floats, knee: float, slope: float = 0.0) -> None:
        """`slope` is that multiple, where it is known."""
        super().__init__(values)
        self.knee, self._at_knee = knee, float(super().cdf(knee))
        self.slope = slope

    @property
    def _slope(self) -> float:
        return max(self.slope, self._at_knee / self.knee)

    def cdf(self, x: Any, /) -> Any:
        tail = np.minimum(self._slope * x, self._at_knee)
        return floats(np.where(x < self.knee, tail, super().cdf(x)))

    def ppf(self, p: Any, /) -> Any:
        return floats(np.where(p < self._at_knee, p / self._slope, super().ppf(p)))
