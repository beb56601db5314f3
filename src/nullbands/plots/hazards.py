"""Each covariate's effect over time, under one verdict on proportional hazards."""

from functools import cached_property
from typing import Any, Unpack

from matplotlib.figure import Figure, SubFigure

from nullbands.core.diagnosis.assessment import BringsProbes
from nullbands.core.diagnosis.checks import Check
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.tolerance import read_tolerance
from nullbands.core.wording.caption import View
from nullbands.plots.check_grid import CheckGrid
from nullbands.plots.drawing.axes import title_panel
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.scale import Scale
from nullbands.plots.drawing.stretch import scale_for
from nullbands.plots.functions import fill_figure, plot_class, plot_function
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.reading import read_plot_request
from nullbands.plots.residual_plot import ResidualPlot

_WIDEST = 12  # the ratio of the last time to the first on a linear axis
_SHOWS = "each covariate's log hazard ratio over time (curve), beside the fitted one (line)"


class EffectPanel(ResidualPlot):
    """One covariate's log hazard ratio over time."""

    _name, _shows = "hazards", View("Hazards plot", _SHOWS)
    _shows_rows = False

    @cached_property
    def _x_scale(self) -> Scale:  # type: ignore[override]
        times = self._check.x
        squeezed = self._xscale == "auto" and times[-1] > _WIDEST * times[0] > 0
        return scale_for(times, "log" if squeezed else self._xscale)

    def _y_label(self) -> str:
        of = "" if self._among else f" of {self._check.units}"  # in a grid, the title says
        return Words(f"Log hazard ratio{of}", f"Effect{of}")


@plot_class
class HazardsPlot(CheckGrid):
    """Each covariate's effect over time in Cox's model, with bands that hold over all together.

    The model takes each log hazard ratio as constant: that is the line. The curve estimates it
    from the events around each time. A curve outside its band rejects proportional hazards.

    Parameters
    ----------
    x : fitted Cox model
        Of statsmodels' ``PHReg``, or a ``CoxPHFitter`` of lifelines with its table as `data`.
    tolerance : float, optional
        How far a log hazard ratio may stray from the fitted one.
    xscale : {"auto", "linear", "log", "rank"}
        The scale of time. "auto" is logarithmic where the times span much. The test is the same.

    Attributes
    ----------
    result : GoodnessOfFitResult
    panels : dict
        For each coefficient a plot, with `x`, `y`, `band()` and a `pvalue` that allows for all.
    figure_, axes_
        The figure and its Axes by covariate, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.api import PHReg
    >>> from nullbands import HazardsPlot
    >>> rng = np.random.default_rng(0)
    >>> treated, age = np.arange(200) % 2, rng.normal(size=200)
    >>> times = rng.weibull(1 + 2 * treated)
    >>> HazardsPlot(PHReg(times, np.c_[treated, age]).fit(), n_resamples=999).failed
    ['x1']
    """

    _shows = View("Hazards plots", _SHOWS)
    _topic, _panel_kind, _shares_y = "Hazards", EffectPanel, False

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        tolerance: float | None = None,
        xscale: str = "auto",
        confidence: Confidence = 0.95,
        **options: Unpack[Options],
    ) -> None:
        self._tolerance = read_tolerance(tolerance)
        self._examine(read_plot_request(x, data, options), confidence, xscale)

    def _test_on(self, layout: Layout) -> Statistic:
        model = layout.fit.model
        probes = model.probes(layout).get("hazards") if isinstance(model, BringsProbes) else None
        if not isinstance(probes, list):
            raise TypeError(
                "Proportional hazards are tested on a fit of Cox's model: statsmodels' PHReg, or "
                "lifelines' CoxPHFitter. For another model, use diagnose_model."
            )
        return layout.test("hazards", probes, self._tolerance)

    def _name_of(self, check: Check) -> Any:
        return check.units

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        super()._draw(kwargs, titled)
        for name, panel in self.panels.items():
            title_panel(panel.ax_, name)

    def _verdict(self) -> str:
        if not self.reject:
            return "no change of any effect detected"
        return f"not proportional for {self._failed_in_words()}"


@plot_function(HazardsPlot)
def hazards_plot(
    x: Any = None,
    *,
    tolerance: float | None = None,
    xscale: str = "auto",
    figure: Figure | SubFigure | None = None,
    **kwargs: Unpack[FigureKeywords],
) -> HazardsPlot:
    """Draw each covariate's effect over time in Cox's model, under one verdict.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.api import PHReg
    >>> from nullbands import hazards_plot
    >>> rng = np.random.default_rng(0)
    >>> exog = rng.normal(size=(100, 2))
    >>> times = rng.exponential(np.exp(exog[:, 0]))
    >>> hazards_plot(PHReg(times, exog).fit(), n_resamples=999).reject
    False
    """
    return fill_figure(HazardsPlot, **locals())
