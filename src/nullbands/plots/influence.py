"""Residuals against leverage."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.diagnosis.influence import Influence, influence
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.outlier_test import outlier_test
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence, Level
from nullbands.core.messages import row_labels
from nullbands.core.models.protocols import HasVariances
from nullbands.core.wording.caption import View, joined
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.limits import ARROWHEADS, mark_censored
from nullbands.plots.drawing.names import draw_name
from nullbands.plots.drawing.points import draw_points, marker_area
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM, thinned
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.in_band import Edges, RowsInBand
from nullbands.plots.keywords import PlotKeywords
from nullbands.plots.reading import read_plot_request

_INFLUENTIAL = 0.5  # Cook's distance
_MOST_NAMED = 4


@plot_class
class InfluencePlot(RowsInBand, SamplePlot):
    """Studentized residuals against leverage, between limits that hold for all rows together.

    A point outside the band is an outlier. The dashed contours of Cook's distance say how far a
    row moves the coefficients: they describe the fit, and are no test. The fit passes through a
    row of leverage 1, which has no point and is named in the label.

    Outliers, and rows with a Cook's distance above 0.5, are named; `identify` names so many of the
    largest distances instead. A GLM has Pearson residuals, whose limits are wide if some counts
    are rare; `qq_plot` then finds outliers sooner.

    Attributes
    ----------
    result : GoodnessOfFitResult
    x, y, cooks_distance : ndarray
        The leverage, residual and Cook's distance of each point, by rising leverage.
    ax_, figure_, points_, outside_points_, bands_, reference_, contours_, text_, names_
        The artists, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import InfluencePlot
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 50))
    >>> noise[7] = 8
    >>> plot = InfluencePlot(x + noise, exog=np.c_[np.ones(50), x])
    >>> np.flatnonzero(plot.outside).tolist()
    [7]
    """

    contours_: list[Line2D]
    _censored_words = ARROWHEADS
    _shows = View("Influence plot", "residuals against leverage, with contours of Cook's distance")

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        request, layout = read_plot_request(x, data, options), None
        with self._excusing(errors):
            layout = Layout.of(request)
        if layout is None:
            self._leave_untested(request, outlier_test(None), confidence)
        else:
            self._examine(request, outlier_test(layout), confidence, errors)
        nothing = Influence(np.empty(0), np.empty(0), np.empty(0), 1, np.empty(0, np.intp))
        if (found := nothing if self._finding is None else influence(self._finding)) is None:
            raise ValueError("This model has no fitted coefficients, so no row has influence.")
        free = np.flatnonzero(~np.isnan(found.cook))
        self._influence, self._order = found, free[np.argsort(found.leverage[free], kind="stable")]
        self.cooks_distance = found.cook[self._order]

    @cached_property
    def x(self) -> Floats:
        """The leverage of each point, in rising order."""
        return self._influence.leverage[self._order]

    @cached_property
    def y(self) -> Floats:
        """The studentized residual of each point."""
        return self._influence.residuals[self._order]

    @property
    def _rows(self) -> Ints:
        return self._order if self._finding is None else self._finding.positions[self._order]

    def _input(self) -> tuple[Floats, Any]:
        return floats(self._request.data.values), self._request.data.index

    def _limit(self, level: Level) -> float:
        """The critical value, moved by rounding error if the verdict needs it."""
        critical, largest = self._found.calibration.critical(level.alpha), np.abs(self.y).max()
        return float(
            min(critical, np.nextafter(largest, 0)) if level.reject else max(critical, largest)
        )

    def _band(self, level: Level) -> Edges:
        limits = np.full(len(self.x), self._limit(level))
        return -limits, limits

    @property
    def _flagged(self) -> Mask:
        return np.asarray(np.abs(self.y) > self.band()[1])

    def _columns(self) -> dict[str, Floats]:
        return super()._columns() | {"cooks_distance": self.cooks_distance}

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        where = np.argsort(-self.cooks_distance)
        notable = where[(self._flagged | (self.cooks_distance > _INFLUENTIAL))[where]]
        return self._names_of(notable[:_MOST_NAMED] if count is None else where[:count])

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        where, flagged = np.arange(len(self.x)), self._flagged
        if thin and len(where) >= THIN_FROM:
            where = thinned(self.x, self.y, flagged)
        x, y = self.x[where], self.y[where]
        areas = np.where(
            flagged[where], marker_area(min(len(self.x), 100)), marker_area(len(self.x))
        )
        by_row = style.of_rows(self._rows[where], len(self._input()[0]))
        self.points_, self.outside_points_ = draw_points(ax, x, y, flagged[where], by_row, areas)
        if self._finding and (censored := self._finding.sample.censored) is not None:
            rows, side = censored[0, self._order[where]], self._request.data.side
            mark_censored(self.points_, rows[~flagged[where]], side)
            mark_censored(self.outside_points_, rows[flagged[where]], side)
        self.contours_ = []
        if self._is_empty:
            return self._leave_empty(ax, style)
        wide = np.linspace(0, min(1.08 * x[-1], 1), 20)
        limits = [np.full(len(wide), self._limit(level)) for level in self._levels]
        reach = min(np.max(limits), 3 * np.abs(y).max())
        outline = self._fill(
            ax, style, wide, [(-e, e) for e in limits], floats([-1.01, 1.01]) * reach
        )
        (self.reference_,) = ax.plot(wide[[0, -1]], [0, 0], **style.line())
        self._draw_contours(ax, style, wide[-1], max(reach, y.max()))
        contours = [floats(line.get_xydata())[:1] for line in self.contours_]
        return np.vstack([np.column_stack([x, y]), outline, *contours])

    def _draw_contours(self, ax: Axes, style: Style, right: float, top: float) -> None:
        """At 0.5 and 1; where no row comes near, a tenth or a hundredth of those."""
        unit = 10 ** min(np.floor(np.log10(4 * self.cooks_distance.max() + 1e-12)), 0)
        kws: dict[str, Any] = style.line() | {"linestyle": (0, (3, 2)), "label": "_Cook's distance"}
        for distance in (unit / 2, unit):
            scaled = distance * self._influence.parameters
            if (left := scaled / (scaled + top**2)) < 0.9 * right:
                leverage = np.geomspace(left, right, 60)
                residual = np.sqrt(scaled * (1 - leverage) / leverage)
                line = Line2D(
                    np.r_[leverage, np.nan, leverage], np.r_[residual, np.nan, -residual], **kws
                )
                self.contours_.append(ax.add_line(line))
                at = leverage[-6], residual[-6]
                name = draw_name(ax, f"D = {distance:g}", at, alpha=0.7)
                name.sides = floats([(1, 1), (-1, -1)])  # off the falling line

    def _own_notes(self) -> list[str]:
        names = row_labels(self._influence.pinned, self._request.data.index)
        more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
        return [f"leverage 1: row {joined(names[:_MOST_NAMED] + more)}"] if names else []

    def _view(self) -> View:
        return self._shows.also("".join(self._own_notes()).replace(":", " at"), self._own_notes())

    def _axis_labels(self) -> tuple[str, str]:
        pearson = self._finding is not None and isinstance(self._finding.fit.model, HasVariances)
        name, units = self._request.data.name, f"Studentized {'Pearson ' * pearson}residual"
        return "Leverage", Words(units if name is None else f"{units} of {name}", units, "Residual")


@plot_function(InfluencePlot)
def influence_plot(x: Any = None, **kwargs: Unpack[PlotKeywords]) -> InfluencePlot:
    """Draw residuals against leverage, with limits for outliers and contours of Cook's distance.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import influence_plot
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 50))
    >>> x[0], noise[0] = 9, -8
    >>> plot = influence_plot(x + noise, exog=np.c_[np.ones(50), x])
    >>> [name.get_text() for name in plot.names_]
    ['0']
    """
    return compute_and_draw(InfluencePlot, **locals())
