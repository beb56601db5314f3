"""Four views of one sample under one verdict."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from matplotlib.figure import Figure, SubFigure

from nullbands.core.arrays import Mask
from nullbands.core.diagnosis.features import shape_of_sample
from nullbands.core.help import documented
from nullbands.core.inference.finding import Finding, examine
from nullbands.core.inference.request import Options, read_request
from nullbands.core.inference.verdict import read_confidence, shared_levels
from nullbands.core.messages import check_choice, row_labels
from nullbands.core.statistics.catalogue import DIAGNOSES
from nullbands.core.wording import caption as captions
from nullbands.core.wording.distributions import plain_name
from nullbands.core.wording.summary import describe, named, verdict
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import Plot, read_plot_request
from nullbands.plots.drawing.axes import label_axes, title_panel
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.histogram import draw_histogram
from nullbands.plots.drawing.names import draw_names
from nullbands.plots.drawing.style import Style, is_per_point
from nullbands.plots.drawing.ticks import spacing_ticks
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.msp import MSPPlot
from nullbands.plots.panel_figure import NOT_TESTED, PanelFigure, split_keywords
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.skew_kurt import SkewKurtDiagram


@documented(read_request)
@data_may_come_first
class Diagnosis(PanelFigure):
    """One test of a sample, made of the Q-Q band, the MSP band and a skewness-kurtosis circle.

    The three are calibrated jointly, so something lies outside in some panel exactly when the one
    p-value rejects. The statistic is min(p_circle, 8 p_MSP, 8 p_QQ), with the circle of the
    "thulin" test. `summary` says in words what departs, and by how much. Of a model it looks at
    the shape of the residuals alone; `diagnose_model` looks at every assumption.

    Parameters
    ----------
    x : array_like, Series, column name or fitted statsmodels model
        One sample of at least 5 values.
    data : DataFrame or mapping, optional
        Where `x`, `groups` and `exog` are looked up by name. As in seaborn, it may come first.
    confidence : float, default 0.95
        The chance that a sample of the null leaves no panel's band or circle.
    test : {"msp", "qq", "fowlkes"}, optional
        Draw this one band test in both band panels, and join it alone to the circle. By default
        each panel has its own.

    Attributes
    ----------
    result : GoodnessOfFitResult
    statistic, pvalue : float
    reject : bool
    n : int
    panels : dict
        The plots "qq", "msp" and "skew_kurt", each at its own share of the level.
    figure_, axes_
        The figure and its Axes by name ("histogram" too), once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import Diagnosis
    >>> diagnosis = Diagnosis(np.random.default_rng(0).gamma(3, size=200))
    >>> diagnosis.reject, "right skew" in diagnosis.summary()
    (True, True)
    """

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: float = 0.95,
        test: str | None = None,
        **options: Unpack[Options],
    ) -> None:
        if test is not None:
            check_choice("band test", test, [name for name in DIAGNOSES if name])
        confidences = read_confidence(confidence)
        request = read_plot_request(x, data, options)
        finding = examine(request, DIAGNOSES[test])
        self._conclude(request, DIAGNOSES[test], finding, confidences[0])
        if finding is not None:
            levels = zip(*(shared_levels(finding, c) for c in confidences), strict=True)
            plane, *bands = zip(finding.parts, levels, strict=True)
            self.panels = {
                "qq": QQBandPlot._of_finding(request, *bands[-1]),
                "msp": MSPPlot._of_finding(request, *bands[0]),
                "skew_kurt": SkewKurtDiagram._of_finding(request, *plane),
            }

    @property
    def _found(self) -> Finding:
        assert self._finding is not None
        return self._finding

    @property
    def outside(self) -> Mask:
        """Which rows lie outside either band, in the input's order. The circle can reject alone."""
        if not self.panels:
            return np.zeros(len(self._request.data.values), dtype=bool)
        return np.asarray(self.panels["msp"].outside | self.panels["qq"].outside)

    @cached_property
    def _sentences(self) -> list[str]:
        if self._finding is None:
            return [NOT_TESTED]
        return describe(self._finding, self.confidence)

    def caption(self) -> str:
        """Sentences for under the figure: what is drawn, the level and null, and the result."""
        if self._finding is None:
            return captions.not_tested(captions.DIAGNOSIS, "missing values")
        request, test, results = self._request, self._finding.test, [self.result]
        subject = captions.subject_of(request.data.name, request.units)
        regions = [f"{part.test.title} band" for part in self._finding.parts[1:]] + ["circle"]
        seen = captions.joint_outside(
            int(self.outside.sum()), self.n, self.panels["skew_kurt"].reject
        )
        return " ".join(
            [
                captions.what_is_drawn(captions.DIAGNOSIS, subject, results),
                captions.promise(regions, [self.confidence], results, test.source),
                captions.outcome(seen, test.title.lower(), self.result, self.confidence),
            ]
        )

    def _mosaic(self) -> list[list[str]]:
        return [["histogram", "qq"], ["msp", "skew_kurt"]]

    def _draw(self, kwargs: dict[str, Any]) -> None:
        titled, identify = kwargs.pop("annotate", True), kwargs.pop("identify", None)
        whole_sample = {key: value for key, value in kwargs.items() if not is_per_point(key, value)}
        for name, panel in self.panels.items():
            kws = whole_sample if name == "skew_kurt" else kwargs
            panel.plot(
                self.axes_[name],
                annotate=False,
                identify=None if name == "skew_kurt" else identify,
                **kws,
            )
        ax, finding = self.axes_["histogram"], self._found
        style = Style.read(ax, whole_sample, None, None, kwargs.get("line_kws"))
        with spacing_ticks(ax):
            draw_histogram(ax, finding, style)
        label_axes(ax, self._request.values_label("Value"), "Count")
        count, flat, side = (self.panels[name]._count() for name in ("qq", "msp", "skew_kurt"))
        laid_flat = Words(f"MSP plot: {flat} the band", f"MSP: {flat}", "MSP plot")
        if len(finding.parts) == 2:
            laid_flat = Words("The same band, laid flat", "Laid flat")
        titles = {
            "histogram": Words(f"Histogram and {plain_name(finding.name)} density", "Histogram"),
            "qq": Words(f"Q-Q plot: {count} the band", f"Q-Q: {count}", "Q-Q plot"),
            "msp": laid_flat,
            "skew_kurt": Words(f"Shape: {side} the circle", f"Shape: {side}"),
        }
        for name, title in titles.items() if titled else ():
            title_panel(self.axes_[name], title)
        if titled and self.reject and identify is None:
            self._name_outliers(finding)

    def _name_outliers(self, finding: Finding) -> None:
        shape = shape_of_sample(finding)
        if (positions := np.flatnonzero(np.isin(finding.rows, shape.outliers))).size:
            panel, words = self.panels["qq"], "row {}" if shape.rivals else "outlier (row {})"
            rows = row_labels(finding.rows[positions], finding.request.data.index)
            names = list(map(words.format, rows))
            points = np.column_stack([panel.x[positions], panel.y[positions]])
            draw_names(panel.ax_, names, points)

    def _verdict(self) -> str:
        return verdict(self._found, self.reject)

    def _heading(self, verdict: str) -> str:
        return named(self._found, verdict)


@documented(Diagnosis, Plot.plot, PanelFigure.plot)
@data_may_come_first
def diagnose(
    x: Any = None,
    *,
    data: Any = None,
    confidence: float = 0.95,
    test: str | None = None,
    figure: Figure | SubFigure | None = None,
    **kwargs: Unpack[FigureKeywords],
) -> Diagnosis:
    """Draw a histogram, a Q-Q plot, an MSP plot and a shape diagram under one verdict.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import diagnose
    >>> diagnosis = diagnose(np.random.default_rng(0).standard_t(3, size=300))
    >>> diagnosis.reject, sorted(diagnosis.panels)
    (True, ['msp', 'qq', 'skew_kurt'])
    """
    options, drawing = split_keywords(kwargs)
    return Diagnosis(x, data=data, confidence=confidence, test=test, **options).plot(
        figure, **drawing
    )
