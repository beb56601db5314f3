"""A curve in its simultaneous band. Subclasses say where its points stand, and what lies behind."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.calibration.envelope import Envelope
from nullbands.core.inference.assumptions import Layout
from nullbands.core.inference.finding import untested
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import Confidence, Level, Sides, read_confidence, reconciled
from nullbands.core.statistics.curves import Curve, curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing.band import agree
from nullbands.plots.drawing.style import Style
from nullbands.plots.in_band import InBand

if TYPE_CHECKING:
    import pandas as pd


class CurveInBand(InBand, SamplePlot):
    """The curve is what is tested: `x`, `y` and `outside` have an entry for each of its points."""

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


class CurvePlot(CurveInBand):
    """A curve whose band takes its centre and shape from the simulated null."""

    _name: str
    _title: str

    def _examine_curve(
        self,
        request: Request,
        make: Callable[[Layout], Statistic],
        confidence: Confidence,
        errors: str,
    ) -> None:
        test = None
        with self._excusing(errors):
            layout = Layout.of(request)
            test = None if layout is None else make(layout)
        if test is not None:
            self._examine(request, test, confidence, errors)
        else:
            test = curve_test(self._name, Curve())
            self._adopt(request, test, None)
            self._set_result(untested(request, test), read_confidence(confidence))

    def _boxes(self) -> Floats:
        """For each point, half the width of a band of its own; 0 where it joins its neighbours."""
        return np.zeros(len(self.x))

    @property
    def _envelope(self) -> Envelope:
        envelope = self._found.calibration.envelope
        assert envelope is not None
        return envelope

    def _heights(self) -> Floats:
        curve = self._found.test.function
        assert isinstance(curve, Curve)
        return floats(curve(self._found.sample)[0])

    def _limits(self, level: Level) -> tuple[Floats, Floats]:
        return self._envelope.limits(self._found.calibration.critical(level.alpha))

    def _draw_bands(self, ax: Axes, style: Style) -> Floats:
        """The bands and the null's centre. Returns the points of their edges that are finite."""
        if self._finding is None:
            return self._leave_empty(ax, style)
        x, source, pinched = self._outline()
        centre = self._envelope.centre[source]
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
        x, boxes = self.x, self._boxes()
        margin = 0.012 * np.ptp(x) or 0.5
        corners: list[tuple[float, int, bool]] = []
        for k, (place, box) in enumerate(zip(x.tolist(), boxes.tolist(), strict=True)):
            first = bool(box) or k == 0 or bool(boxes[k - 1])
            last = bool(box) or k == len(x) - 1 or bool(boxes[k + 1])
            left, right = place - (box or margin), place + (box or margin)
            corners += [(left, k, True)] * (first and k > 0) + [(left, k, False)] * first
            corners += [(place, k, False)]
            corners += [(right, k, False)] * last + [(right, k, True)] * (last and k < len(x) - 1)
        places, sources, pinched = zip(*corners, strict=True)
        return floats(places), np.array(sources), np.array(pinched)
