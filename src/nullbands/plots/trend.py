"""Residuals against fitted values, with a band for their local mean."""

from typing import Any, Unpack

from matplotlib.axes import Axes

from nullbands.core.diagnosis.views import CHANCE
from nullbands.core.wording import caption
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.residual_plot import ResidualPlot


@plot_class
class TrendPlot(ResidualPlot):
    """Residuals against fitted values or a column, with a simultaneous band for their smooth curve.

    The curve is what is tested, not the points. Where it lies above the band, the model predicts
    too little; a bend means a missing curve. For a response of 0 or 1, the curve is the observed
    rate of ones, and the line in the band the rate that the model expects.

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

    @property
    def _units(self) -> str:
        return "" if self._finding is None else self._check.units

    def _view(self) -> caption.View:
        shows = "the outcomes (points), their local rate (curve) and the model's (line)"
        view = super()._view()
        return (
            view._replace(shows=view.shows.replace(self._shows.shows, shows))
            if self._units == CHANCE
            else view
        )

    def _notes(self) -> list[str]:
        pinned = self._check.form == "levels" and self._layout.pins_the_trend(self._axis)
        return super()._notes() + ["the model fits each of these means"] * pinned

    def _y_label(self) -> str:
        units = self._units or self._request.units or "Standardized value"
        short = "Rate" if units == CHANCE else "Residual"
        units, name = "Observed rate" if units == CHANCE else units, self._shown_name
        return Words(units if name is None else f"{units} of {name}", units, short)

    def _finish(self, ax: Axes) -> None:
        if self._units == CHANCE:  # none in the label's room above 1
            ax.set_yticks([0, 0.25, 0.5, 0.75, 1])


@plot_function(TrendPlot)
def trend_plot(
    x: Any = None,
    *,
    against: Any = None,
    xscale: str = "auto",
    **kwargs: Unpack[BandKeywords],
) -> TrendPlot:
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
