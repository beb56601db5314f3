"""The reliability diagram, with a band that makes it a test."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import AutoLocator, MaxNLocator

from nullbands.core.arrays import Floats, Mask
from nullbands.core.calibration.simulation import Resamples, Settings, SimulationOptions
from nullbands.core.diagnosis.bins import MOST_LEVELS
from nullbands.core.diagnosis.reliability import Panel, Reliability, Smooth
from nullbands.core.help import documented
from nullbands.core.inference.request import NAN_POLICIES, NanPolicy
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Confidence, Level, Sides, read_confidence, reconciled
from nullbands.core.inputs.predictions import read_predictions
from nullbands.core.inputs.tables import select_column
from nullbands.core.messages import check_choice, format_level
from nullbands.core.parallel import Workers
from nullbands.core.statistics.tolerance import read_tolerance
from nullbands.core.wording import reliability as words
from nullbands.plots.base import Plot
from nullbands.plots.drawing.axes import title_figure, title_panel
from nullbands.plots.drawing.band import agree
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.points import draw_points, marker_area
from nullbands.plots.drawing.style import Style
from nullbands.plots.in_band import Edges, InBand
from nullbands.plots.keywords import Drawing
from nullbands.plots.panel_figure import Summary

if TYPE_CHECKING:
    import pandas as pd

_BARS, _BAR_HEIGHT = 40, 0.1  # of the Axes
_PANEL_INCHES = 3.3


class _Chances(MaxNLocator):
    """The room for the histogram and the label gets no ticks."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = super().tick_values(max(vmin, 0), min(vmax, 1))
        return [tick for tick in ticks if 0 <= tick <= 1 + 1e-9]


class CalibrationKeywords(SimulationOptions, Drawing, total=False):
    data: Any
    pos_label: Any
    labels: Any
    trials: Any
    sample_weight: Any
    groups: Any
    tolerance: float | None
    confidence: Confidence
    nan_policy: NanPolicy
    errors: str
    figure: Figure | SubFigure | None


