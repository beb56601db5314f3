"""Residuals against fitted values, with a band for their local mean."""

from typing import Any, Unpack

from nullbands.core.inference.assumptions import Layout
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording import caption
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import PlotKeywords
from nullbands.plots.residual_plot import ResidualPlot


@plot_class
class TrendPlot(ResidualPlot):
    """Residuals against fitted values or a column, with a simultaneous band for their smooth curve.

    The curve is what is tested, not the points. Where it lies above the band, the model predicts
    too little; a bend means a missing curve.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import TrendPlot
    >>> rng = np.random.default_rng(0)
    >>> dose = rng.uniform(0, 4, 80)
    >>> line = np.column_stack([np.ones(80), dose])
    >>> TrendPlot(dose**2 + rng.normal(size=80), exog=line).reject
    True
    """

    _name, _shows = "trend", caption.TREND
    _pinned = False

    def _test_on(self, layout: Layout) -> Statistic:
        self._pinned = layout.pins_the_trend(self._axis)
        return layout.trend(self._axis)

    def _notes(self) -> list[str]:
        return super()._notes() + ["the model fits each of these means"] * self._pinned

    def _axis_labels(self) -> tuple[str, str]:
        units = self._request.units or "Standardized value"
        name = self._request.data.name
        return self._x_label(), Words(units if name is None else f"{units} of {name}", "Residual")


@plot_function(TrendPlot)
def trend_plot(x: Any = None, *, against: Any = None, **kwargs: Unpack[PlotKeywords]) -> TrendPlot:
    """Draw residuals against fitted values or a column, with a band for their smooth curve.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import trend_plot
    >>> y = np.random.default_rng(0).normal(size=90) + np.repeat([0, 0, 1.5], 30)
    >>> trend_plot(y, against=np.repeat(["a", "b", "c"], 30)).reject
    True
    """
    return compute_and_draw(TrendPlot, **locals())
