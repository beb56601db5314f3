"""A band test in a view. Subclasses give the coordinates, and compute nothing else."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, floats, slices
from nullbands.core.inference.envelope_band import EnvelopeBand
from nullbands.core.inference.request import Options, Request
from nullbands.core.inference.verdict import Confidence, Level, Sides, band_sides
from nullbands.core.messages import format_statistic, row_labels
from nullbands.core.statistics import bands
from nullbands.core.statistics.curves import ENVELOPE
from nullbands.core.statistics.registry import REGISTRY, resolve
from nullbands.core.wording.caption import points_outside
from nullbands.core.wording.summary import unseen_outliers
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import SamplePlot, most_extreme, read_plot_request
from nullbands.plots.drawing.band import agree, draw_band
from nullbands.plots.drawing.points import draw_points, heaped_areas
from nullbands.plots.drawing.rug import draw_rug
from nullbands.plots.drawing.scale import LINEAR, Scale
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM, thinned

if TYPE_CHECKING:
    import pandas as pd

Where = Ints | slice
_ALL = slice(None)
_BAND_REACH = 0.5  # a band sets the axis limits up to this many data ranges beyond the data


@data_may_come_first
class BandPlot(SamplePlot):
    """One point for each observation, and a band that they all stay in unless the test rejects.

    Parameters
    ----------
    test : {"msp", "qq", "fowlkes", "envelope"}, optional
        The band test to draw; by default the plot's own. "envelope" takes its centre and shape
        from the simulation, for `simulate` with residuals that are not normal.
    pointwise : bool
        Add the pointwise envelope as thin guides, which never give the verdict.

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
    _scale: Scale = LINEAR  # of both axes

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str | None = None,
        pointwise: bool | str = False,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        self._test(read_plot_request(x, data, options), confidence, test, pointwise, errors)

    def _test(
        self,
        request: Request,
        confidence: Confidence,
        test: str | None,
        pointwise: bool | str,
        errors: str,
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
        self._pointwise = pointwise
        self._examine(request, statistic, confidence, errors)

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
    def outside(self) -> Mask:
        """Which rows lie outside the band, in the input's order; False at missing values."""
        mask = np.zeros(self._request.data.values.shape[-1], dtype=bool)
        if self.reject:
            mask[self._rows] = self._sides != 0
        return mask

    def band(self, confidence: float | None = None) -> tuple[Floats, Floats]:
        """The band's lower and upper edge at each of `x`; infinite where it is open.

        Parameters
        ----------
        confidence : float, optional
            By default the level that gives the verdict.
        """
        level = self._level(confidence)
        if self._finding is None:
            return np.empty(0), np.empty(0)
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

    def to_frame(self) -> "pd.DataFrame":
        """A row for each row of the input, under its index: value, x, y, band and `outside`."""
        import pandas as pd

        data = self._request.data
        frame = {"value": floats(data.values if self._finding is None else self._finding.values)}
        for name, values in zip(
            ("x", "y", "lower", "upper"), (self.x, self.y, *self.band()), strict=True
        ):
            frame[name] = np.full(data.values.shape[-1], np.nan)
            frame[name][self._rows] = values
        return pd.DataFrame({**frame, "outside": self.outside}, index=data.index)

    # Drawing

    def _count_outside(self) -> tuple[int, int]:
        return int(np.count_nonzero(self._sides)), len(self._sides)

    def _seen(self) -> str:
        share_points = np.any(self._ranks[1:] == self._ranks[:-1])
        return points_outside(*self._count_outside(), "value" if share_points else "point")

    def _statistic_words(self) -> str | None:
        is_drawn = self._band_test is self._constant_for  # as a distance from the line
        return f"largest gap {format_statistic(self.statistic)}" if is_drawn else None

    def _extremity(self) -> Floats:
        return np.abs(self._residuals)

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        if not count or self._finding is None:
            return super()._named_points(None)
        where = most_extreme(self._extremity(), count)
        names = row_labels(self._rows[where], self._request.data.index)
        return names, np.column_stack([self._x_at(where), self._y_at(where)])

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
        self.bands_, self.guides_, self.ticks_ = [], [], None
        if self._finding is None:
            (self.reference_,) = ax.plot([], [], **style.line())
            return np.empty((0, 2))

        ends = self._ends(x)
        wide = np.r_[ends[0], x, ends[1]]
        edges = [self._extended(self._edges(level, where, x, y), wide) for level in self._levels]
        place, value = self._scale
        width = float(np.median(place(edges[0][1]) - place(edges[0][0])))
        reach = _BAND_REACH * max(np.ptp(place(y)), 4 * width if np.isfinite(width) else 0)
        view = value([place(y.min()) - reach, place(y.max()) + reach])
        obstacles = [np.column_stack([x, y])]
        for position, (lower, upper) in enumerate(edges):
            kws = style.band(position, len(edges))
            self.bands_.append(draw_band(ax, wide, lower, upper, view, kws, self._scale))
            for edge in (lower, upper):
                obstacles.append(np.column_stack([wide, edge])[(edge > view[0]) & (edge < view[1])])
        (self.reference_,) = ax.plot(ends, self._centre(ends), **style.line())
        if self._pointwise:
            kws = style.line() | {"linestyle": (0, (3, 2)), "label": "_pointwise"}
            kws["linewidth"] *= 0.8
            for edge in self._pointwise_edges(where):
                self.guides_.append(Line2D(x, edge, **kws))
                ax.add_artist(self.guides_[-1])
        ax.update_datalim(np.vstack(obstacles))
        if len(limits := self._found.censored):
            self.ticks_ = draw_rug(ax, self._ticks_at(limits), style, self._scale, thin)
        return np.vstack(obstacles)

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