@documented(Settings.read)
class CalibrationPlot(InBand):
    """Observed rates against predicted chances, on rows that the model has not seen.

    Under the null each outcome is a draw at its predicted chance. A local mean, a logistic line
    and a logistic parabola are tested together. The local mean is drawn, unless only a stiffer
    curve leaves its band. Classes and groups get a panel each, under one verdict.

    Parameters
    ----------
    y : array_like or column name
        The outcomes: booleans, 0 and 1, or labels; with `trials`, counts of successes.
    predicted : array_like or column name
        The chance of the positive outcome, or a column of chances for each class.
    data : DataFrame or mapping, optional
        Where names are looked up.
    pos_label : optional
        The outcome whose chance is given; or of several classes, the one to show.
    labels : sequence, optional
        The class of each column; by default the columns' names, or else the sorted outcomes.
    trials : int, array_like or column name, optional
        How many outcomes each row counts.
    sample_weight : array_like or column name, optional
        Frequencies: how many times each row was seen.
    groups : array_like or column name, optional
        Calibration is tested within each.
    tolerance : float, optional
        By how much a true chance may differ from its prediction. It widens the band.
    confidence : float or sequence of float
        The chance that calibrated predictions stay inside every band. A sequence draws nested
        bands, and its first entry gives the verdict.
    nan_policy : {"omit", "raise", "propagate"}
        What rows with a missing value do.
    errors : {"raise", "warn"}
        With "warn", an input with no usable row gives an empty plot, as suits a facet.

    Attributes
    ----------
    result : GoodnessOfFitResult
    intercept, slope, brier : float or ndarray
        The calibration intercept (with the slope held at 1), the slope, and the Brier score; with
        several panels, an entry for each.
    panels : dict
        With classes or groups, a `CalibrationPlot` for each.
    ax_, figure_, curve_, points_, outside_points_, bands_, reference_, histogram_, text_
        The artists, once `plot` has drawn them; with several panels, `figure_` and `axes_`.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import CalibrationPlot
    >>> rng = np.random.default_rng(0)
    >>> chances = rng.uniform(size=1000)
    >>> outcomes = rng.uniform(size=1000) < chances
    >>> CalibrationPlot(outcomes, chances).reject, CalibrationPlot(outcomes, chances**2).reject
    (False, True)
    """

    _title, _shows, _shows_rows = "Calibration", words.VIEW, False

    def __init__(
        self,
        y: Any,
        predicted: Any,
        *,
        data: Any = None,
        pos_label: Any = None,
        labels: Any = None,
        trials: Any = None,
        sample_weight: Any = None,
        groups: Any = None,
        tolerance: float | None = None,
        confidence: Confidence = 0.95,
        nan_policy: NanPolicy = "omit",
        errors: str = "raise",
        n_resamples: Resamples = "auto",
        rng: Any = None,
        workers: Workers = None,
        progress: bool | None = None,
    ) -> None:
        check_choice("nan_policy", nan_policy, NAN_POLICIES)
        confidences, allowed = read_confidence(confidence), read_tolerance(tolerance)
        settings = Settings.read(n_resamples, rng, workers, progress)
        if data is not None:
            y, groups, sample_weight = (select_column(data, v) for v in (y, groups, sample_weight))
            predicted = select_column(data, predicted, several=True)
            trials = trials if isinstance(trials, int) else select_column(data, trials)
        self._curves: list[tuple[Panel, Smooth]] = []
        result = GoodnessOfFitResult("calibration", math.nan, math.nan, 0, "none", "", math.nan)
        given = None
        with self._excusing(errors):
            given = read_predictions(
                y, predicted, pos_label, labels, trials, sample_weight, groups, nan_policy
            )
        if given is not None:
            self._test = test = Reliability(given, allowed, settings)
            alphas, result = [1 - each for each in confidences], test.result
            self._curves = [(panel, test.shown(panel, alphas)) for panel in test.panels]
        self._set_result(result, confidences)

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, sample_weight: Any = None, **options: Any
    ) -> Self:
        """Test a fitted classifier on held-out rows, and draw it, as scikit-learn's displays do.

        Parameters
        ----------
        estimator : classifier with ``predict_proba``
            Or a pipeline or search that ends in one.
        X, y : array_like
            Features and outcomes.
        sample_weight : array_like, optional
            Frequencies: how many times each row was seen.
        **options
            Those of `calibration_plot`. `groups` may name a column of `X`.

        Examples
        --------
        >>> import numpy as np
        >>> from sklearn.naive_bayes import GaussianNB
        >>> from nullbands import CalibrationPlot
        >>> rng = np.random.default_rng(0)
        >>> y = rng.integers(2, size=2000)
        >>> X = rng.normal(y)[:, None].repeat(3, axis=1)  # one feature, counted thrice
        >>> model = GaussianNB().fit(X[:1000], y[:1000])
        >>> CalibrationPlot.from_estimator(model, X[1000:], y[1000:]).slope < 0.5
        True
        """
        if not hasattr(estimator, "predict_proba"):
            raise TypeError(
                f"This {type(estimator).__name__} has no predict_proba, so it gives no chances. "
                "Wrap a classifier in CalibratedClassifierCV; for a regressor, use ModelDiagnosis."
            )
        if isinstance(options.get("groups"), str) and options.get("data") is None:
            options["groups"] = select_column(X, options["groups"])
        predicted = np.asarray(estimator.predict_proba(X))
        options = {"labels": getattr(estimator, "classes_", None)} | options
        return cls._drawn(y, predicted, options | {"sample_weight": sample_weight})

    @classmethod
    def _drawn(cls, y: Any, predicted: Any, kwargs: dict[str, Any]) -> Self:
        options = {
            key: kwargs.pop(key) for key in list(kwargs) if key in cls.__init__.__annotations__
        }
        return cls(y, predicted, **options).plot(**kwargs)

    @cached_property
    def panels(self) -> dict[Any, Self]:
        """By class or group, or by both."""
        found = {}
        for panel, smooth in self._curves if self._curves[1:] else ():
            found[panel.name if panel.name[1:] else panel.name[0]] = part = copy.copy(self)
            part._curves, points = [(panel, smooth)], panel.points[smooth.kind]
            part._levels = tuple(
                replace(level, reject=self._test.leaves(points, level.alpha))
                for level in self._levels
            )
        return found

    def _each(self, values: list[float]) -> Any:
        return np.array(values) if values[1:] else (*values, math.nan)[0]

    @property
    def intercept(self) -> Any:
        """Above 0 where the predictions are too low on the whole."""
        return self._each([panel.recalibration[0][0] for panel, _ in self._curves])

    @property
    def slope(self) -> Any:
        """Below 1 where the predictions are overconfident."""
        return self._each([panel.recalibration[1][0] for panel, _ in self._curves])

    @property
    def brier(self) -> Any:
        """The mean squared difference of outcome and chance."""
        return self._each([panel.brier for panel, _ in self._curves])

    @property
    def x(self) -> Floats:
        """The predicted chance at each point of the curve; of several panels, one after another."""
        return np.concatenate([[], *(smooth.x for _, smooth in self._curves)])

    @property
    def y(self) -> Floats:
        """The observed rate at each of `x`."""
        return self._rates(self._test.heights) if self._curves else np.empty(0)

    def _rates(self, heights: Floats) -> Floats:
        rates = [smooth.rates(heights[panel.points[smooth.kind]]) for panel, smooth in self._curves]
        return np.clip(np.concatenate(rates), 0, 1)

    def _sides(self, level: Level) -> Sides:
        ((panel, smooth),) = self._curves
        points = panel.points[smooth.kind]
        lower, upper = (limit[points] for limit in self._test.limits(level.alpha))
        heights = self._test.heights[points]
        return reconciled(lower - heights, heights - upper) * self._test.leaves(points, level.alpha)

    def _band(self, level: Level) -> Edges:
        if self.panels:
            lower, upper = np.hstack([part._band(level) for part in self.panels.values()])
            return lower, upper
        lower, upper = map(self._rates, self._test.limits(level.alpha))
        return agree(self.x, self.y, lower, upper, self._sides(level))

    @property
    def outside(self) -> Mask:
        """Which points of the curve lie outside the band."""
        lower, upper = self.band()
        return (self.y < lower) | (self.y > upper)

    _flagged = outside

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point of the curve: x, y, the band, `outside`, and its panel if any."""
        import pandas as pd

        frame = pd.DataFrame({**self._columns(), "outside": self.outside})
        names = [name for name, part in self.panels.items() for _ in part.x]
        return frame.assign(panel=names) if names else frame

    def summary(self) -> str:
        """Whether the predictions are too high, too low or too sure; where, and by how much."""
        if self._is_empty:
            return Summary(f"Not tested: {self._why_empty}.")
        lines = [words.headline(self.reject, self._test, self._levels[0].alpha)]
        for part in self.panels.values() or [self]:
            lines += words.describe(self._test, part._curves[0][0], part.x, part.y, part.outside)
        return Summary("\n".join(lines))

    def plot(
        self, ax: Axes | None = None, *, figure: Figure | SubFigure | None = None, **kwargs: Any
    ) -> Self:
        """Draw one panel on `ax`, or several in a figure.

        Parameters
        ----------
        ax : Axes, optional
            By default the current Axes.
        figure : Figure or SubFigure, optional
            An empty figure to draw in; for several panels, by default a new one.
        **kwargs
            `annotate`, `band_kws`, `line_kws`, `outside_kws`, and the curve's `color` and `label`.

        Returns
        -------
        self
        """
        if not self.panels:
            return super().plot(figure.add_subplot() if figure and not ax else ax, **kwargs)
        if ax is not None:
            raise TypeError(
                "Several classes or groups fill a figure; pass figure=, or draw one of the panels "
                "on an Axes."
            )
        count, classes = len(self.panels), len(self._test.predictions.classes)
        across = classes if 1 < classes < count else count if count < 4 else math.ceil(count**0.5)
        down = math.ceil(count / across)
        if figure is None:
            import matplotlib.pyplot as plt

            inches = _PANEL_INCHES * max(plt.rcParams["font.size"] / 12, 1)
            figure = plt.figure(
                figsize=(across * inches, down * inches + 0.4), layout="constrained"
            )
        self.figure_, self.axes_, titled = figure, {}, kwargs.pop("annotate", True)
        for place, (name, part) in enumerate(self.panels.items(), 1):
            self.axes_[name] = own = figure.add_subplot(down, across, place)
            part.plot(own, annotate=False, **kwargs)
            panel = part._curves[0][0]
            title = f"{words.name_of(panel)}: {part._count()}"
            title_panel(
                own, f"{title}\n{words.recalibration(panel)}" if titled else words.name_of(panel)
            )
        title_figure(
            figure,
            f"{words.verdict(self.reject, self._test)}, {self._pvalue_words()}\n"
            f"n = {self.n:,}; {format_level(self.confidence)} for all panels together",
        )
        return self

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        x, y, outside = self.x, self.y, self.outside
        width = 1.2 * mpl.rcParams["lines.linewidth"]
        areas = np.where(outside, marker_area(100), width**2)
        self.points_, self.outside_points_ = draw_points(
            ax, x, y, outside, style, areas if len(x) > MOST_LEVELS else marker_area(10)
        )
        if self._is_empty:
            return self._leave_empty(ax, style)
        (self.curve_,) = ax.plot(x, y, color=style.color, linewidth=width, marker="", zorder=2)
        edges = [self._band(level) for level in self._levels]
        panel, view = self._curves[0][0], np.array([-1.0, 2.0])
        top = min(1.05 * max(x[-1], y.max(), edges[0][1].max(), 1e-6), 1)
        if len(x) == 1:  # a band needs a width
            spread = x + top * np.array([-0.02, 0.02])
            outline = self._fill(
                ax, style, spread, [(lo.repeat(2), up.repeat(2)) for lo, up in edges], view
            )
        else:
            outline = self._fill(ax, style, x, edges, view)
        (self.reference_,) = ax.plot([0, top], [0, top], **style.line())
        counts, ends = np.histogram(
            panel.chances.clip(0, top), _BARS, (0, top), weights=panel.trials
        )
        self.histogram_ = ax.stairs(
            _BAR_HEIGHT * top * counts / counts.max() - 1.2 * _BAR_HEIGHT * top,
            ends,
            baseline=-1.2 * _BAR_HEIGHT * top,
            fill=True,
            color=style.color,
            alpha=0.35,
            linewidth=0,
        )
        diagonal = np.linspace(0, top, 50)
        foot = np.c_[diagonal, np.full(50, -0.3 * _BAR_HEIGHT * top)]
        return np.vstack([np.c_[x, y], outline, np.c_[diagonal, diagonal], foot])

    def _dress(self, ax: Axes) -> None:
        if type(ax.yaxis.get_major_locator()) is AutoLocator:
            ax.yaxis.set_major_locator(_Chances(6, steps=[1, 2, 5, 10]))
        super()._dress(ax)

    def _axis_labels(self) -> tuple[str, str]:
        classes = self._test.predictions.classes if self._curves else ()
        of = f" of {classes[0]}" if len(classes) == 1 else ""
        return Words(f"Predicted chance{of}", "Predicted"), Words("Observed rate", "Observed")

    def _count(self) -> str:
        kind = self._curves[0][1].kind if len(self._curves) == 1 else "local"
        return f"{words.CURVES[kind]} {'outside' if self.reject else 'inside'}"

    def _notes(self) -> list[str]:
        within = self._curves and self._test.tolerance
        return [self._levels_note()] * bool(self._levels[1:]) + [f"tolerance {within}"] * bool(
            within
        )

    def _own_notes(self) -> list[str]:
        return [] if self.panels else list(filter(None, [words.recalibration(self._curves[0][0])]))

    def _subject(self) -> str:
        name = self._test.predictions.name
        return "" if name is None else str(name)

    def _seen(self) -> str:
        return f"{'A' if self.reject else 'No'} curve leaves its band"


@documented(CalibrationPlot, CalibrationPlot.plot, Plot.plot)
def calibration_plot(
    y: Any, predicted: Any, *, ax: Axes | None = None, **kwargs: Unpack[CalibrationKeywords]
) -> CalibrationPlot:
    """Draw observed rates against predicted chances, in a simultaneous band.

    Returns
    -------
    CalibrationPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import calibration_plot
    >>> rng = np.random.default_rng(0)
    >>> chances = rng.uniform(size=500)
    >>> calibration_plot(rng.uniform(size=500) < chances, chances).reject
    False
    """
    return CalibrationPlot._drawn(y, predicted, {"ax": ax, **kwargs})
