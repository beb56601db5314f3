"""Every assumption of a model in one figure, under one verdict."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from matplotlib.figure import Figure, SubFigure

from nullbands.core.diagnosis.assessment import assess, joint_test
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.checks import Check, Panel
from nullbands.core.diagnosis.sizes import Size
from nullbands.core.diagnosis.views import CHANCE
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence, read_confidence, shared_levels
from nullbands.core.statistics.registry import REGISTRY
from nullbands.core.wording import caption, report
from nullbands.plots.acf import AutocorrelationPlot
from nullbands.plots.base import SamplePlot
from nullbands.plots.check_plot import CheckPlot
from nullbands.plots.drawing.axes import alarm_color, frame_panel, title_panel
from nullbands.plots.drawing.fitted_text import Words, fit_text
from nullbands.plots.drawing.names import draw_names
from nullbands.plots.functions import fill_figure, plot_class, plot_function
from nullbands.plots.hazards import EffectPanel
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.panel_figure import NOT_TESTED, PanelFigure
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.reading import read_axes, read_column, read_plot_request, read_time
from nullbands.plots.spread import SpreadPlot
from nullbands.plots.trend import TrendPlot

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMED = 5
_SHOWS = {
    "shape": "Q-Q plot",
    "trend": "local mean",
    "spread": "local mean size",
    "order": "autocorrelations",
}
_SIZE_LAGS = {
    "size lags": "sizes' autocorrelations",
    "size decay": "sizes' fitted autocorrelations",
}


@plot_class
class ModelDiagnosis(PanelFigure):
    """One test of a model's shape, trend, spread and order, from one simulation.

    Each panel has its share of the level, so something lies outside in some panel exactly when
    the one p-value rejects. A panel that means nothing for this model is left out.

    Shape is a Q-Q plot of the residuals. Trend and spread are tested along the fitted values, each
    predictor and their pairs, and order at each lag. A panel shows its usual curve, unless another
    check lies outside: that of its cause, or else the furthest. A frame marks the leading cause.

    Parameters
    ----------
    against : column, "fitted" or a list of them, optional
        Keep trend and spread to these axes. By default they look along all that are known.
    order : array_like, column name or False, optional
        The time of each row, or False for no order panel. By default the rows' own order.
    lags : int, optional
        The last lag; by default 10 log10(n), at most n / 4, and at least a declared season.
    within : array_like or column name, optional
        Its levels are separate series, and are tested as clusters too.
    assumptions : list of str, optional
        Which of "shape", "trend", "spread" and "order" to test. By default all.
    tolerance : float or dict, optional
        How large a departure is allowed: one number, or one for some assumptions by name.
    test : {"qq", "msp", "fowlkes", "envelope"}, optional
        The band of the shape: "qq", or "envelope" for `simulate` with a frozen `dist`.
    Attributes
    ----------
    result : GoodnessOfFitResult
    statistic, pvalue : float
    reject : bool
    n : int
    panels : dict
        The plots "shape", "trend", "spread" and "order", each at its own share of the level.
    causes : list of Cause
        What is wrong, strongest first. It is empty exactly when the verdict passes.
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
        lags: int | None = None,
        within: Any = None,
        assumptions: Sequence[str] | None = None,
        tolerance: float | Mapping[str, float] | None = None,
        test: str | None = None,
        xscale: str = "auto",
        confidence: Confidence = 0.95,
        **options: Unpack[Options],
    ) -> None:
        first, *nested = read_confidence(confidence)
        request = read_plot_request(x, data, options, against, order, within)
        self._options: dict[str, Any] = {
            "confidence": first,
            "against": read_axes(against, data, request),
            "order": (order and None)
            if isinstance(order, bool)
            else read_time(order, data, request),
            "lags": lags,
            "within": read_column(within, "within", data, request),
            "assumptions": assumptions,
            "tolerance": tolerance,
            "test": test,
        }
        self._assessment = found = assess(request, **self._options)
        self.left_out = {} if found is None else found.left_out
        if found is None:
            self._conclude(request, joint_test([REGISTRY["qq"]]), None, confidence)
            return
        self._conclude(request, found.finding.test, found.finding, confidence)
        allowed = {name: found.tolerance[name] for name in found.panels if found.tolerance[name]}
        self._tolerance = allowed if isinstance(tolerance, Mapping) else tolerance or 0.0
        others = [shared_levels(found.finding, each) for each in nested]
        for (name, panel), *levels in zip(found.panels.items(), *others, strict=True):
            check = _to_show(panel, self._cause_in(name))
            plot = _plot_of(check)._of_finding(
                request, panel.finding, (panel.level, *levels), first
            )
            plot._headed, plot._tolerance = True, found.tolerance[name]
            if isinstance(plot, CheckPlot):
                plot._showing(panel.checks, xscale)._first = check
            self.panels[name] = plot

    @property
    def causes(self) -> list[Cause]:
        """What is wrong, strongest first. Empty exactly when the verdict passes."""
        return [] if self._assessment is None else self._assessment.causes

    @cached_property
    def _report(self) -> report.Report | None:
        return None if self._assessment is None else report.Report(self._assessment)

    @property
    def sizes(self) -> list[Size | None]:
        """For each of `causes`, how much it matters, where that can be said."""
        return [] if self._report is None else self._report.sizes

    @property
    def _sentences(self) -> list[str]:
        return [NOT_TESTED] if self._report is None else self._report.lines

    def to_frame(self) -> "pd.DataFrame":
        """A row for each check: its p-value, allowing for all, and the cause that it found."""
        import pandas as pd

        return pd.DataFrame([] if self._report is None else self._report.checks)

    def remedies(self, *, progress: bool | None = None) -> "pd.DataFrame":
        """Refit the model with what the causes suggest, and diagnose each fit.

        It takes a statsmodels regression, least squares, or a parametric model of lifetimes.
        A model chosen in this way is exploratory, and its p-values are optimistic.

        Parameters
        ----------
        progress : bool, optional
            Whether to show a progress bar; by default, once the work has taken two seconds.

        Returns
        -------
        DataFrame
            A row for each model, with `change`, `formula`, `pvalue`, `passes`, `aic` on the scale
            of the original response, `parameters`, `still_fails` and `fit`. Those that pass come
            first, and among them the simplest. It is empty if this model passes.
        """
        from nullbands.plots.remedies import remedies_of

        progress = self._request.settings.progress if progress is None else progress
        return remedies_of(self._assessment, self._options, progress)

    def _repr_html_(self) -> str:
        return super()._repr_html_() if self._report is None else self._report.html

    def __getstate__(self) -> dict[str, Any]:
        self.summary()  # which consults the user's fit, and that is not pickled
        return super().__getstate__()

    def _view(self) -> caption.View:
        shows = (self._shown_in(name) for name in self._names())
        return caption.View("Model diagnosis", caption.joined(shows))

    def _shown_in(self, name: str) -> str:
        panel = self.panels.get(name)
        if not isinstance(panel, CheckPlot) or panel._check.form in ("smooth", "levels", "lags"):
            along = getattr(panel, "_axis", None)
            by = f" by {along.name}" if along and not panel._check.fitted else ""  # type: ignore[union-attr]
            if getattr(panel, "_units", "") == CHANCE:
                return f"the observed rate beside the fitted chance{by} ({name})"
            return f"their {_SHOWS.get(name, 'local mean')}{by} ({name})"
        whose = "the" if name == "hazards" else "their"
        return f"{whose} {_SIZE_LAGS.get(panel._check.form, panel._check.name)} ({name})"

    def _seen(self) -> str:
        where = self.failed and caption.joined(self.failed)
        return f"Something lies outside in {where}" if where else "Nothing lies outside"

    def _names(self) -> list[str]:
        return list(self.panels or _SHOWS)

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        super()._draw(kwargs, titled)
        if not titled or self._assessment is None:
            return
        for name in self.panels:
            self._title_panel(name, self._assessment.side_effects.get(name))
        outliers = [cause for cause in self.causes if cause.kind == "outliers"]
        if outliers and "shape" in self.panels and kwargs.get("identify") is None:
            shape = self.panels["shape"]
            where = np.flatnonzero(np.isin(shape._rows, outliers[0].positions[:_MOST_NAMED]))
            shape.names_ = draw_names(shape.ax_, *shape._names_of(where))
        # What the caller turned off needs no note, and advice on keywords belongs in the summary.
        shown = (name for name in self.left_out if name not in self._assessment.declined)
        reasons = {name: self.left_out[name].partition(";")[0] for name in shown}
        if note := " ".join(report.omissions(reasons)):
            figure: Any = next(iter(self.axes_.values())).figure
            fit_text(figure.supxlabel(note, fontsize="small"), note, figure)

    def _title_panel(self, name: str, through: Cause | None) -> None:
        panel, title, look = self.panels[name], name.capitalize(), {}
        numbers = panel._statistic_words() if name == "spread" else None
        found = [", ".join(filter(None, [panel._count(), numbers]))]
        found.append("outside" if panel.reject else "inside")
        least = []
        if cause := self._cause_in(name):
            found, least = [_in_brief(cause), cause.kind], [cause.kind.capitalize()]
            found[:0] = [f"{found[0]} ({numbers})"] * bool(numbers)
            look = {"color": alarm_color(panel.outside_points_), "fontweight": "bold"}
            if cause is self.causes[0]:
                frame_panel(panel.ax_, look["color"])
        elif through is not None:
            found = [f"a side effect of the {through.kind}", "side effect"]
        title_panel(panel.ax_, Words(*(f"{title}: {each}" for each in found), *least), **look)

    def _cause_in(self, name: str) -> Cause | None:
        """A cause whose own panel is left out stands in the one that shows it."""
        failed = [] if self._assessment is None else self._assessment.failed
        for cause in self.causes:
            elsewhere = cause.side_effects or failed[:1]
            if name in (elsewhere if cause.assumption in self.left_out else [cause.assumption]):
                return cause
        return None

    def _verdict(self) -> str:
        return report.verdict(self.causes)

    def _briefer(self) -> list[str]:
        briefs = list(map(_in_brief, self.causes))
        if briefs:
            kinds = "; ".join(dict.fromkeys(cause.kind for cause in self.causes))
            briefs = ["; ".join(briefs), kinds, *[f"{briefs[0]}, and more"] * bool(briefs[1:])]
        return [self._verdict(), *(f"fails: {each}" for each in briefs)]

    def _heading(self, verdict: str) -> str:
        data = self._request.data
        return report.heading(data.effects or data.name, verdict, self.reject)


