"""Every assumption of a model in one figure, under one verdict."""

from functools import cached_property
from typing import Any, Unpack

from matplotlib.figure import Figure, SubFigure

from nullbands.core.help import documented
from nullbands.core.inference.assumptions import Layout, joint_test, panel_tests
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import Options, read_request
from nullbands.core.inference.verdict import read_confidence, shared_levels
from nullbands.core.statistics.registry import REGISTRY
from nullbands.core.wording import assumptions as words
from nullbands.core.wording import caption
from nullbands.plots.acf import AutocorrelationPlot
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import Plot, SamplePlot, read_plot_request
from nullbands.plots.drawing.axes import title_panel
from nullbands.plots.drawing.fitted_text import Words, fit_text
from nullbands.plots.drawing.style import is_per_point
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.panel_figure import NOT_TESTED, PanelFigure, split_keywords
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.residual_plot import read_column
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


@documented(read_request)
@data_may_come_first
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
        confidences = read_confidence(confidence)
        request = read_plot_request(x, data, options)
        column = read_column(against, "against", data, request)
        time = order if isinstance(order, bool) else read_column(order, "order", data, request)
        self.left_out: dict[str, str] = {}
        self._layout = layout = Layout.of(request)
        if layout is None:
            self._conclude(request, joint_test([REGISTRY["qq"]], False), None, confidences[0])
            return
        tests, self.left_out = panel_tests(layout, column, time)
        test = joint_test(list(tests.values()), layout.tests_dispersion)
        finding = examine(request, test)
        self._conclude(request, test, finding, confidences[0])
        assert finding is not None
        levels = zip(*(shared_levels(finding, each) for each in confidences), strict=True)
        for name, part, level in zip(tests, finding.parts, levels, strict=True):
            self.panels[name] = _PLOTS[name]._of_finding(request, part, level)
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

    def caption(self) -> str:
        """Sentences for under the figure: what is drawn, the level and null, and the result."""
        view = caption.View(
            "Model diagnosis", caption.joined(map(_SHOWS.__getitem__, self.panels or _SHOWS))
        )
        if self._finding is None:
            return caption.not_tested(view, "missing values")
        subject = caption.subject_of(self._request.data.name, self._request.units)
        failed = self.failed
        seen = (
            f"Something lies outside in {caption.joined(failed)}"
            if failed
            else "Nothing lies outside"
        )
        return " ".join(
            [
                caption.what_is_drawn(view, subject, [self.result]),
                caption.promise(["bands"], [self.confidence], [self.result], ""),
                caption.outcome(seen, "joint", self.result, self.confidence),
            ]
        )

    def _mosaic(self) -> list[list[str]]:
        names = list(self.panels or _PLOTS)
        return [names[:2], names[2:]] if len(names) == 4 else [names]

    def _draw(self, kwargs: dict[str, Any]) -> None:
        titled, identify = kwargs.pop("annotate", True), kwargs.pop("identify", None)
        whole_sample = {key: value for key, value in kwargs.items() if not is_per_point(key, value)}
        for name, panel in self.panels.items():
            kws = whole_sample if name == "order" else kwargs | {"identify": identify}
            panel.plot(self.axes_[name], annotate=False, **kws)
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


@documented(ModelDiagnosis, Plot.plot, PanelFigure.plot)
@data_may_come_first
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

    Returns
    -------
    ModelDiagnosis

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
