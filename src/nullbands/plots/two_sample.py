"""Do two samples come from one distribution?"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWNBASE, CARETUPBASE

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.calibration.simulation import Resamples, Settings
from nullbands.core.help import documented
from nullbands.core.inference.request import NAN_POLICIES
from nullbands.core.inference.two_sample import METHODS, Comparison, compare, not_compared
from nullbands.core.inference.verdict import Confidence, Level, read_confidence
from nullbands.core.inputs.data import refuse_missing
from nullbands.core.inputs.pair import Pair, read_pair
from nullbands.core.messages import check_choice
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.parallel import Workers
from nullbands.core.statistics.two_sample import TWO_SAMPLE_TESTS
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.drawing.axes import with_name, with_signs
from nullbands.plots.drawing.band import agree
from nullbands.plots.drawing.points import draw_points, heaped_areas
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM, thinned
from nullbands.plots.functions import compute_and_draw, plot_function
from nullbands.plots.in_band import RowsInBand
from nullbands.plots.keywords import TwoSampleKeywords


@documented(Settings.read)
@data_may_come_first
class TwoSamplePlot(RowsInBand):
    """The quantiles of one sample against those of another, with a simultaneous band.

    There is a point for each value of `y`. The band is where the points stay if both samples come
    from one distribution, of any kind. It is found over the ways to split the pooled values, so
    it allows for ties.

    A point outside the band rejects that the samples come from one distribution. Points above the
    line mean that `y` is larger there; a slope that differs from the line's, another spread.

    Parameters
    ----------
    x, y : array_like, Series or column name
        Two independent samples, of any sizes. `y` gives the points, and `x` the band.
    data : DataFrame or mapping, optional
        Where `x`, `y` and `groups` are looked up by name. As in seaborn, it may come first.
    groups : array_like or column name, optional
        In place of `y`: a label for each row of `x`, which splits it in two.
    order : pair of labels, optional
        The levels of `groups` to draw across and up. By default its two levels, sorted or in the
        order of its categories.
    confidence : float or sequence of float, default 0.95
        The least chance that samples of one distribution stay wholly inside the band. A sequence
        draws nested bands, and its first entry gives the verdict.
    test : {"qq", "ks"}, default "qq"
        "qq" gives every quantile the same local level. "ks" is the Kolmogorov-Smirnov test,
        whose band is narrower in the middle and open over more of the tails.
    detrend : bool, default False
        Draw the shift at each quantile, y - x, which lays the line flat.
    nan_policy : {"omit", "raise", "propagate"}
        What to do about missing values and labels.
    errors : {"raise", "warn"}
        With "warn", samples that cannot be tested give an empty plot, as suits a facet.
    method : {"auto", "exact", "simulate"}
        Count all the splits, or draw some at random. "auto" counts them for up to 250,000 values
        of which up to 10,000 differ.

    Attributes
    ----------
    result : GoodnessOfFitResult
        Its `n` counts both samples, and its `components` are their sizes, "n_x" and "n_y".
    outside : ndarray
        Which rows of `y` lie outside the band; with `groups`, which rows of the input.
    ax_, figure_, points_, outside_points_, bands_, reference_, text_
        The artists, once `plot` has drawn them.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import TwoSamplePlot
    >>> rng = np.random.default_rng(0)
    >>> plot = TwoSamplePlot(rng.normal(size=150), rng.normal(scale=2, size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    def __init__(
        self,
        x: Any = None,
        y: Any = None,
        *,
        data: Any = None,
        groups: Any = None,
        order: Sequence[Any] | None = None,
        confidence: Confidence = 0.95,
        test: str = "qq",
        detrend: bool = False,
        nan_policy: str = "omit",
        errors: str = "raise",
        method: str = "auto",
        n_resamples: Resamples = "auto",
        rng: Any = None,
        workers: Workers = None,
        progress: bool | None = None,
    ) -> None:
        check_choice("test", test, TWO_SAMPLE_TESTS)
        check_choice("nan_policy", nan_policy, NAN_POLICIES)
        check_choice("method", method, METHODS)
        confidences, entry = read_confidence(confidence), TWO_SAMPLE_TESTS[test]
        settings = Settings.read(n_resamples, rng, workers, progress)
        self._title, self._detrend = entry.title, detrend
        self._pair: Pair | None = None
        self._comparison: Comparison | None = None
        with self._excusing(errors):
            self._pair = pair = read_pair(x, y, data, groups, order)
            if pair.missing and nan_policy == "raise":
                raise refuse_missing("The input", pair.missing)
            if not pair.missing or nan_policy == "omit":
                self._comparison = compare(pair, entry, method, settings)
        found = self._comparison
        self._set_result(found.result if found else not_compared(self._pair, entry), confidences)
        self._bands: dict[Level, tuple[Floats, Floats, Mask]] = {}

    @cached_property
    def x(self) -> Floats:
        """For each sorted value of the second sample, the matching quantile of the first."""
        if self._comparison is None:
            return np.empty(0)
        first, second = self._comparison.x, self._comparison.y
        at_first, at_second = (
            plotting_positions(np.arange(1.0, n + 1), n) for n in (len(first), len(second))
        )
        return np.maximum.accumulate(np.interp(at_second, at_first, first))

    @cached_property
    def y(self) -> Floats:
        """The sorted values of the second sample; less `x`, if detrended."""
        return self._levelled(self._comparison.y) if self._comparison else np.empty(0)

    def _levelled(self, values: Floats) -> Floats:
        return values - self.x if self._detrend else values

    def _centre(self, x: Floats) -> Floats:
        return np.zeros(len(x)) if self._detrend else x

    def _edges(self, level: Level) -> tuple[Floats, Floats, Mask]:
        """The edges, and which points lie outside them."""
        assert self._comparison is not None
        if level not in self._bands:
            first, second = self._comparison.x, self._comparison.y
            lower, upper = self._comparison.limits(level)
            # Tied data land on their limits. Half a step further out, the edge passes between them.
            half_step = np.diff(np.union1d(first, second)).min() / 2
            lower = _shared_edge(self.x, second, lower)
            upper = -_shared_edge(self.x, -second, -upper)
            sides = np.where(second < lower, -1, second > upper).astype(np.int8)
            lower = lower - half_step
            edges = self._levelled(lower), self._levelled(np.maximum(upper + half_step, lower))
            self._bands[level] = *agree(self.x, self.y, *edges, sides), sides != 0
        return self._bands[level]

    def _band(self, level: Level) -> tuple[Floats, Floats]:
        lower, upper, _ = self._edges(level)
        return lower.copy(), upper.copy()

    @property
    def _flagged(self) -> Mask:
        return self._edges(self._levels[0])[2] if self.reject else np.zeros(len(self.x), dtype=bool)

    def _input(self) -> tuple[Floats, Any]:
        return (self._pair.y.values, self._pair.y.index) if self._pair else (np.empty(0), None)

    @cached_property
    def _rows(self) -> Ints:
        return np.argsort(self._input()[0], kind="stable")[: len(self.x)]

    def _extremity(self) -> Floats:
        values = self._input()[0][self._rows]
        return floats(np.abs(values - np.median(values)))

    def _notes(self) -> list[str]:
        notes = [note for note in super()._notes() if note != self.result.null]
        powerless = not self.reject and np.isinf(self.band()).all()
        return notes + ["too few values to ever reject"] * bool(powerless)

    def _view(self) -> caption.View:
        view = caption.TWO_SAMPLES.also(caption.LEVELLED, self._detrend)
        return view.also("with arrowheads where it has no limit", np.isinf(self.band()).any())

    def _subject(self) -> str:
        pair = self._pair
        return caption.compared(pair.y.name, pair.x.name, pair.variable) if pair else ""

    def _axis_labels(self) -> tuple[str, str]:
        pair = self._pair
        x, y, variable = (pair.x.name, pair.y.name, pair.variable) if pair else ("x", "y", None)
        minus = with_signs("\N{MINUS SIGN}")
        height = f"Shift, {y} {minus} {x}" if self._detrend else f"Quantile of {y}"
        return with_name(f"Quantile of {x}", variable), with_name(height, variable)

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        where = np.arange(len(self.x))
        if thin and len(where) >= THIN_FROM:
            where = thinned(self.x, self.y, self._flagged)
        x, y = self.x[where], self.y[where]
        if style.per_point:
            style = style.of_rows(self._rows[where], len(self._input()[0]))
        moves = (np.diff(self.x, prepend=np.nan) != 0) | (np.diff(self.y, prepend=np.nan) != 0)
        spots = floats(np.cumsum(moves))
        self.points_, self.outside_points_ = draw_points(
            ax, x, y, self._flagged[where], style, heaped_areas(spots[where], spots)
        )
        if self._comparison is None:
            return self._leave_empty(ax, style)
        # The band runs a little past the outermost points, so that they too lie clearly in it.
        span = np.ptp(x) or np.ptp(np.r_[x[0], self._comparison.y]) or np.ptp(self._comparison.x)
        ends = x[[0, -1]] + np.array([-0.015, 0.015]) * span
        wide, line = np.r_[ends[0], x, ends[1]], self._centre(ends)
        lower, upper = self.band()
        width = float(np.median(upper - lower))
        reach = max(np.ptp(np.r_[y, line]) / 2, 2 * width if np.isfinite(width) else span / 2)
        view = floats([min(y.min(), line[0]) - reach, max(y.max(), line[1]) + reach])
        padded = np.pad(where, 1, "edge")
        edges = [(lower[padded], upper[padded]) for lower, upper in map(self._band, self._levels)]
        heights, room = self.y[padded], 0.06 * np.ptp(np.r_[y, line]) or 0.06 * span
        is_open = np.isinf(edges[0])
        for level, (lower, upper) in enumerate(edges):
            closed = -_closed(-lower, -heights, room), _closed(upper, heights, room)
            sides = np.where(heights < lower, -1, heights > upper).astype(np.int8)
            edges[level] = agree(wide, heights, *closed, sides)
        outline = self._fill(ax, style, wide, edges, view)
        for marker, edge, side in zip((CARETDOWNBASE, CARETUPBASE), edges[0], is_open, strict=True):
            at = np.linspace(ends[0], ends[1], 17)[1::2]
            at = np.union1d(at[np.interp(at, wide, side) == 1], wide[[0, -1]][side[[0, -1]]])
            look: dict[str, Any] = {"color": style.color, "alpha": 0.35, "markersize": 7}
            look |= {"marker": marker, "markeredgewidth": 0, "linestyle": "", "label": "_no limit"}
            ax.plot(at, np.interp(at, wide, edge), **look)
        (self.reference_,) = ax.plot(ends, line, **style.line())
        return np.vstack([np.column_stack([x, y]), outline])


def _closed(upper: Floats, y: Floats, room: float) -> Floats:
    """An edge to draw where there is no limit: clear of the points, and level with its last one."""
    known = np.flatnonzero(np.isfinite(upper))
    last = np.interp(np.arange(len(y)), known, upper[known]) if known.size else y
    return np.where(upper == np.inf, np.maximum(last, y + room), upper)


def _shared_edge(x: Floats, y: Floats, lower: Floats) -> Floats:
    """One lower limit for the points at each x: the highest that is broken, or else the lowest."""
    starts = np.flatnonzero(np.diff(x, prepend=np.nan) != 0)
    broken = np.maximum.reduceat(np.where(y < lower, lower, -np.inf), starts)
    edge = np.maximum(broken, np.minimum.reduceat(lower, starts))
    return np.repeat(edge, np.diff(starts, append=len(x)))


@plot_function(TwoSamplePlot)
def two_sample_plot(
    x: Any = None,
    y: Any = None,
    *,
    groups: Any = None,
    order: Sequence[Any] | None = None,
    test: str = "qq",
    detrend: bool = False,
    **kwargs: Unpack[TwoSampleKeywords],
) -> TwoSamplePlot:
    """Draw the quantiles of one sample against those of another, with a simultaneous band.

    Examples
    --------
    >>> from nullbands import two_sample_plot
    >>> control = [4.17, 5.58, 5.18, 6.11, 4.5, 4.61, 5.17, 4.53, 5.33, 5.14]
    >>> treated = [6.31, 5.12, 5.54, 5.5, 5.37, 5.29, 4.92, 6.15, 5.8, 5.26]
    >>> round(two_sample_plot(control, treated, test="ks").pvalue, 4)
    0.1678
    """
    return compute_and_draw(TwoSamplePlot, **locals())
