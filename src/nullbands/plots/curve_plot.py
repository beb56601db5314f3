"""A curve in its simultaneous band. Subclasses say where its points stand, and what lies behind."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.inference.verdict import Level, Sides, reconciled
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing.band import agree
from nullbands.plots.drawing.scale import LINEAR, Scale
from nullbands.plots.drawing.style import Style
from nullbands.plots.in_band import InBand

if TYPE_CHECKING:
    import pandas as pd


class CurveInBand(InBand, SamplePlot):
    """The curve is what is tested: `x`, `y` and `outside` have an entry for each of its points."""

    _x_scale: Scale = LINEAR

    @cached_property
    def x(self) -> Floats:
        """The horizontal coordinate of each point of the curve."""
        return np.empty(0) if self._finding is None else self._places()

    @cached_property
    def y(self) -> Floats:
        """The curve's height at each of `x`."""
        return np.empty(0) if self._finding is None else self._heights()

    def _places(self) -> Floats:
        raise NotImplementedError

    def _heights(self) -> Floats:
        raise NotImplementedError

    def _limits(self, level: Level) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _sides(self, level: Level) -> Sides:
        if not level.reject:
            return np.zeros(len(self.x), dtype=np.int8)
        lower, upper = self._limits(level)
        return reconciled(lower - self.y, self.y - upper)

    @property
    def outside(self) -> Mask:
        """Which points of the curve lie outside the band."""
        return np.asarray(self._sides(self._levels[0]) != 0)

    _flagged = outside

    def _band(self, level: Level) -> tuple[Floats, Floats]:
        return agree(self.x, self.y, *self._limits(level), self._sides(level))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point of the curve: x, y, the band and `outside`."""
        import pandas as pd

        return pd.DataFrame({**self._columns(), "outside": self.outside})

    def _centres(self) -> Floats:
        return np.zeros(len(self.x))

    def _boxes(self) -> Floats:
        """For each point, half the width of a band of its own; 0 where it joins its neighbours."""
        return np.zeros(len(self.x))

    def _draw_bands(self, ax: Axes, style: Style) -> Floats:
        """The bands and the null's centre. Returns the curve, and the points of finite edges."""
        if self._is_empty:
            return self._leave_empty(ax, style)
        x, source, pinched = self._outline()
        centre = self._centres()[source]
        edges = [
            (np.where(pinched, centre, lower[source]), np.where(pinched, centre, upper[source]))
            for lower, upper in map(self._band, self._levels)
        ]
        outline = self._fill(ax, style, x, edges)
        gaps = np.flatnonzero(pinched[1:] & pinched[:-1]) + 1
        (self.reference_,) = ax.plot(
            np.insert(x, gaps, np.nan), np.insert(centre, gaps, np.nan), **style.line()
        )
        return np.vstack([np.column_stack([self.x, self.y]), outline])

    def _outline(self) -> tuple[Floats, Ints, Mask]:
        """The band's x, the point whose limits hold there, and where it is pinched shut."""
        x, boxes = self._x_scale.place(self.x), self._boxes()
        margin = 0.012 * np.ptp(x) or 0.5
        corners: list[tuple[float, int, bool]] = []
        for k, (place, box) in enumerate(zip(x.tolist(), boxes.tolist(), strict=True)):
            first = bool(box) or k == 0 or bool(boxes[k - 1])
            last = bool(box) or k == len(x) - 1 or bool(boxes[k + 1])
            left, right = place - (box or margin), place + (box or margin)
            corners += [(left, k, True)] * (first and k > 0) + [(left, k, False)] * first
            corners += [(place, k, False)]
            corners += [(right, k, False)] * last + [(right, k, True)] * (last and k < len(x) - 1)
        places, sources, pinched = map(np.array, zip(*corners, strict=True))
        at_points = places == x[sources]  # exactly, whatever the scale's rounding
        return np.where(at_points, self.x[sources], self._x_scale.value(places)), sources, pinched
