"""Autocorrelations, with a band that holds over all lags together."""

from typing import Any, Unpack

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from nullbands.core.arrays import Floats
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.statistics.tolerance import read_tolerance
from nullbands.core.wording import caption
from nullbands.plots.check_plot import CheckPlot
from nullbands.plots.drawing.axes import with_name
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.points import draw_points, marker_area
from nullbands.plots.drawing.style import Style
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.reading import read_column, read_plot_request, read_time


@plot_class
class AutocorrelationPlot(CheckPlot):
    """Autocorrelations of a series or of residuals, with one band for all lags together.

    The band allows for fitted regressors and ARMA terms. It is narrowest at the first lags, where
    dependence is likeliest. Missing rows leave gaps, so that each lag keeps its meaning.

    A point outside the band rejects independence.

    Parameters
    ----------
    lags : int, optional
        The last lag; by default 10 log10(n), and at most n / 4.
    order : array_like or column name, optional
        Times by which the rows are sorted first. A lag is then a step from one row to the next.
    within : array_like or column name, optional
        Its levels are separate series, and no lag reaches from one into another.
    squared : bool, default False
        Correlate the sizes of the residuals, which shows calm and wild spells (volatility).
    tolerance : float, optional
        How large an autocorrelation is allowed.

    Attributes
    ----------
    result : GoodnessOfFitResult
    x, y : ndarray
        The lags, from 1, and their autocorrelations.
    ax_, figure_, points_, outside_points_, stems_, bands_, reference_, text_
        The artists, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import AutocorrelationPlot
    >>> shocks = np.random.default_rng(0).normal(size=201)
    >>> plot = AutocorrelationPlot(shocks[1:] + 0.7 * shocks[:-1])
    >>> plot.x[plot.outside].tolist()
    [1.0]
    """

    stems_: LineCollection

    _name, _shows_rows = "order", False
    _shows = caption.AUTOCORRELATION
    _censored_words = "with censored rows at their expected values"

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        lags: int | None = None,
        order: Any = None,
        within: Any = None,
        squared: bool = False,
        tolerance: float | None = None,
        confidence: Confidence = 0.95,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        request = read_plot_request(x, data, options, order, within)
        series = read_column(within, "within", data, request)
        self._tolerance = read_tolerance(tolerance)
        looks = read_time(order, data, request), lags, series, squared, self._tolerance
        self._examine_curve(request, lambda layout: layout.order(*looks), confidence, errors)

    @property
    def _of_sizes(self) -> bool:
        return self._finding is not None and self._check.form.startswith("size")

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        obstacles = self._draw_bands(ax, style)
        width = 0.7 * mpl.rcParams["lines.linewidth"]
        self.stems_ = ax.vlines(self.x, 0, self.y, color=style.color, linewidth=width, zorder=1.8)
        by_lag = style.of_rows(np.arange(len(self.x)), len(self.x))
        self.points_, self.outside_points_ = draw_points(
            ax, self.x, self.y, self.outside, by_lag, marker_area(40)
        )
        return obstacles

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))

    def _view(self) -> caption.View:
        return self._shows.also("of their sizes", self._of_sizes)

    def _count(self) -> str:
        if self._check.form == "size decay":
            return f"curve {'outside' if self.reject else 'inside'}"
        return "{:,} of {:,} lags outside".format(*self._count_outside())

    def _axis_labels(self) -> tuple[str, str]:
        of = " of residuals" if self._request.units else ""
        words = Words(f"Autocorrelation{of}", "Autocorrelation")
        if self._of_sizes:
            kind = (
                "Fitted autocorrelation" if self._check.form == "size decay" else "Autocorrelation"
            )
            words = Words(f"{kind} of size", "Correlation of size")
        return "Lag", with_name(words, self._shown_name)


@plot_function(AutocorrelationPlot)
def acf_plot(
    x: Any = None,
    *,
    lags: int | None = None,
    order: Any = None,
    within: Any = None,
    squared: bool = False,
    **kwargs: Unpack[BandKeywords],
) -> AutocorrelationPlot:
    """Draw autocorrelations, with one band for all lags together.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import acf_plot
    >>> acf_plot(np.random.default_rng(0).normal(size=200).cumsum()).reject
    True
    """
    return compute_and_draw(AutocorrelationPlot, **locals())
