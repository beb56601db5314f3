"""Every assumption of a model in one figure, under one verdict."""

from functools import cached_property
from typing import Any, Unpack

from matplotlib.figure import Figure, SubFigure

from nullbands.core.inference.assumptions import Layout, joint_test, panel_tests
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import Options
from nullbands.core.statistics.registry import REGISTRY
from nullbands.core.wording import assumptions as words
from nullbands.core.wording import caption
from nullbands.plots.acf import AutocorrelationPlot
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing.axes import title_panel
from nullbands.plots.drawing.fitted_text import Words, fit_text
from nullbands.plots.functions import plot_class, plot_function, split_keywords
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.panel_figure import NOT_TESTED, PanelFigure
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.reading import read_column, read_plot_request
from nullbands.plots.spread import SpreadPlot
from nullbands.plots.trend import TrendPlot

_PLOTS: dict[str, type[SamplePlot]] = {
    "shape": QQBandPlot,
    "trend": TrendPlot,
    "spread": SpreadPlot,
    "order": AutocorrelationPlot,
}
_SHOWS = {
    "shape": "their Q-Q plot (shape)",
    "trend": "their local mean (trend)",
    "spread": "their local mean size (spread)",
    "order": "their autocorrelations (order)",
}


@plot_class
class ModelDiagnosis(PanelFigure):
    """One test of a model's shape, trend, spread and order, from one simulation.

    Each panel has its share of the level, so something lies outside in some panel exactly when
    the one p-value rejects. A panel that means nothing for this model is left out.

    Shape is a Q-Q plot of the residuals. In trend and spread the curve is tested, not the points.
    Order shows autocorrelations. `summary` says what fails, where, and the usual remedy.

    Parameters
    ----------
    x : fitted statsmodels model, array_like, Series or column name
        The model, or a response with `exog`, `groups` or a `dist` for each row.
    data : DataFrame or mapping, optional
        Where `x`, `groups`, `exog`, `against` and `order` are looked up by name.
    against : array_like or column name, optional
        The axis of the trend and spread panels; by default the fitted values.
    order : array_like, column name or False, optional
        The time of each row, or False for no order panel. By default the rows' own order.
    confidence : float, default 0.95
        The chance that a correct model leaves no panel's band.

    Attributes
    ----------
    result : GoodnessOfFitResult
    statistic, pvalue : float
    reject : bool
    n : int
    panels : dict
        The plots "shape", "trend", "spread" and "order", each at its own share of the level.
    failed : list of str
        The names of the panels that reject.
    left_out : dict
        For each panel that is missing, the reason.
    figure_, axes_
        The figure and its Axes by name, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import ModelDiagnosis
    >>> rng = np.random.default_rng(0)
    >>> dose = rng.uniform(0, 4, 80)
    >>> line = np.column_stack([np.ones(80), dose])
    >>> ModelDiagnosis(dose**2 + rng.normal(size=80), exog=line).failed
    ['trend']
    """

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        against: Any = None,
        order: Any = None,
        confidence: float = 0.95,
        **options: Unpack[Options],
    ) -> None:
        request = read_plot_request(x, data, options)
        column = read_column(against, "against", data, request)
        time = order if isinstance(order, bool) else read_column(order, "order", data, request)
        self.left_out: dict[str, str] = {}
        self._layout = layout = Layout.of(request)
        if layout is None:
            self._conclude(request, joint_test([REGISTRY["qq"]], False), None, confidence)
            return
        tests, self.left_out = panel_tests(layout, column, time)
        test = joint_test(list(tests.values()), layout.tests_dispersion)
        parts = self._conclude(request, test, examine(request, test), confidence)
        for name, part in zip(tests, parts, strict=True):
            self.panels[name] = _PLOTS[name]._of_finding(*part)
            if name in ("trend", "spread"):
                self.panels[name]._axis = layout.axis(column)

    @property
    def failed(self) -> list[str]:
        """The names of the panels that reject."""
        return [name for name, panel in self.panels.items() if panel.reject]

    @cached_property
    def _sentences(self) -> list[str]:
        if self._finding is None or self._layout is None:
            return [NOT_TESTED]
        alpha = 1 - self.confidence
        seen = {
            name: words.Panel(plot._finding, plot._levels[0], getattr(plot, "_axis", None), alpha)
            for name, plot in self.panels.items()
        }
        return words.describe(self._finding, self._layout, seen, self.left_out, self.confidence)

    def _view(self) -> caption.View:
        shows = caption.joined(_SHOWS[name] for name in self.panels or _SHOWS)
        return caption.View("Model diagnosis", shows)

    def _regions(self) -> list[str]:
        return ["bands"]

    def _seen(self) -> str:
        where = self.failed and caption.joined(self.failed)
        return f"Something lies outside in {where}" if where else "Nothing lies outside"

    def _mosaic(self) -> list[list[str]]:
        names = list(self.panels or _PLOTS)
        return [names[:2], names[2:]] if len(names) == 4 else [names]

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        super()._draw(kwargs, titled)
        for name, panel in self.panels.items():
            if titled:
                title, side = name.capitalize(), "outside" if panel.reject else "inside"
                found = ", ".join(filter(None, [panel._count(), _dispersion(name, panel)]))
                title_panel(panel.ax_, Words(f"{title}: {found}", f"{title}: {side}", title))
        if titled and self.left_out:
            figure: Any = next(iter(self.axes_.values())).figure
            note = " ".join(words.omissions(self.left_out))
            fit_text(figure.supxlabel(note, fontsize="small"), note, figure)

    def _verdict(self) -> str:
        return words.verdict(self.failed)

    def _heading(self, verdict: str) -> str:
        return words.heading(self._request.data.name, verdict)


def _dispersion(name: str, panel: Any) -> str | None:
    return panel._statistic_words() if name == "spread" else None


@plot_function(ModelDiagnosis)
def diagnose_model(
    x: Any = None,
    *,
    data: Any = None,
    against: Any = None,
    order: Any = None,
    confidence: float = 0.95,
    figure: Figure | SubFigure | None = None,
    **kwargs: Unpack[FigureKeywords],
) -> ModelDiagnosis:
    """Draw a model's shape, trend, spread and order under one verdict.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import diagnose_model
    >>> rng = np.random.default_rng(0)
    >>> X = np.column_stack([np.ones(100), rng.normal(size=100)])
    >>> diagnosis = diagnose_model(X @ [1, 2] + rng.normal(size=100), exog=X)
    >>> diagnosis.reject, list(diagnosis.panels)
    (False, ['shape', 'trend', 'spread', 'order'])
    """
    options, drawing = split_keywords(kwargs)
    columns = {"data": data, "against": against, "order": order}
    return ModelDiagnosis(x, confidence=confidence, **columns, **options).plot(figure, **drawing)
