"""Residuals along an axis, behind the curve that is tested: what trend and spread share."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.diagnosis.bins import MOST_LEVELS
from nullbands.core.diagnosis.checks import Check
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.views import CHANCE, at_places
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence, Level
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import row_labels
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.tolerance import read_tolerance
from nullbands.core.wording import caption
from nullbands.plots.base import most_extreme
from nullbands.plots.check_plot import CheckPlot
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.levels import name_places, places_on
from nullbands.plots.drawing.limits import ARROWHEADS, mark_censored
from nullbands.plots.drawing.points import draw_points, draw_quiet_points, marker_area
from nullbands.plots.drawing.scale import LINEAR, LOG, Scale
from nullbands.plots.drawing.stretch import scale_for, stretch
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM
from nullbands.plots.drawing.ticks import mark_dates
from nullbands.plots.reading import read_against, read_plot_request

_ZOOM_FROM = 500  # rows; of fewer, each one matters
_THIN_BAND, _ZOOMED_BAND = 1 / 15, 1 / 7  # its usual height, as a share of the view's
_CLOSEST_BOXES = 0.04  # of the axis; levels that are closer are joined
_CLOSEST_NAMES = 0.025
OVERALL = "All"
_STIFF = {"line": "line", "product": "line", "parabola": "parabola", "mean": "overall mean"}


class ResidualPlot(CheckPlot):
    """Quiet points, and through them the curve that is tested.

    Parameters
    ----------
    against : array_like or column name, optional
        Numbers, dates or a factor, in the model or left out of it. By default "fitted",
        the fitted values.
    tolerance : float, optional
        How large a departure is allowed: of the mean in residual sds, and of the sd as a share.
    xscale : {"auto", "linear", "log", "rank"}
        The horizontal scale. "auto" leaves the linear one only if most rows would be squeezed
        into a corner. The test is the same.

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

    _zoomed = False
    _slots: Floats | None = None  # of its levels, on an axis that had some
    _censored_words = ARROWHEADS

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        against: Any = None,
        tolerance: float | None = None,
        xscale: str = "auto",
        confidence: Confidence = 0.95,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        request, self._xscale = read_plot_request(x, data, options, against), xscale
        column, self._tolerance = read_against(against, data, request), read_tolerance(tolerance)

        def make(layout: Layout) -> Statistic:
            test: Statistic = getattr(layout, self._name)(layout.axis(column), self._tolerance)
            return test

        self._examine_curve(request, make, confidence, errors)

    @property
    def _axis(self) -> Axis:
        return Axis(np.empty(0)) if self._finding is None else self._check.axis

    @cached_property
    def _x_scale(self) -> Scale:  # type: ignore[override]
        axis = self._axis
        if axis.levels or axis.dates or not len(axis.values) or self._check.labels:
            return LINEAR
        scale, form = scale_for(axis.values, self._xscale), self._check.form
        bends = form in _STIFF and scale != LOG  # a line would not look like one
        return LINEAR if self._xscale == "auto" and (bends or len(self._check.x) < 5) else scale

    def _placed(self, values: Floats) -> Floats:
        epoch = (np.datetime64(dates.get_epoch()) - np.datetime64(0, "D")) / np.timedelta64(1, "D")  # type: ignore[no-untyped-call]
        return floats(values - epoch) if self._axis.dates else values

    @cached_property
    def _half_width(self) -> float:
        """Of each level's own band; 0 for a curve."""
        places = self._x_scale.place(self._check.x)
        if not (self._check.form == "levels" or self._axis.levels) or len(places) < 2:
            return 0.0
        gap = 1 if self._axis.levels else np.diff(places).min()
        return float(0.3 * gap * (bool(self._axis.levels) or gap > _CLOSEST_BOXES * np.ptp(places)))

    @property
    def _has_names(self) -> bool:
        """A tick for each level, unless they are numbers that lie close."""
        span = np.ptp(self._x_scale.place(self._check.x))
        return bool(self._axis.levels or self._half_width > _CLOSEST_NAMES * span)

    def _places(self) -> Floats:
        local, (place, value) = self._placed(self._check.x), self._x_scale
        if not self._drawn[1:]:
            return local
        rows = place(self._placed(self._axis.values))
        step = self._half_width / 0.3 or 0.12 * (np.nanmax(rows) - np.nanmin(rows))
        return np.append(local, value(np.nanmax(rows) + step))

    def _boxes(self) -> Floats:
        boxes = np.full(len(self.x), self._half_width)
        if self._drawn[1:]:
            boxes[-1] = self._half_width or 0.035 * np.ptp(self._x_scale.place(self.x))
        return boxes

    @cached_property
    def _scatter(self) -> tuple[Ints, Floats, Floats]:
        """Which of the check's heights have a place on the axis, and their coordinates."""
        if self._finding is None:
            return np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)
        rows = np.flatnonzero(~np.isnan(self._axis.values))
        x, (place, value) = self._placed(self._axis.values[rows]), self._x_scale
        if self._half_width:  # evenly spread within each level, the same every time
            x = value(place(x) + 1.3 * self._half_width * (rows * 0.618034 % 1 - 0.5))
        return rows, x, self._check.heights[rows]

    def _shown(self, thin: bool, reach: Floats) -> tuple[Ints, Mask]:
        """The points to draw, and which of them set the scale.

        Beside all of a large sample's residuals, its band would be a hairline.
        """
        y, self._zoomed = self._scatter[2], False
        near = np.ones(len(y), dtype=bool)
        if not thin or len(y) < _ZOOM_FROM or self._check.labels:
            return np.arange(len(y)), near
        lower, upper = self.band()
        height = np.median(upper - lower)
        if height < _THIN_BAND * np.ptp(y) and self._check.units != CHANCE:
            half = max(height / _ZOOMED_BAND, 1.3 * np.ptp(reach)) / 2
            near = np.abs(y - (reach.max() + reach.min()) / 2) <= half
            self._zoomed = not near.all()
        # The others run off the Axes, unless the label needs the room, and then it says so.
        rows = np.flatnonzero(near | (not self._needs_headroom))
        stride = math.ceil(max(near.sum(), len(rows) / 4, 1) / THIN_FROM)
        by_height = rows[np.argsort(y[rows])]
        rows = np.union1d(rows[::stride], np.r_[by_height[:20], by_height[-20:]])
        return rows, near[rows]

    def _drawn_at(self, level: Level) -> list[Check]:
        first, *others = super()._drawn_at(level)
        return [first if self._slots is None else at_places(first, self._slots), *others]

    def _share_levels(self, ax: Axes) -> None:
        """Samples on one axis may meet their levels in different orders."""
        check = super()._drawn_at(self._levels[0])[0]
        self._slots = places_on(ax, [str(check.axis.levels[int(x)]) for x in check.x])
        for name in ("_drawn", "_scatter", "_half_width", "x", "y"):
            vars(self).pop(name, None)

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        if self._axis.levels:
            self._share_levels(ax)
        is_free = not ax.has_data() and len(ax.get_shared_x_axes().get_siblings(ax)) == 1
        if self._xscale != "auto" or (is_free and ax.get_xscale() == "linear"):
            stretch(ax, self._x_scale, self.x)
        obstacles = self._draw_bands(ax, style)
        rows, x, y = self._scatter
        (shown, near), by_row = self._shown(thin, obstacles[:, 1]), replace(style, per_point={})
        if self._finding is not None and not self._check.labels:
            positions = self._finding.positions[rows[shown]]
            by_row = style.of_rows(positions, len(self._request.data.values))
        obstacles, before = np.vstack([obstacles, np.c_[x, y][shown[near]]]), ax.dataLim.frozen()
        self.residuals_ = draw_quiet_points(ax, x[shown], y[shown], by_row)
        if self._zoomed:
            ax.dataLim.intervaly = before.intervaly
            ax.update_datalim(obstacles)
        if self._finding and not self._check.labels and self._finding.sample.censored is not None:
            side = 1 if self._name == "spread" else self._request.data.side
            mark_censored(self.residuals_, self._finding.sample.censored[0, rows[shown]], side)
        joined = self._boxes() == 0 if len(self.x) else np.zeros(0, dtype=bool)
        width = mpl.rcParams["lines.linewidth"]
        (self.curve_,) = ax.plot(
            self.x[joined], self.y[joined], color=style.color, linewidth=width, marker="", zorder=2
        )
        stands_alone = ~joined | (len(self.x) <= MOST_LEVELS)
        on_the_line = np.where(self.outside, marker_area(100), width**2)
        areas = np.where(stands_alone, marker_area(len(self.x)), on_the_line)
        self.points_, self.outside_points_ = draw_points(
            ax, self.x, self.y, self.outside, style.for_curve(), areas
        )
        return obstacles

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        if self._axis.dates:
            mark_dates(ax)
        elif self._finding is not None and self._has_names:
            levels = self._axis.levels
            names = [str(levels[int(x)]) if levels else f"{x:,.6g}" for x in self._check.x]
            name_places(ax, names + [OVERALL] * len(self._drawn[1:]), self.x)

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        if self._finding is None:
            return [], np.empty((0, 2))
        (rows, x, y), groups = self._scatter, self._check.labels
        chosen = most_extreme(np.abs(y), 2 if count is None and groups and self.reject else count)
        if groups:
            return [str(groups[row]) for row in rows[chosen]], np.c_[x[chosen], y[chosen]]
        names = row_labels(self._finding.positions[rows[chosen]], self._request.data.index)
        return names, np.c_[x[chosen], y[chosen]]

    def _y_label(self) -> str:
        raise NotImplementedError

    def _axis_labels(self) -> tuple[str, str]:
        name = "" if self._axis.name is None else str(self._axis.name)
        if self._finding is not None and self._check.labels:  # a Q-Q plot of the groups
            score, kind = self._check.name, self._check.form.removeprefix("group ").capitalize()
            return name, Words(f"{score[0].upper()}{score[1:]} (z)", f"{kind} (z)")
        if self._x_scale not in (LINEAR, LOG):
            name = Words(f"{name} (rank scale)", f"{name} (ranks)")
        return name, self._y_label()

    @property
    def _curve(self) -> str:
        return "slope" if self._check.labels else _STIFF.get(self._check.form, "curve")

    def _count(self) -> str:
        form, sides = self._check.form, self._check.sides
        if form != "levels" and (form in _STIFF or not self._axis.levels):
            return f"{self._curve} {'outside' if self.reject else 'inside'}"
        return (
            f"{np.count_nonzero(sides):,} of {len(sides):,}{' means' * (form == 'levels')} outside"
        )

    def _view(self) -> caption.View:
        name = self._axis.name
        axis = f"the {name.lower()}s" if self._finding and self._check.fitted else name
        return self._shows.also(f"against {axis}", axis)

    def _seen(self) -> str:
        return f"The {self._curve} {'leaves' if self.reject else 'stays inside'} the band"

    def _notes(self) -> list[str]:
        return super()._notes() + ["zoomed in on the curve"] * self._zoomed
