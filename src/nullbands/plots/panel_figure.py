"""Several panels under one verdict: what `Diagnosis` and `ModelDiagnosis` share."""

import html
from collections.abc import Mapping
from typing import Any, Self

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from nullbands.core.inference.finding import Finding, untested
from nullbands.core.inference.request import Options, Request
from nullbands.core.inference.verdict import level_of
from nullbands.core.messages import format_level, format_pvalue
from nullbands.core.readers.from_sklearn import read_estimator
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording.distributions import null_in_words
from nullbands.plots.drawing.axes import title_figure
from nullbands.plots.pickling import lost_in_pickling, portable

_PANEL_INCHES = 4.5, 3.5
NOT_TESTED = "Not tested: the sample has missing values, and nan_policy is 'propagate'."


class Summary(str):
    """Text that shows its line breaks at a prompt, without `print`."""

    def __repr__(self) -> str:
        return str(self)


def split_keywords(kwargs: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the test, and the keywords of drawing."""
    drawing = dict(kwargs)
    return {key: drawing.pop(key) for key in Options.__annotations__ if key in drawing}, drawing


class PanelFigure:
    figure_: Figure | SubFigure
    axes_: dict[str, Axes]

    def _conclude(
        self, request: Request, test: Statistic, finding: Finding | None, confidence: float
    ) -> None:
        self._request, self._finding, self.confidence = request, finding, confidence
        self.result = untested(request, test) if finding is None else finding.result
        self.statistic: float = self.result.statistic
        self.pvalue: float = self.result.pvalue
        self.n: int = self.result.n
        self.reject: bool = level_of(self.result, confidence).reject
        self.panels: dict[str, Any] = {}

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, sample_weight: Any = None, **options: Any
    ) -> Self:
        """Diagnose a fitted scikit-learn model; see `MSPPlot.from_estimator`."""
        make: Any = cls
        diagnosis: Self = make(read_estimator(estimator, X, y, sample_weight), **options)
        return diagnosis

    def _mosaic(self) -> list[list[str]]:
        raise NotImplementedError

    def _draw(self, kwargs: dict[str, Any]) -> None:
        raise NotImplementedError

    def _verdict(self) -> str:
        """Without the p-value."""
        raise NotImplementedError

    def _heading(self, verdict: str) -> str:
        raise NotImplementedError

    @property
    def _sentences(self) -> list[str]:
        raise NotImplementedError

    def summary(self) -> str:
        """What departs from the null, where and by how much, in plain words."""
        return Summary("\n".join(self._sentences))

    def plot(self, figure: Figure | SubFigure | None = None, **kwargs: Any) -> Self:
        """Draw the panels.

        Parameters
        ----------
        figure : Figure or SubFigure, optional
            An empty figure to draw in; by default a new one.
        **kwargs
            For every panel: `annotate`, `identify`, `thin`, `band_kws`, `line_kws`, `outside_kws`,
            and properties of the points, as for `Axes.scatter`.

        Returns
        -------
        self
        """
        if "ax" in kwargs or not isinstance(figure, Figure | SubFigure | None):
            raise TypeError(
                "A diagnosis fills a whole figure; pass figure= a Figure or SubFigure, or draw "
                "one of its panels on an Axes."
            )
        target, mosaic = figure, self._mosaic()
        if target is None:
            import matplotlib.pyplot as plt

            scale = max(plt.rcParams["font.size"] / 12, 1)
            width = _PANEL_INCHES[0] * max(len(mosaic[0]), 1.5) * (0.85 if mosaic[0][2:] else 1)
            height = _PANEL_INCHES[1] * max(len(mosaic), 1.2)
            target = plt.figure(figsize=(width * scale, height * scale), layout="constrained")
        before = set(target.axes)
        try:
            self.axes_ = target.subplot_mosaic(mosaic)  # type: ignore[arg-type]
            if self._finding is not None:
                self._draw(kwargs)
        except BaseException:
            for ax in set(target.axes) - before:
                ax.remove()
            if figure is None:
                plt.close()
            raise
        title_figure(target, self._headline())
        self.figure_ = target
        return self

    def _outcome(self) -> str:
        if self._finding is None:
            return "not tested"
        pvalue = format_pvalue(self.pvalue, self.result.pvalue_floor, 1 - self.confidence)
        return f"{self._verdict()}, {pvalue}"

    def _headline(self) -> str:
        headline = "Not tested" if self._finding is None else self._heading(self._outcome())
        notes = [f"n = {self.n:,}", f"{format_level(self.confidence)} for all panels together"]
        if self.result.null != "normal":
            null = self.result.null if self._finding is None else null_in_words(self._finding)
            notes.append(null.removeprefix("normal, "))
        return f"{headline}\n{'; '.join(notes)}"

    def __getstate__(self) -> dict[str, Any]:
        if lost_in_pickling(self._request) is not None:
            self.summary()  # which simulates, and is then kept
        return portable(vars(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._outcome()}, n = {self.n:,}>"

    def _repr_html_(self) -> str:
        headline, *details = map(html.escape, self._sentences)
        items = "".join(f"<li>{detail}</li>" for detail in details)
        # These classes keep MathJax from typesetting a dollar sign in the user's names.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{headline}</strong></p><ul>{items}</ul></div>"
        )
