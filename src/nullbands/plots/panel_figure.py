"""Several panels under one verdict: what `Diagnosis` and `ModelDiagnosis` share."""

import html
import math
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from nullbands.core.inference.finding import Finding, untested
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import (
    Confidence,
    read_confidence,
)
from nullbands.core.messages import format_level
from nullbands.core.statistics.entry import Statistic
from nullbands.plots.drawing.axes import title_figure
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.style import is_per_point
from nullbands.plots.pickling import lost_in_pickling
from nullbands.plots.tested import Tested

_ASPECT = 1.25  # of a panel
NOT_TESTED = "Not tested: the sample has missing values, and nan_policy is 'propagate'."


class Summary(str):
    """Text that shows its line breaks at a prompt, without `print`."""

    def __repr__(self) -> str:
        return str(self)


def of_whole_sample(kwargs: dict[str, Any]) -> dict[str, Any]:
    return {key: v for key, v in kwargs.items() if key != "identify" and not is_per_point(key, v)}


class PanelFigure(Tested):
    """A figure whose panels share one verdict.

    Parameters
    ----------
    x : fitted model, array_like, Series or column name
        The model, or a response with `exog`, `groups` or a `dist` for each row.
    data : DataFrame or mapping, optional
        Where `x` and other columns are looked up by name. As in seaborn, it may come first.
    confidence : float, default 0.95
        The chance that a correct model leaves no panel's band.
    xscale : {"auto", "linear", "log", "rank"}
        The scale of the axes that residuals are drawn along. "auto" leaves the linear one only if
        most rows would be squeezed into a corner. The test is the same.
    """

    figure_: Figure | SubFigure
    axes_: dict[Any, Axes]
    _panel_inches, _shares_y = (4.5, 3.5), False

    def _conclude(
        self, request: Request, test: Statistic, finding: Finding | None, confidence: Confidence
    ) -> None:
        self._request, self._finding, self._title = request, finding, test.title.lower()
        self.panels: dict[Any, Any] = {}
        result = untested(request, test) if finding is None else finding.result
        self._set_result(result, read_confidence(confidence))

    @property
    def failed(self) -> list[Any]:
        """The names of the panels in which something lies outside."""
        return [name for name, panel in self.panels.items() if panel.reject]

    def _regions(self) -> list[str]:
        return ["bands"]

    def _names(self) -> list[Any]:
        """Of the Axes, row by row."""
        return list(self.panels)

    def _grid(self, figure: Figure | SubFigure | None) -> tuple[int, int]:
        """The rows and columns that give the largest panels in `figure`, or in a usual one."""
        count = max(len(self._names()), 1)
        if figure is None:
            columns = (
                count if count <= 3 else 2 if count == 4 else math.ceil(math.sqrt(1.1 * count))
            )
        else:
            width, height = figure.bbox.width / _ASPECT, figure.bbox.height
            options = range(1, count + 1)
            columns = max(options, key=lambda k: min(width / k, height / math.ceil(count / k)))
        rows = math.ceil(count / columns)
        return rows, math.ceil(count / rows)

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        """Each panel; only those with a point for each row get the keywords that go by rows."""
        for name, panel in self.panels.items():
            kws = kwargs if panel._shows_rows else of_whole_sample(kwargs)
            panel.plot(self.axes_[name], annotate=False, **kws)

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
        target, (rows, columns) = figure, self._grid(figure)
        if target is None:
            import matplotlib.pyplot as plt

            across = max(columns, 1.5) * (0.85 if columns > 2 else 1)
            size = np.multiply(self._panel_inches, (across, max(rows, 1.2)))
            size *= max(plt.rcParams["font.size"] / 12, 1)
            target = plt.figure(figsize=tuple(size), layout="constrained")
        before = set(target.axes)
        try:
            cells = target.subplots(rows, columns, sharey=self._shares_y, squeeze=False).ravel()
            self.axes_ = dict(zip(self._names(), cells, strict=False))
            for ax in cells[len(self.axes_) :]:
                ax.remove()
            if self._finding is not None:
                titled = kwargs.pop("annotate", True)
                self._draw(kwargs, titled)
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
        return "not tested" if self._is_empty else f"{self._verdict()}, {self._pvalue_words()}"

    def _briefer(self) -> list[str]:
        """Than the heading, for a small figure; without the p-value."""
        return []

    def _headline(self) -> str:
        if self._finding is None:
            return "Not tested"
        size, level = f"n = {self.n:,}", format_level(self.confidence)
        allowed = [self._tolerance_words().removeprefix("a ")] * bool(self._tolerance)
        null = [self._null_in_words().removeprefix("normal, ")] * (self.result.null != "normal")
        notes = [size, f"{level} for all panels together", *allowed]
        headline, pvalue = self._heading(self._outcome()), self._pvalue_words()
        last = "; ".join([f"{pvalue}", size, f"joint {level}", *allowed])
        return Words(
            *(f"{headline}\n{'; '.join(each)}" for each in (notes + null, notes)),
            *(f"{each[0].upper()}{each[1:]}\n{last}" for each in self._briefer()),
        )

    def __getstate__(self) -> dict[str, Any]:
        if lost_in_pickling(self._request) is not None:
            self.summary()  # which simulates, and is then kept
        return super().__getstate__()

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
