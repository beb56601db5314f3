"""Quantiles of rolling p-values across series, through time."""

import math
from collections.abc import Sequence
from typing import Any, TypedDict, Unpack

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from nullbands.core.arrays import floats
from nullbands.core.help import documented
from nullbands.core.inference.request import Options
from nullbands.core.inference.rolling import rolling_test
from nullbands.core.inputs.containers import in_memory, index_of
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.tables import select_samples
from nullbands.core.messages import counted
from nullbands.core.statistics.registry import TestName
from nullbands.core.wording.caption import joined
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.drawing.axes import CaptionedAxes, captioned, drawing_on, label_axes
from nullbands.plots.drawing.fitted_text import Words, size_in_points
from nullbands.plots.drawing.literal import make_literal
from nullbands.plots.drawing.style import Keywords, merged
from nullbands.plots.drawing.ticks import spacing_ticks
from nullbands.plots.drawing.time_axis import as_times, mark_times, positions_on

_ENTRY_WIDTH = 4.7  # in font sizes, of a legend's entry


class _Windows(TypedDict, total=False):
    test: TestName
    step: int
    axis: int
    alternative: str


class _Rolling(_Windows, Options): ...


@documented(rolling_test)
@data_may_come_first
def rolling_plot(
    x: Any = None,
    window: int | None = None,
    *,
    data: Any = None,
    quantiles: Sequence[float] = (0.05, 0.25, 0.5, 0.75),
    ax: Axes | None = None,
    color: Any = None,
    label: Any = None,
    line_kws: Keywords | None = None,
    **options: Unpack[_Rolling],
) -> CaptionedAxes:
    """Draw quantiles, across series, of the p-values of each window.

    With many series of the null, each curve stays near its dotted line. This picture is no test:
    windows overlap, and series are usually correlated.

    Parameters
    ----------
    x : DataFrame, Series, array_like or column name(s)
        The p-values from `rolling_test`, or with `window` the series themselves. One series
        is drawn as it is, with a dotted line at 0.05.
    window : int, optional
        Run `rolling_test` on `x` first.
    data : DataFrame or mapping, optional
        Where `x` is looked up; all of it, if `x` is not given. As in seaborn, it may come first.
    quantiles : sequence of float
        Which quantiles to draw.
    ax : Axes, optional
        By default the current Axes. It may share a date axis that pandas or matplotlib made.
    color, label : optional
        One colour for all the curves, and their one name in a legend, as a group's.
    line_kws : dict, optional
        Properties of the curves.
    **options
        The options from `test` on are those of `rolling_test`, and need `window`.

    Returns
    -------
    Axes
        Its `caption()` gives the sentences for under the figure.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import rolling_plot, rolling_test
    >>> returns = np.random.default_rng(0).normal(size=(400, 50))
    >>> ax = rolling_plot(rolling_test(returns, 100, step=10), quantiles=[0.1, 0.5])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['10%', '50%']
    """
    levels = np.atleast_1d(floats(quantiles))
    if levels.ndim != 1 or not levels.size or not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError(f"quantiles must lie between 0 and 1; got {quantiles!r}.")
    x = select_samples(x, data)
    if window is not None:
        x = rolling_test(x, window, **options)
    elif options:
        raise TypeError(f"{', '.join(options)}: these are for rolling_test, and need window=.")
    pvalues = _read_pvalues(x)
    several = pvalues.shape[1] > 1
    curves = {0.05: pvalues.iloc[:, 0]}
    if several:
        curves = {float(level): pvalues.quantile(level, axis=1) for level in levels}
    ends = as_times(pvalues.index)
    thin = 0.6 * mpl.rcParams["lines.linewidth"]
    with drawing_on(ax) as axes, spacing_ticks(axes):
        is_new = not any(a.has_data() for a in axes.get_shared_x_axes().get_siblings(axes))
        # Limits fit for p-values would hide a series that is already there.
        holds_more = axes.dataLim.y0 < 0 or axes.dataLim.y1 > 1
        lines, positions = [], positions_on(axes, ends)
        for level, curve in curves.items():
            name = f"{100 * level:g}%" if several and label is None else None
            kws = merged({"color": color, "label": name}, line_kws, Line2D)
            lines += axes.plot(positions, curve.to_numpy(), **kws)
            axes.axhline(level, color=lines[-1].get_color(), linestyle=":", linewidth=thin)
        if label is not None:
            lines[0].set_label(str(label))
        if is_new:
            mark_times(axes, ends)
        height = Words("Quantiles of the p-values", "p-value") if several else "p-value"
        label_axes(axes, "End of window", height)
        keyed = several and label is None and color is None
        headroom = _add_key(axes, len(lines)) if keyed else 0.02
        if axes.get_yscale() == "linear" and not holds_more:
            axes.set_ylim(-0.02, 1 + headroom)
            axes.yaxis.set_major_locator(FixedLocator([0, 0.25, 0.5, 0.75, 1]))
    return captioned(axes, _caption(pvalues, list(curves), window))


def _caption(pvalues: pd.DataFrame, levels: list[float], window: int | None) -> str:
    (windows, series), size = pvalues.shape, "" if window is None else f" of {window:,} rows"
    drawn = "The dotted line marks 0.05."
    if series > 1:
        drawn = (
            f"Each curve is a quantile across {series:,} series ("
            f"{joined(f'{100 * level:g}%' for level in levels)}), and stays near its dotted line "
            "if they follow the null model."
        )
    return (
        f"P-values of {counted(windows, 'rolling window')}{size}, each at its end. {drawn} The "
        "picture is no test, since windows may overlap and series be correlated."
    )


def _add_key(ax: Axes, entries: int) -> float:
    """A legend along the top, in as few rows as fit; and the room that it needs above 1."""
    size = FontProperties(size="small").get_size_in_points()
    width, height = size_in_points(ax)
    rows = math.ceil(entries / max(width // (_ENTRY_WIDTH * size), 1))
    compact: dict[str, Any] = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 1}
    compact |= {"borderpad": 0.1, "labelspacing": 0.2, "frameon": False}
    columns = math.ceil(entries / rows)
    for text in ax.legend(loc="upper center", ncols=columns, fontsize=size, **compact).get_texts():
        if text.get_text().endswith("%"):  # the user's own entries may be mathtext
            make_literal(text)
    share = min((1.3 * rows + 0.8) * size / height, 0.5)
    return max(share / (1 - share), 0.15)


def _read_pvalues(x: Any) -> pd.DataFrame:
    x = in_memory(x, "x")
    values = floats(as_numbers(x, "x"))
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"x must have a row for each window; got shape {values.shape}.")
    if np.any((values < 0) | (values > 1)):
        raise ValueError(
            "x holds values outside [0, 1], so they are not p-values. Pass the result of "
            "rolling_test, or the series together with window=."
        )
    index = index_of(x)
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            "x has a MultiIndex; keep the level of time, as with droplevel or unstack."
        )
    return pd.DataFrame(values, index=index)
