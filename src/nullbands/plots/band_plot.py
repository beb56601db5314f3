"""A band test in a view. Subclasses give the coordinates, and compute nothing else."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, floats, slices
from nullbands.core.inference.envelope_band import EnvelopeBand
from nullbands.core.inference.request import Options, Request
from nullbands.core.inference.verdict import Confidence, Level, Sides, band_sides
from nullbands.core.messages import format_statistic
from nullbands.core.statistics import bands
from nullbands.core.statistics.curves import ENVELOPE
from nullbands.core.statistics.registry import REGISTRY, resolve
from nullbands.core.statistics.tolerance import read_tolerance, tolerant
from nullbands.core.wording.caption import points_outside
from nullbands.core.wording.summary import unseen_outliers
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing.band import agree
from nullbands.plots.drawing.points import draw_points, heaped_areas
from nullbands.plots.drawing.rug import draw_rug
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM, thinned
from nullbands.plots.in_band import RowsInBand
from nullbands.plots.reading import read_plot_request

Where = Ints | slice
_ALL = slice(None)
_BAND_REACH = 0.5  # a band sets the axis limits up to this many data ranges beyond the data


@data_may_come_first
class BandPlot(RowsInBand, SamplePlot):
    """One point for each observation, and a band that they all stay in unless the test rejects.

    Parameters
    ----------
    test : {"msp", "qq", "fowlkes", "envelope"}, optional
        The band test to draw; by default the plot's own. "envelope" takes its centre and shape
        from the simulation, for `simulate` with residuals that are not normal.
    pointwise : bool
        Add the pointwise envelope as thin guides, which never give the verdict.
    tolerance : float, optional
        How far a quantile may lie from the null's, in standard deviations; the band is that much
        wider. Of a large sample, this asks whether a departure is large enough to matter.

    Attributes
    ----------
    result : GoodnessOfFitResult
    ax_, figure_, points_, outside_points_, bands_, reference_, guides_, ticks_, text_, names_
        The artists, once `plot` has drawn them.
    """

    guides_: list[Line2D]
    ticks_: LineCollection | None  # of censored values

    _default_test: ClassVar[str] = "qq"
    _constant_for: ClassVar[bands.Band | None] = None  # the test whose band has constant width
    _x_range: ClassVar[tuple[float, float] | None] = None
    _y_range: ClassVar[tuple[float, float]] = (-np.inf, np.inf)
    _pointwise_kinds: ClassVar[tuple[Any, ...]] = (False, True)

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str | None = None,
        pointwise: bool | str = False,
        tolerance: float | None = None,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        self._test(
            read_plot_request(x, data, options), confidence, test, pointwise, errors, tolerance
        )

    def _test(
        self,
        request: Request,
        confidence: Confidence,
        test: str | None,
        pointwise: bool | str,
        errors: str,
        tolerance: float | None = None,
    ) -> None:
        statistic = resolve(self._default_test if test is None else test)
        if not isinstance(statistic.function, bands.Band) and statistic is not ENVELOPE:
            names = [name for name, e in REGISTRY.items() if isinstance(e.function, bands.Band)]
            names.append(ENVELOPE.name)
            raise ValueError(
                f"The {statistic.name!r} test has no band to draw; choose from {names}. "
                "For its p-value, use normality_test."
            )
        if pointwise not in self._pointwise_kinds:
            raise ValueError(
                f"pointwise must be True, False or on a Q-Q plot 'asymptotic'; got {pointwise!r}."
            )
        self._pointwise, self._tolerance = pointwise, read_tolerance(tolerance)
        self._examine(request, tolerant(statistic, tolerance), confidence, errors)

    # The view

    def _x_at(self, where: Where) -> Floats:
        raise NotImplementedError

    def _height(self, residuals: Floats, where: Where) -> Floats:
        """The y at which these normal scores would be drawn, at the given observations."""
        raise NotImplementedError

    def _y_at(self, where: Where) -> Floats:
        return self._height(self._residuals[where], where)

    def _centre(self, x: Floats) -> Floats:
        """The reference line."""
        return np.zeros(len(x))

    def _ticks_at(self, limits: Floats) -> Floats:
        """The x of censored values: among the points of the values on either side."""
        return floats(np.interp(limits, self._found.ordered, self.x))

    def _candidates(self) -> Where:
        """The observations among which thinning chooses."""
        return _ALL

    # The test's points

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        if self._finding is None:
            return np.empty(0), np.empty(0)
        return self._band_test.points(self._finding.sample)

    @property
    def _residuals(self) -> Floats:
        return self._points[0]

    @property
    def _ranks(self) -> Floats:
        return self._points[1]

    @cached_property
    def _band_test(self) -> bands.Band:
        band = self._found.test.function
        band = band if isinstance(band, bands.Band) else EnvelopeBand(self._found)
        return self._found.sample.adapted(band)

    def _sides_at(self, level: Level) -> Sides:
        if not level.reject:
            return np.zeros(len(self._residuals), dtype=np.int8)
        critical = self._found.calibration.critical(level.alpha)
        return band_sides(self._band_test, self._residuals, self._ranks, critical)

    @cached_property
    def _sides(self) -> Sides:
        return self._sides_at(self._levels[0])

    @cached_property
    def _rows(self) -> Ints:
        """The input position of each sorted observation."""
        if self._finding is None:
            return np.empty(0, dtype=np.intp)
        return self._finding.rows

    def _in_chunks(self, coordinate: Callable[[Where], Floats], where: Where) -> Floats:
        if not isinstance(where, slice):
            return coordinate(where)
        values = np.empty(len(self._residuals))
        for part in slices(len(values), CACHE_VALUES):
            values[part] = coordinate(part)
        return values

    @cached_property
    def x(self) -> Floats:
        """The horizontal coordinate of every observation, in sorted order."""
        return self._in_chunks(self._x_at, _ALL)

    @cached_property
    def y(self) -> Floats:
        """The vertical coordinate of every observation, in sorted order."""
        return self._in_chunks(self._y_at, _ALL)

    @property
    def _flagged(self) -> Mask:
        return np.asarray(self._sides != 0)

    def _input(self) -> tuple[Floats, Any]:
        data = self._request.data
        return floats(data.values if self._finding is None else self._finding.values), data.index

    def _band(self, level: Level) -> tuple[Floats, Floats]:
        return self._edges(level, _ALL, self.x, self.y)

    def _edges(self, level: Level, where: Where, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        critical = self._found.calibration.critical(level.alpha)
        if self._band_test is self._constant_for:
            lower, upper = self._centre(x) - critical, self._centre(x) + critical
        else:
            lower, upper = self._limits(self._band_test, critical, where)
        sides = self._sides if level is self._levels[0] else self._sides_at(level)
        return agree(x, y, lower, upper, sides[where])

    def _limits(self, band: bands.Band, critical: float, where: Where) -> tuple[Floats, Floats]:
        lower, upper = band.limits(critical, self._ranks[where], self.n)
        return self._height(lower, where), self._height(upper, where)

    def _pointwise_edges(self, where: Where) -> tuple[Floats, Floats]:
        return self._limits(self._found.sample.adapted(bands.QQ), 1 - self.confidence, where)

    # Drawing

    def _seen(self) -> str:
        share_points = np.any(self._ranks[1:] == self._ranks[:-1])
        return points_outside(*self._count_outside(), "value" if share_points else "point")

    def _statistic_words(self) -> str | None:
        is_drawn = self._band_test is self._constant_for  # as a distance from the line
        return f"largest gap {format_statistic(self.statistic)}" if is_drawn else None

    def _extremity(self) -> Floats:
        return np.abs(self._residuals)

    def _own_notes(self) -> list[str]:
        open_ended = isinstance(self._band_test, bands.ConstantWidthBand)
        return unseen_outliers(self._found, self._sides) if open_ended else []

    def _drawn(self, thin: bool) -> tuple[Ints, Floats, Floats]:
        if not thin or len(self._residuals) < THIN_FROM:
            return np.arange(len(self._residuals)), self.x, self.y
        where = self._candidates()
        x, y = self._in_chunks(self._x_at, where), self._in_chunks(self._y_at, where)
        kept = thinned(self._scale.place(x), self._scale.place(y), self._sides[where] != 0)
        return kept if isinstance(where, slice) else where[kept], x[kept], y[kept]

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        where, x, y = self._drawn(thin)
        if style.per_point:
            style = style.of_rows(self._rows[where], self._request.data.values.shape[-1])
        areas = heaped_areas(self._ranks[where], self._ranks)
        self.points_, self.outside_points_ = draw_points(
            ax, x, y, self._sides[where] != 0, style, areas
        )
        self.guides_, self.ticks_ = [], None
        if self._finding is None:
            return self._leave_empty(ax, style)
        ends = self._ends(x)
        wide = np.r_[ends[0], x, ends[1]]
        edges = [self._extended(self._edges(level, where, x, y), wide) for level in self._levels]
        place, value = self._scale
        width = float(np.median(place(edges[0][1]) - place(edges[0][0])))
        reach = _BAND_REACH * max(np.ptp(place(y)), 4 * width if np.isfinite(width) else 0)
        view = value([place(y.min()) - reach, place(y.max()) + reach])
        outline = self._fill(ax, style, wide, edges, view)
        (self.reference_,) = ax.plot(ends, self._centre(ends), **style.line())
        if self._pointwise:
            kws: dict[str, Any] = style.line() | {"linestyle": (0, (3, 2)), "label": "_pointwise"}
            kws["linewidth"] *= 0.8
            for edge in self._pointwise_edges(where):
                self.guides_.append(Line2D(x, edge, **kws))
                ax.add_artist(self.guides_[-1])
        if len(limits := self._found.censored):
            self.ticks_ = draw_rug(ax, self._ticks_at(limits), style, self._scale, thin)
        return np.vstack([np.column_stack([x, y]), outline])

    def _ends(self, x: Floats) -> Floats:
        """The band runs a little past the outermost points, so that they too lie clearly in it."""
        ends = self._scale.place(x[[0, -1]])
        if self._x_range and not len(self._found.censored):
            return self._scale.value(self._x_range)
        ends = self._scale.value(ends + np.array([-0.015, 0.015]) * np.ptp(ends))
        return floats(np.clip(ends, *self._x_range or (-np.inf, np.inf)))

    def _extended(self, edges: tuple[Floats, Floats], wide: Floats) -> tuple[Floats, Floats]:
        """The edges, continued along the reference line to the ends of `wide`."""
        place, value = self._scale
        rise = place(self._centre(wide[[0, -1]])) - place(self._centre(wide[[1, -2]]))
        lower, upper = (
            np.insert(
                edge, [0, len(edge)], np.clip(value(place(edge[[0, -1]]) + rise), *self._y_range)
            )
            for edge in edges
        )
        return lower, upper
