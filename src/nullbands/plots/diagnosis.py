"""Four views of one sample under one verdict."""

from functools import cached_property
from typing import Any, Unpack

import numpy as np
from matplotlib.figure import Figure, SubFigure

from nullbands.core.arrays import Mask
from nullbands.core.diagnosis.features import shape_of_sample
from nullbands.core.inference.finding import Finding, examine
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import shared_levels
from nullbands.core.messages import check_choice, row_labels
from nullbands.core.statistics.catalogue import DIAGNOSES
from nullbands.core.wording import caption as captions
from nullbands.core.wording.distributions import plain_name
from nullbands.core.wording.summary import describe, named, verdict
from nullbands.plots.drawing.axes import label_axes, title_panel
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.histogram import draw_histogram
from nullbands.plots.drawing.names import draw_names
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.ticks import spacing_ticks
from nullbands.plots.functions import fill_figure, plot_class, plot_function
from nullbands.plots.keywords import FigureKeywords
from nullbands.plots.msp import MSPPlot
from nullbands.plots.panel_figure import NOT_TESTED, PanelFigure, of_whole_sample
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.reading import read_plot_request
from nullbands.plots.skew_kurt import SkewKurtDiagram


@plot_class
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

    _shows = captions.DIAGNOSIS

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
        request, joint = read_plot_request(x, data, options), DIAGNOSES[test]
        self._source = joint.source
        self._conclude(request, joint, examine(request, joint), confidence)
        if (finding := self._finding) is not None:
            levels = zip(*(shared_levels(finding, c.confidence) for c in self._levels), strict=True)
            parts = [
                (request, *part, self.confidence)
                for part in zip(finding.parts, levels, strict=True)
            ]
            self.panels = {
                "qq": QQBandPlot._of_finding(*parts[-1]),
                "msp": MSPPlot._of_finding(*parts[1]),
                "skew_kurt": SkewKurtDiagram._of_finding(*parts[0]),
            }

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

    def _regions(self) -> list[str]:
        return [f"{part.test.title} band" for part in self._found.parts[1:]] + ["circle"]

    def _seen(self) -> str:
        outside = int(self.outside.sum())
        return captions.joint_outside(outside, self.n, self.panels["skew_kurt"].reject)

    def _names(self) -> list[str]:
        return ["histogram", "qq", "msp", "skew_kurt"]

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        super()._draw(kwargs, titled)
        ax, finding = self.axes_["histogram"], self._found
        style = Style.read(ax, of_whole_sample(kwargs), None, None, kwargs.get("line_kws"))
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
        if titled and self.reject and kwargs.get("identify") is None:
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


@plot_function(Diagnosis)
def diagnose(
    x: Any = None,
    *,
    test: str | None = None,
    figure: Figure | SubFigure | None = None,
    **kwargs: Unpack[FigureKeywords],
) -> Diagnosis:
    """Draw a histogram, a Q-Q plot, an MSP plot and a shape diagram under one verdict.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import diagnose
    >>> diagnosis = diagnose(np.random.default_rng(0).standard_t(3, size=300))
    >>> diagnosis.reject, sorted(diagnosis.panels)
    (True, ['msp', 'qq', 'skew_kurt'])
    """
    return fill_figure(Diagnosis, **locals())
