"""The Q-Q view."""

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.messages import counted
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.statistics.curves import ENVELOPE
from nullbands.core.wording import caption
from nullbands.core.wording.distributions import plain_name
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.drawing.axes import with_signs
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.scale import LOG, use_log_axes
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import CELLS
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.reading import read_plot_request


@plot_class
class QQBandPlot(BandPlot):
    """The Q-Q plot, with a simultaneous band.

    The sorted data are drawn against the fitted quantiles at (i - 3/8)/(n + 1/4). The default
    band gives every order statistic the same pointwise level, chosen so that the whole band has
    the stated one.

    A point outside the band rejects the null. Points that bow upward mean right skew; ends that
    run steeper than the line mean long tails, and flatter ones short tails.

    Parameters
    ----------
    detrend : bool, default False
        Subtract the fitted quantile, which lays the line flat.
    log : bool, default False
        Put both axes on a log scale, for positive data with a long tail. With `detrend`, the
        points are then ratios to the fitted quantile. The test is the same.
    pointwise : bool or "asymptotic", default False
        Add the pointwise envelope as thin guides, which never give the verdict.
        "asymptotic" takes it from the large-sample variance of a quantile.

    References
    ----------
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import QQBandPlot
    >>> plot = QQBandPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    _pointwise_kinds = (False, True, "asymptotic")
    _detrend = False

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str = "qq",
        detrend: bool = False,
        log: bool = False,
        pointwise: bool | str = False,
        tolerance: float | None = None,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        self._detrend = detrend
        self._test(
            read_plot_request(x, data, options), confidence, test, pointwise, errors, tolerance
        )
        if log:
            self._scale = LOG
            self._check_positive()

    def _check_positive(self) -> None:
        if self._finding is None:
            return
        if count := int(np.count_nonzero(self._found.ordered <= 0)):
            raise ValueError(
                f"{self._request.data.what} has {counted(count, 'value')} of 0 or less, which "
                "log=True cannot show. Use log=False, or sp_plot, which also spreads a long tail."
            )
        if self._x_at(np.array([0]))[0] <= 0:
            raise ValueError(
                f"The {plain_name(self._found.name)} distribution has quantiles of 0 or less here, "
                "which log=True cannot show. Choose a positive one, such as dist='lognorm'."
            )

    def _x_at(self, where: Where) -> Floats:
        return self._found.quantile(self._band_test.expected(self._ranks[where], self.n))

    def _levelled(self, values: Floats, where: Where) -> Floats:
        if not self._detrend:
            return values
        return values / self._x_at(where) if self._scale is LOG else values - self._x_at(where)

    def _height(self, residuals: Floats, where: Where) -> Floats:
        return self._levelled(self._found.quantile(residuals), where)

    def _y_at(self, where: Where) -> Floats:
        if self._found.test is ENVELOPE and self._found.fit.record.counts is not None:
            return super()._y_at(where)  # it spreads ties over their cell
        return self._levelled(self._found.ordered[where], where)

    def _centre(self, x: Floats) -> Floats:
        return self._scale.value(np.zeros(len(x))) if self._detrend else x

    def _ticks_at(self, limits: Floats) -> Floats:
        return limits

    def _ends(self, x: Floats) -> Floats:
        """Never beyond the distribution's support, which a log scale could not show."""
        low, high = self._found.quantile(special.ndtri(0.1 / self.n) * np.array([1, -1]))
        return np.clip(super()._ends(x), min(low, x[0]), max(high, x[-1]))

    def _candidates(self) -> Where:
        """Both coordinates rise, so bisection finds where the curve enters each cell."""
        if self._detrend:
            return super()._candidates()
        ordered, last = self._found.ordered, len(self._ranks) - 1
        place, value = self._scale
        ends = place([self._x_at(np.array([0, last])), ordered[[0, -1]]])
        targets, heights = value(np.linspace(ends[:, 0], ends[:, 1], 2 * CELLS, axis=1))
        low, high = np.zeros(len(targets), dtype=np.intp), np.full(len(targets), last)
        for _ in range(int(last).bit_length()):
            middle = (low + high) // 2
            short = self._x_at(middle) < targets
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        by_value = np.searchsorted(ordered, heights)
        crossings = np.flatnonzero(self._sides[1:] != self._sides[:-1]) + 1
        entering = np.concatenate([high, by_value, crossings, [0, last]])
        return np.unique(np.clip(np.concatenate([entering, entering - 1]), 0, last))

    def _pointwise_edges(self, where: Where) -> tuple[Floats, Floats]:
        if self._pointwise != "asymptotic" or len(self._found.censored):
            return super()._pointwise_edges(where)
        x, t = self._x_at(where), plotting_positions(self._ranks[where], self.n)
        sd = np.sqrt(t * (1 - t) / self.n) / self._found.density(x)
        half_width = floats(special.ndtri((1 + self.confidence) / 2) * sd)
        return self._levelled(x - half_width, where), self._levelled(x + half_width, where)

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        obstacles = super()._draw(ax, style, thin)
        if self._scale is LOG and self._finding is not None:
            use_log_axes(ax)
        return obstacles

    def _view(self) -> caption.View:
        view = caption.QQ.also(caption.LEVELLED, self._detrend)
        return view.also(caption.LOG_AXES, self._scale is LOG)

    def _axis_labels(self) -> tuple[str, str]:
        family = "" if self._finding is None else f"{plain_name(self._finding.name)} "
        kind = "Fitted" if self._finding is None or self.result.fit_params else "Expected"
        values = (self._headed and self._request.units) or self._request.values_label(
            "Sample quantile"
        )
        against = " / fitted" if self._scale is LOG else with_signs(" \N{MINUS SIGN} fitted")
        expected = Words(f"{kind} {family}quantile", f"{kind} quantile")
        if self._title == ENVELOPE.title:
            expected = Words("Expected under the null", "Expected")
        return expected, values + against if self._detrend else values


@plot_function(QQBandPlot)
def qq_plot(
    x: Any = None,
    *,
    test: str = "qq",
    detrend: bool = False,
    log: bool = False,
    pointwise: bool | str = False,
    **kwargs: Unpack[BandKeywords],
) -> QQBandPlot:
    """Draw a Q-Q plot with a simultaneous band.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import qq_plot
    >>> plot = qq_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(QQBandPlot, **locals())
