"""A test on every window of a series."""

from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nullbands.core.help import documented
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import Options, read_request
from nullbands.core.inference.troubles import warn_of
from nullbands.core.inputs.data import Data, refuse_missing
from nullbands.core.statistics.registry import TestName, resolve

if TYPE_CHECKING:
    import pandas as pd


@documented(read_request)
def rolling_test(
    x: Any,
    window: int,
    test: TestName = "msp",
    *,
    step: int = 1,
    axis: int = 0,
    alternative: str = "two-sided",
    **options: Unpack[Options],
) -> "pd.Series[float] | pd.DataFrame":
    """Test every window of one series or of many. Memory does not grow with window x length.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One series, or many along `axis`.
    window : int
        The number of consecutive rows in a window, missing ones included.
    test : str or tuple of str, default "msp"
        A name from `available_tests`.
    step : int, default 1
        Rows from one window to the next.
    axis : int, default 0
        The axis of time.
    alternative : {"two-sided", "greater", "less"}
        For signed statistics.
    **options
        A design is not taken: no `exog`, `groups` or `effect`.

    Returns
    -------
    Series or DataFrame
        p-values, labelled by each window's last row; NaN where a window cannot be tested.
        Overlapping windows give dependent p-values.

    See Also
    --------
    rolling_plot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import rolling_test
    >>> x = np.random.default_rng(0).normal(size=500)
    >>> rolling_test(x, 250, step=125).index.tolist()
    [249, 374, 499]
    """
    import pandas as pd

    statistic = resolve(test, alternative)
    request = read_request(x, axis=axis, **options)
    data = request.data
    if request.model.traits.complete is not None:
        raise ValueError("rolling_test takes no design or model; pass its residuals as an array.")
    if data.values.ndim > 2:
        raise ValueError(f"x must be one series or a table of them; got shape {np.shape(x)}.")
    length = data.values.shape[-1]
    _check_count("step", step, 1)
    _check_count("window", window, statistic.min_n)
    if window > length:
        raise ValueError(f"window={window} is longer than the series, which has {length:,} rows.")
    if request.nan_policy == "raise" and (missing := int(request.missing_counts().sum())):
        raise refuse_missing("x", missing)

    labels = data.index if isinstance(data.index, pd.Index) else pd.RangeIndex(length)
    ends = labels[window - 1 :: step]
    windows = sliding_window_view(data.values, window, axis=-1)[..., ::step, :]
    (result,), troubles = examine_many(
        replace(request, data=Data(windows)), [statistic], detailed=False
    )

    def name(position: int) -> Any:
        series, end = divmod(position, len(ends))
        return str(ends[end]) if data.single else (data.label(series), str(ends[end]))

    warn_of(troubles, name, "window")
    if data.single:
        return pd.Series(result.pvalue, index=ends, name=data.name)
    return pd.DataFrame(result.pvalue.T, index=ends, columns=data.columns)


def _check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number of rows, not {value!r}.")
    if value < least:
        raise ValueError(f"{name} must be at least {least}; got {value}.")
