"""Residuals along an axis, behind the curve that is tested: what trend and spread share."""

from functools import cached_property
from typing import Any, ClassVar, Unpack

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inference.assumptions import FITTED, Layout
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import row_labels
from nullbands.core.statistics.curves import Trend
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.smoothing import MOST_LEVELS
from nullbands.core.wording import caption
from nullbands.plots.base import most_extreme
from nullbands.plots.curve_plot import CurvePlot
from nullbands.plots.drawing.levels import name_places
from nullbands.plots.drawing.points import draw_points, draw_quiet_points, marker_area
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM
from nullbands.plots.reading import read_column, read_plot_request

_ZOOM = 6  # a large sample is shown this many times as far as its curve and band reach


class ResidualPlot(CurvePlot):
    """Quiet points, and through them the curve that is tested.

    Parameters
    ----------
    against : array_like or column name, optional
        Numbers, dates or a factor, in the model or left out of it. By default the fitted values.

    Attributes
    ----------
    result : GoodnessOfFitResult
    x, y : ndarray
        The points of the curve.
    ax_, figure_, residuals_, curve_, points_, outside_points_, bands_, reference_, text_, names_
        The artists, once `plot` has drawn them. `points_` and `outside_points_` are the curve's.
    """

    curve_: Line2D
    residuals_: PathCollection

    _axis: Axis
    _zoomed: tuple[float, float] | None = None
    _least: ClassVar[float] = -np.inf  # of what the points show

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        against: Any = None,
        confidence: Confidence = 0.95,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        request = read_plot_request(x, data, options)
        column = read_column(against, "against", data, request)
        self._axis = Axis(np.empty(0), None if column is None else column.name)

        def make(layout: Layout) -> Statistic:
            self._axis = layout.axis(column)
            return self._test_on(layout)

        self._examine_curve(request, make, confidence, errors)

    def _test_on(self, layout: Layout) -> Statistic:
        raise NotImplementedError

    @property
    def _curve(self) -> Trend:
        curve = self._found.test.function
        assert isinstance(curve, Trend)
        return curve

    def _placed(self, values: Floats) -> Floats:
        epoch = (np.datetime64(dates.get_epoch()) - np.datetime64(0, "D")) / np.timedelta64(1, "D")  # type: ignore[no-untyped-call]
        return floats(values - epoch) if self._axis.dates else values

    def _places(self) -> Floats:
        return self._placed(self._curve.smoother.x)

    def _boxes(self) -> Floats:
        return np.full(len(self.x), 0.3 if self._axis.levels else 0.0)

    @cached_property
    def _scatter(self) -> tuple[Ints, Floats, Floats]:
        """The input position and the coordinates of each row that has a place on the axis."""
        if self._finding is None:
            return np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)
        rows = self._curve.smoother.order
        x = self._placed(self._axis.values[rows])
        if self._axis.levels:  # evenly spread within each level, the same every time
            x = x + 0.4 * (np.arange(len(x)) * 0.618034 % 1 - 0.5)
        heights = self._curve.heights(self._finding.sample)[0, rows]
        return self._finding.positions[rows], x, heights

    def _shown(self, thin: bool, reach: Floats) -> Ints:
        """Beside all of a large sample's residuals, its band would be a hairline."""
        _, x, y = self._scatter
        self._zoomed = None
        if not thin or len(x) < THIN_FROM:
            return np.arange(len(x))
        middle, half = (reach.max() + reach.min()) / 2, _ZOOM * np.ptp(reach) / 2
        low, high = max(middle - half, self._least), middle + half
        within = np.flatnonzero((y >= low) & (y <= high))
        if len(within) < 0.95 * len(x):
            self._zoomed = low, high
        else:
            within = np.arange(len(x))
        ends = within[np.argsort(y[within])[np.r_[:20, -20:0]]] if len(within) > 40 else within
        return np.union1d(within[:: -(-len(within) // THIN_FROM) or 1], ends)

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        obstacles = self._draw_bands(ax, style)
        rows, x, y = self._scatter
        shown = self._shown(thin, obstacles[:, 1])
        by_row = style.of_rows(rows[shown], len(self._request.data.values))
        self.residuals_ = draw_quiet_points(ax, x[shown], y[shown], by_row)

        joined = self._boxes() == 0
        width = 1.2 * mpl.rcParams["lines.linewidth"]
        (self.curve_,) = ax.plot(
            self.x[joined], self.y[joined], color=style.color, linewidth=width, marker="", zorder=2
        )
        stands_alone = ~joined | (len(self.x) <= MOST_LEVELS)
        on_the_line = np.where(self.outside, marker_area(100), width**2)
        areas = np.where(stands_alone, marker_area(10), on_the_line)
        self.points_, self.outside_points_ = draw_points(
            ax, self.x, self.y, self.outside, style.for_curve(), areas
        )
        return np.vstack([obstacles, np.column_stack([x[shown], y[shown]])])

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        if self._axis.dates:
            locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        elif levels := self._axis.levels:
            name_places(ax, list(map(str, levels)))

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        rows, x, y = self._scatter
        chosen = most_extreme(np.abs(y), count)
        return row_labels(rows[chosen], self._request.data.index), np.c_[x[chosen], y[chosen]]

    def _x_label(self) -> str:
        return "" if self._axis.name is None else str(self._axis.name)

    def _count(self) -> str:
        if self._axis.levels:
            return "{:,} of {:,} means outside".format(*self._count_outside())
        return f"curve {'outside' if self.reject else 'inside'}"

    def _view(self) -> caption.View:
        axis = "the fitted values" if self._axis.name == FITTED else self._axis.name
        return self._shows.also(f"against {axis}", axis)

    def _seen(self) -> str:
        return f"The curve {'leaves' if self.reject else 'stays inside'} the band"

    def _notes(self) -> list[str]:
        return super()._notes() + ["zoomed in on the curve"] * (self._zoomed is not None)
