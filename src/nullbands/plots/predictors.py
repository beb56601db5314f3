"""Residuals along every predictor, under one verdict."""

from typing import Any, Unpack

from matplotlib.figure import Figure, SubFigure

from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.tolerance import read_tolerance
from nullbands.core.wording.caption import View
from nullbands.plots.check_grid import CheckGrid
from nullbands.plots.functions import fill_figure, plot_class, plot_function
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.reading import read_axes, read_plot_request


@plot_class
class PredictorPlot(CheckGrid):
    """A small panel of residuals for each predictor, whose bands hold over all panels together.

    A factor or a spline is one predictor. Each panel shows the residuals' local mean, or a fitted
    parabola if that departs further. A curve outside its band means that the model has the wrong
    form in that predictor.

    Parameters
    ----------
    against : list of column names, optional
        The panels, for columns in the model or left out of it. By default its predictors.
    tolerance : float, optional
        How far the residuals' local mean may lie from 0, in their sds.

    Attributes
    ----------
    result : GoodnessOfFitResult
    panels : dict
        A `TrendPlot` for each predictor. Its `pvalue` allows for all the others.
    figure_, axes_
        The figure and its Axes by predictor, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import PredictorPlot
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> PredictorPlot(a + b + b**2 / 2 + noise, exog=np.c_[np.ones(200), a, b]).failed
    ['x2']
    """

    _shows = View("Trend plots", "residuals (points) and their mean (curve) along each predictor")

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        against: Any = None,
        tolerance: float | None = None,
        xscale: str = "auto",
        confidence: Confidence = 0.95,
        **options: Unpack[Options],
    ) -> None:
        request = read_plot_request(x, data, options, against)
        self._axes, self._tolerance = read_axes(against, data, request), read_tolerance(tolerance)
        self._examine(request, confidence, xscale)

    def _test_on(self, layout: Layout) -> Statistic:
        return layout.predictors(self._axes, self._tolerance)


@plot_function(PredictorPlot)
def predictor_plot(
    x: Any = None,
    *,
    against: Any = None,
    tolerance: float | None = None,
    xscale: str = "auto",
    figure: Figure | SubFigure | None = None,
    **kwargs: Unpack[FigureKeywords],
) -> PredictorPlot:
    """Draw the residuals along each predictor, under one verdict.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import predictor_plot
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    >>> list(predictor_plot(a + b + noise, exog=np.c_[np.ones(200), a, b]).axes_)
    ['x1', 'x2']
    """
    return fill_figure(PredictorPlot, **locals())
