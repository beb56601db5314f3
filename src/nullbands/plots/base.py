"""What all plots share: the verdict, the label, and the steps of drawing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text

from nullbands.core.arrays import Floats, Ints
from nullbands.core.inference.finding import Finding, examine, untested
from nullbands.core.inference.request import Options, Request, read_request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Confidence, Level, level_of, read_confidence
from nullbands.core.inputs.tables import select_column, select_samples
from nullbands.core.messages import (
    UnusableSample,
    calling_package,
    check_choice,
    collecting_warnings,
    format_level,
    format_pvalue,
    warn,
)
from nullbands.core.readers.from_sklearn import read_estimator
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording import caption as captions
from nullbands.core.wording.distributions import null_in_words, without_values
from nullbands.plots.drawing.axes import drawing_on, label_axes, limit_ticks, own_scales
from nullbands.plots.drawing.fitted_text import Words, wrapped
from nullbands.plots.drawing.label import draw_label
from nullbands.plots.drawing.names import draw_names
from nullbands.plots.drawing.style import Keywords, Style
from nullbands.plots.drawing.ticks import spacing_ticks
from nullbands.plots.pickling import portable

P = TypeVar("P", bound="Plot")
_NARROW_LABEL = 24  # letters in a line


def read_plot_request(x: Any, data: Any, options: Options, *, many: bool = False) -> Request:
    """As `read_request`, with `x`, `groups`, `exog` and `event` free to name columns of `data`."""
    chosen: dict[str, Any] = dict(options)
    name = x if isinstance(x, str) else None
    if data is not None:
        for key in ("groups", "exog", "event"):
            chosen[key] = select_column(data, chosen.get(key), several=key == "exog")
    request = read_request(select_samples(x, data), **chosen)
    request.data = replace(request.data, name=request.data.name if name is None else name)
    if request.data.single:  # rows are looked up later, when the caller's may differ
        request.data = replace(request.data, values=np.array(request.data.values))
    elif not (many and request.data.values.ndim == 2):
        shape = np.moveaxis(request.data.values, -1, 0).shape
        raise ValueError(
            f"This plot takes one sample, and x has shape {shape}. Pass one column, or use "
            "facet_plot for a panel of each."
        )
    return request


def _check_labelling(annotate: Any, identify: Any) -> None:
    if isinstance(annotate, str) and annotate != "p":
        raise ValueError(f"annotate must be True, False or 'p'; got {annotate!r}.")
    is_count = isinstance(identify, int | np.integer) and not isinstance(identify, bool)
    if identify is not None and not (is_count and identify >= 0):
        raise ValueError(f"identify must be a number of rows, such as 3; got {identify!r}.")


def _parts(note: str) -> list[str]:
    """Narrow lines, broken between clauses where they can be."""
    first, *clauses = note.split(", ")
    lines = [first]
    for clause in clauses:
        if len(lines[-1]) + len(clause) + 2 <= _NARROW_LABEL:
            lines[-1] += f", {clause}"
        else:
            lines[-1:] = f"{lines[-1]},", clause
    return wrapped("\n".join(lines), _NARROW_LABEL + 1).split("\n")


def most_extreme(extremity: Floats, count: int | None) -> Ints:
    """The positions of the `count` largest, the largest first."""
    return np.argsort(-extremity, kind="stable")[: count or 0]


class Plot:
    """A test's verdict, and the picture that is that test."""

    ax_: Axes
    figure_: Any
    points_: PathCollection
    outside_points_: PathCollection
    bands_: list[Any]
    reference_: Line2D
    text_: Text | None
    names_: list[Annotation]

    _region: ClassVar[str] = "band"
    _title: str
    _levels: tuple[Level, ...]
    _why_empty = "missing values"
    _source = ""
    _pointwise: bool | str = False
    _finding: Finding | None = None  # of a test on one univariate sample
    result: GoodnessOfFitResult

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, sample_weight: Any = None, **options: Any
    ) -> Self:
        """Test the residuals of a fitted scikit-learn model; `plot` then draws them.

        `LinearRegression`, and an unpenalized `PoissonRegressor`, `GammaRegressor` or
        `LogisticRegression`, on their training data get a null that allows for the fit. Otherwise
        those three have their predictions taken as given, and any other regressor its residuals as
        i.i.d.; the label says which.

        Parameters
        ----------
        estimator : fitted estimator or pipeline
        X, y : array_like
            Features and response.
        sample_weight : array_like, optional
            The weights that `fit` was given; scikit-learn does not keep them.
        **options
            Those of the class.

        Examples
        --------
        >>> import numpy as np
        >>> from sklearn.linear_model import LinearRegression
        >>> from nullbands import MSPPlot
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(60, 2))
        >>> y = X @ [1, 2] + rng.exponential(size=60)
        >>> MSPPlot.from_estimator(LinearRegression().fit(X, y), X, y).reject
        True
        """
        make: Any = cls
        plot: Self = make(read_estimator(estimator, X, y, sample_weight), **options)
        return plot

    @property
    def statistic(self) -> Any:
        """The test's statistic."""
        return self.result.statistic

    @property
    def pvalue(self) -> Any:
        """The test's p-value."""
        return self.result.pvalue

    @property
    def n(self) -> Any:
        """The number of observations tested."""
        return self.result.n

    @property
    def confidence(self) -> float:
        """The level that gives the verdict."""
        return self._levels[0].confidence

    @property
    def reject(self) -> Any:
        """Whether a point lies outside the band, which is ``pvalue <= 1 - confidence``."""
        return self._levels[0].reject

    @contextmanager
    def _excusing(self, errors: str) -> Iterator[None]:
        check_choice("errors", errors, ("raise", "warn"))
        try:
            yield
        except UnusableSample as error:
            if errors == "raise":
                raise
            warn(f"{error} Its plot is left empty.")
            self._why_empty = "no usable sample"

    def _set_result(self, result: GoodnessOfFitResult, confidences: tuple[float, ...]) -> None:
        self.result = result
        self._levels = tuple(level_of(result, confidence) for confidence in confidences)

    def _level(self, confidence: float | None) -> Level:
        if confidence is None:
            return self._levels[0]
        (wanted,) = read_confidence(confidence)
        drawn = (level for level in self._levels if level.confidence == wanted)
        return next(drawn, None) or level_of(self.result, wanted)

    @property
    def _is_empty(self) -> bool:
        return bool(np.isnan(self.pvalue).all())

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
        limit_ticks(ax)

    def _finish(self, ax: Axes) -> None:
        """Add whatever depends on the final axis limits."""

    def _count_outside(self) -> tuple[int, int]:
        """How many points lie outside, and of how many."""
        raise NotImplementedError

    def _annotate(self, ax: Axes, style: Style, obstacles: Floats, briefly: bool) -> Text:
        color = None if style.is_first and style.label is None else style.color
        heading, least = None, self._pvalue_words() or self._count()
        named = f"{self._title} test, {self._named_region()}"
        if self._is_empty:
            words = [f"not tested, {self._why_empty}", "not tested"]
        elif briefly:
            words = [least]
        elif style.label is None:
            words = [*self._wordings(), least]
        else:
            # Groups share the Axes' headroom: a line each, under what they have in common.
            own, shared = self._null_in_words(), self._null_without_values()
            notes = [note.replace(own, shared) for note in self._notes()]
            heading = Words(*("\n".join([named, *n]) for n in (notes, notes[-1:], [])), "")
            findings = ", ".join(filter(None, (self._pvalue_words(), self._count())))
            words = [", ".join([findings, *self._own_notes()]), findings, least]
        prefix = "" if style.label is None else f"{style.label}: "
        return draw_label(ax, Words(*(prefix + w for w in words)), obstacles, color, heading)

    def _wordings(self) -> list[str]:
        """The label, ever shorter. The notes go last, since they say what was tested."""
        (test, count), notes, pvalue = self._verdict(), self._notes(), self._pvalue_words()
        notes = self._own_notes() + notes
        short = test if pvalue is None else f"{self._title} test: {pvalue}"
        parts = [part for note in notes if note != self._levels_note() for part in _parts(note)]
        labels = [[test, count, *notes], [short, count, *notes], [short, self._count(), *parts]]
        labels += [[short, *parts], [pvalue or self._count(), *parts]]
        return list(dict.fromkeys(map("\n".join, labels)))

    def _statistic_words(self) -> str | None:
        """The statistic, if a few words can say what it is. A bare one reads as a p-value."""
        return None

    def _pvalue_words(self) -> str | None:
        """The p-value, unless there is one for each of several samples."""
        if np.ndim(self.pvalue):
            return None
        return format_pvalue(self.pvalue, self.result.pvalue_floor, self._levels[0].alpha)

    def _count(self) -> str:
        outside, total = self._count_outside()
        return f"{outside:,} of {total:,} outside" if total > 1 else ("inside", "outside")[outside]

    def _named_region(self) -> str:
        return f"{format_level(self.confidence)} {self._region}"

    def _verdict(self) -> tuple[str, str]:
        numbers = ", ".join(filter(None, (self._statistic_words(), self._pvalue_words())))
        return (
            f"{self._title} test{f': {numbers}' if numbers else ' of each sample'}",
            f"{self._count()} the {self._named_region()}",
        )

    def _levels_note(self) -> str:
        levels = sorted(level.confidence for level in self._levels)
        return f"{self._region}s at {', '.join(map(format_level, levels))}"

    def _notes(self) -> list[str]:
        notes = [self._levels_note()] if self._levels[1:] else []
        null = self._null_in_words()
        return notes if null == "normal" else [*notes, null.removeprefix("normal, ")]

    def _null_in_words(self) -> str:
        return self._null_without_values()

    def _null_without_values(self) -> str:
        null, *others = without_values(self.result)
        return "null varies by sample" if others else null

    def _view(self) -> captions.View:
        return captions.View(f"{self._title} plot")

    def _subject(self) -> str:
        return ""

    def _own_notes(self) -> list[str]:
        """Remarks on this sample alone, which groups on one Axes do not share."""
        return []

    def _seen(self) -> str:
        return captions.points_outside(*self._count_outside())

    def caption(self) -> str:
        """Sentences for under the figure: what is drawn, the band and its null, and the result.

        Examples
        --------
        >>> import numpy as np
        >>> from nullbands import MSPPlot
        >>> text = MSPPlot(np.random.default_rng(0).normal(size=50)).caption()
        >>> "simultaneous" in text, "not rejected at the 5% level" in text
        (True, True)
        """
        if self._is_empty:
            return captions.not_tested(self._view(), self._why_empty)
        view = self._view().also(captions.POINTWISE, self._pointwise)
        censored = self._finding is not None and len(self._finding.censored)
        view = view.also(captions.CENSORED, censored)
        confidences = [level.confidence for level in self._levels]
        return " ".join(
            [
                captions.what_is_drawn(view, self._subject(), [self.result]),
                captions.promise(self._region, confidences, [self.result], self._source),
                captions.outcome(self._seen(), self._title, self.result, self.confidence),
            ]
        )

    def __getstate__(self) -> dict[str, Any]:
        return portable(vars(self))

    def __repr__(self) -> str:
        verdict = "not tested" if self._is_empty else "; ".join(self._verdict())
        return f"<{type(self).__name__}: {verdict}>"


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

    _request: Request

    @property
    def _found(self) -> Finding:
        assert self._finding is not None
        return self._finding

    def _null_in_words(self) -> str:
        return super()._null_in_words() if self._finding is None else null_in_words(self._finding)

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

    def _adopt(self, request: Request, test: Statistic, finding: Finding | None) -> None:
        self._request, self._finding = request, finding
        self._title, self._source = test.title, test.source

    def _subject(self) -> str:
        return captions.subject_of(self._request.data.name, self._request.units)

    @classmethod
    def _of_finding(cls, request: Request, finding: Finding, levels: tuple[Level, ...]) -> Self:
        """A panel of a joint test, whose levels and verdicts are set by that test."""
        plot = cls.__new__(cls)
        plot._adopt(request, finding.test, finding)
        plot.result, plot._levels = finding.result, levels
        return plot


def compute_and_draw(
    make: type[P], x: Any, ax: Axes | None, kwargs: Mapping[str, Any], **arguments: Any
) -> P:
    """The body of every axes-level function: options go to the class, and the rest to `plot`."""
    computing = {*Options.__annotations__, "alternative", "errors"}
    arguments |= {key: value for key, value in kwargs.items() if key in computing}
    drawing = {key: value for key, value in kwargs.items() if key not in computing}
    if str(drawing.get("label")) == "_nolegend_":  # matplotlib's word for no label
        del drawing["label"]
    construct: Callable[..., P] = make
    if calling_package() != "seaborn":
        plot = construct(x, **arguments)
        return plot.plot(ax, **drawing)

    import matplotlib.pyplot as plt

    ax = ax or plt.gca()
    place = filter(None, (ax.get_title(), str(drawing.get("label", ""))))
    complaints: list[str] = []
    with collecting_warnings(", ".join(place), complaints):  # a tiny group must not abort a grid
        plot = construct(x, **({"errors": "warn"} | arguments))
    if complaints:
        warn(" ".join(complaints))
    return plot.plot(own_scales(ax), **drawing)
