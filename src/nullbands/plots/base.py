"""The steps of drawing a test on an Axes."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.finding import Finding, examine, untested
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import Confidence, Level, read_confidence
from nullbands.core.statistics.entry import Statistic
from nullbands.plots.drawing.axes import drawing_on, label_axes, limit_ticks
from nullbands.plots.drawing.label import draw_label
from nullbands.plots.drawing.names import draw_names
from nullbands.plots.drawing.style import Keywords, Style
from nullbands.plots.drawing.ticks import spacing_ticks
from nullbands.plots.labelled import Labelled


def _check_labelling(annotate: Any, identify: Any) -> None:
    if isinstance(annotate, str) and annotate != "p":
        raise ValueError(f"annotate must be True, False or 'p'; got {annotate!r}.")
    is_count = isinstance(identify, int | np.integer) and not isinstance(identify, bool)
    if identify is not None and not (is_count and identify >= 0):
        raise ValueError(f"identify must be a number of rows, such as 3; got {identify!r}.")


def most_extreme(extremity: Floats, count: int | None) -> Ints:
    """The positions of the `count` largest, the largest first."""
    return np.argsort(-extremity, kind="stable")[: count or 0]


class Plot(Labelled):
    """A test's verdict, and the picture that is that test."""

    ax_: Axes
    figure_: Any
    points_: PathCollection
    outside_points_: PathCollection
    bands_: list[Any]
    reference_: Line2D
    text_: Text | None
    names_: list[Annotation]
    _shows_rows: ClassVar[bool] = True  # a point for each
    _is_flat = False  # its heights are only read against the band

    def plot(
        self,
        ax: Axes | None = None,
        *,
        annotate: bool | Literal["p"] = True,
        identify: int | None = None,
        thin: bool = True,
        band_kws: Keywords | None = None,
        line_kws: Keywords | None = None,
        outside_kws: Keywords | None = None,
        **kwargs: Any,
    ) -> Self:
        """Draw on `ax`, and keep the artists as attributes.

        Parameters
        ----------
        ax : Axes, optional
            By default the current Axes.
        annotate : bool or "p"
            Whether to add the label with the verdict; "p" gives the p-value alone, on one line.
        identify : int, optional
            Name this many of the most extreme rows, by their index or else their position.
            They are those furthest in the tails, whether or not they lie outside the band.
        thin : bool, default True
            Whether to leave out points of a large sample that others would hide.
        band_kws, line_kws, outside_kws : dict, optional
            Properties of the bands, of the reference line and of the points outside.
        **kwargs
            Properties of the points, as for `Axes.scatter`; arrays go by the input's rows.
            `color` also tints the band, and `label` names the sample in a legend and in the label.

        Returns
        -------
        self

        Examples
        --------
        >>> import numpy as np
        >>> from nullbands import MSPPlot
        >>> plot = MSPPlot(np.random.default_rng(0).normal(size=50)).plot(color="C2", marker="x")
        >>> len(plot.points_.get_offsets())
        50
        """
        _check_labelling(annotate, identify)
        with drawing_on(ax) as axes, spacing_ticks(axes):
            self._needs_headroom = bool(annotate)
            style = Style.read(axes, kwargs, outside_kws, band_kws, line_kws)
            obstacles = self._draw(axes, style, thin)
            self._dress(axes)
            axes.autoscale_view()
            self.text_ = None
            if annotate:
                self.text_ = self._annotate(axes, style, obstacles, annotate == "p")
            self.names_ = draw_names(axes, *self._named_points(identify))
            self._finish(axes)
        self.ax_, self.figure_ = axes, axes.figure
        return self

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        """Add the artists; return the points, as rows (x, y), that the label must not cover."""
        raise NotImplementedError

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        """The names and places, as rows (x, y), of so many points, the most extreme first."""
        if count:
            raise ValueError(
                f"identify names rows, and a {type(self).__name__} has no point for each row. "
                "Use it with qq_plot or msp_plot."
            )
        return [], np.empty((0, 2))

    def _axis_labels(self) -> tuple[str, str]:
        """Either may be `Words`, with shorter wordings for a small panel."""
        raise NotImplementedError

    def _dress(self, ax: Axes) -> None:
        label_axes(ax, *self._axis_labels())
        limit_ticks(ax, self._is_flat)

    def _finish(self, ax: Axes) -> None:
        """Add whatever depends on the final axis limits."""

    def _annotate(self, ax: Axes, style: Style, obstacles: Floats, briefly: bool) -> Text:
        color = None if style.is_first and style.label is None else style.color
        words, heading = self._label(style.label, briefly)
        return draw_label(ax, words, obstacles, color, heading)


class SamplePlot(Plot):
    """A plot of one test on one univariate sample.

    Parameters
    ----------
    x : array_like, Series, column name or fitted statsmodels model
        One sample, or a model whose residuals are tested.
    data : DataFrame or mapping, optional
        Where `x` and other columns are looked up by name. As in seaborn, it may come first.
    confidence : float or sequence of float
        The chance that a sample of the null stays wholly inside the band. A sequence draws
        nested bands, and its first entry gives the verdict.
    errors : {"raise", "warn"}
        With "warn", a sample that cannot be tested gives an empty plot, as suits a facet.
    """

    _headed = False

    def _examine(
        self, request: Request, test: Statistic, confidence: Confidence, errors: str
    ) -> None:
        confidences, finding = read_confidence(confidence), None
        with self._excusing(errors):
            finding = examine(request, test)
        self._adopt(request, test, finding)
        self._set_result(
            untested(request, test) if finding is None else finding.result, confidences
        )

    def _leave_untested(self, request: Request, test: Statistic, confidence: Confidence) -> None:
        self._adopt(request, test, None)
        self._set_result(untested(request, test), read_confidence(confidence))

    def _adopt(self, request: Request, test: Statistic, finding: Finding | None) -> None:
        self._request, self._finding = request, finding
        self._title, self._source = test.title, test.source

    @property
    def _shown_name(self) -> Any:
        """Of the data, unless a heading over this panel has it."""
        return None if self._headed else self._request.data.name

    @classmethod
    def _of_finding(
        cls, request: Request, finding: Finding, levels: tuple[Level, ...], joint: float
    ) -> Self:
        """A panel of a joint test, whose levels and verdicts are set by that test."""
        plot = cls.__new__(cls)
        plot._adopt(request, finding.test, finding)
        plot.result, plot._levels, plot._joint = finding.result, levels, joint
        return plot
