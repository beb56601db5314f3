"""Quantiles of rolling p-values across series, through time."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nullbands.core.arrays import floats
from nullbands.core.inference.rolling import rolling_test
from nullbands.core.inputs.numbers import as_numbers, library_of
from nullbands.plots.drawing.axes import drawing_on, label_axes
from nullbands.plots.drawing.style import Keywords, merged


def rolling_plot(
    x: Any,
    window: int | None = None,
    *,
    quantiles: Sequence[float] = (0.05, 0.25, 0.5, 0.75),
    ax: Axes | None = None,
    line_kws: Keywords | None = None,
    **options: Any,
) -> Axes:
    """Draw quantiles, across series, of the p-values of each window.

    Under the null each curve stays near its dotted line. This picture is no test: windows
    overlap, and series are usually correlated.

    Parameters
    ----------
    x : DataFrame, Series or array_like
        The p-values from `rolling_test`, or with `window` the series themselves. One series
        is drawn as it is, with a dotted line at 0.05.
    window : int, optional
        Run `rolling_test` on `x` first.
    quantiles : sequence of float
        Which quantiles to draw.
    ax : Axes, optional
        By default the current Axes.
    line_kws : dict, optional
        Properties of the curves.
    **options
        With `window`, those of `rolling_test`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import rolling_plot, rolling_test
    >>> returns = np.random.default_rng(0).normal(size=(400, 50))
    >>> ax = rolling_plot(rolling_test(returns, 100, step=10), quantiles=[0.1, 0.5])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['10% quantile', '50% quantile']
    """
    levels = np.atleast_1d(floats(quantiles))
    if levels.ndim != 1 or not levels.size or not np.all((levels >= 0) & (levels <= 1)):
        raise ValueError(f"quantiles must lie between 0 and 1; got {quantiles!r}.")
    if window is not None:
        x = rolling_test(x, window, **options)
    elif options:
        raise TypeError(f"{', '.join(options)}: these are for rolling_test, and need window=.")
    pvalues = _read_pvalues(x)
    curves = {"p-value": (0.05, pvalues.iloc[:, 0])}
    if pvalues.shape[1] > 1:
        curves = {f"{100 * q:g}% quantile": (q, pvalues.quantile(q, axis=1)) for q in levels}
    ends = pvalues.index
    ends = ends.to_timestamp() if isinstance(ends, pd.PeriodIndex) else ends
    thin = 0.6 * mpl.rcParams["lines.linewidth"]
    with drawing_on(ax) as axes:
        for name, (level, curve) in curves.items():
            kws = merged({"label": name}, line_kws, Line2D)
            (line,) = axes.plot(ends, curve.to_numpy(), **kws)
            axes.axhline(level, color=line.get_color(), linestyle=":", linewidth=thin)
        if isinstance(ends, pd.DatetimeIndex):
            locator = axes.xaxis.get_major_locator()
            concise: Any = dates.ConciseDateFormatter
            axes.xaxis.set_major_formatter(concise(locator, tz=ends.tz))
        several = pvalues.shape[1] > 1
        label_axes(axes, "End of window", "p-value across series" if several else "p-value")
        axes.set_ylim(0, 1.2 if several else 1)
        axes.set_yticks(np.linspace(0, 1, 6))
        if several:
            columns = min(len(curves), 4)
            axes.legend(loc="upper center", ncols=columns, frameon=False, fontsize="small")
    return axes


def _read_pvalues(x: Any) -> pd.DataFrame:
    values = floats(as_numbers(x, "x"))
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"x must have a row for each window; got shape {values.shape}.")
    if np.any((values < 0) | (values > 1)):
        raise ValueError(
            "x holds values outside [0, 1], so they are not p-values. Pass the result of "
            "rolling_test, or the series together with window=."
        )
    return pd.DataFrame(values, index=x.index if library_of(x) == "pandas" else None)