def _to_show(panel: Panel, cause: Cause | None) -> Check:
    """The check that found the panel's cause, lest a side effect stand under that name."""
    name = cause and cause.check and cause.check.name
    own = next((check for check in panel.checks if check.outside and check.name == name), None)
    return panel.shown if own is None else panel.checks[0] if own.form == "dispersion" else own


def _plot_of(check: Check) -> type[SamplePlot]:
    form = check.form
    if form == "shape":
        return QQBandPlot
    if form in ("lags", *_SIZE_LAGS):
        return AutocorrelationPlot
    return {"spread": SpreadPlot, "hazards": EffectPanel}.get(check.assumption, TrendPlot)


def _in_brief(cause: Cause) -> str:
    link = {"interaction": "of", "curve": "in", "changing effect": "of"}.get(cause.kind, "by")
    columns = f" {link} {caption.joined(map(str, cause.columns))}" if cause.columns else ""
    return cause.kind + columns


@plot_function(ModelDiagnosis)
def diagnose_model(
    x: Any = None,
    *,
    against: Any = None,
    order: Any = None,
    lags: int | None = None,
    within: Any = None,
    assumptions: Sequence[str] | None = None,
    tolerance: float | Mapping[str, float] | None = None,
    test: str | None = None,
    xscale: str = "auto",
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
    return fill_figure(ModelDiagnosis, **locals())
