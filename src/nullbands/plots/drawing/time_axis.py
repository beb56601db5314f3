"""Placing an index on a horizontal axis, which pandas or matplotlib may already have scaled."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, MaxNLocator

from nullbands.plots.drawing.literal import for_tex
from nullbands.plots.drawing.ticks import mark_dates


class _DurationFormatter(Formatter):
    def __init__(self, unit: Any) -> None:
        self.unit = unit

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = str(pd.Timedelta(round(x), unit=self.unit))
        return text.removeprefix("0 days ").removesuffix(" 00:00:00").replace("days ", "days\n")


class _LiteralFormatter(Formatter):
    """Ticks come and go with the view, so their texts are escaped and not marked as literal."""

    def __init__(self, labels: Formatter) -> None:
        self.labels = labels

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = self.labels(x, pos)
        return for_tex(label) if mpl.rcParams["text.usetex"] else label.replace("$", r"\$")


def as_times(index: "pd.Index[Any]") -> "pd.Index[Any]":
    """Dates, durations or numbers of a plain type; any other labels as text."""
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime"):
        several_zones = index.dtype == object and getattr(index[0], "tzinfo", None) is not None
        return pd.DatetimeIndex(pd.to_datetime(index, utc=several_zones))
    if index.dtype.kind == "m" or index.inferred_type == "timedelta":
        return pd.TimedeltaIndex(index)
    index = index.infer_objects()
    return index if index.dtype.kind in "fiu" else pd.Index(map(str, index), dtype=object)


def positions_on(ax: Axes, times: "pd.Index[Any]") -> Any:
    """What to plot on `ax` for the result of `as_times`."""
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    # pandas numbers the periods of a regular series, and notes their frequency on the axis.
    frequency = next(filter(None, (getattr(a.xaxis, "freq", None) for a in siblings)), None)
    shows_dates = frequency or isinstance(ax.xaxis.get_major_locator(), dates.DateLocator)
    is_taken = any(np.isfinite(a.dataLim.intervalx).all() for a in siblings)
    shows_numbers = is_taken and not ax.xaxis.have_units()
    if isinstance(times, pd.TimedeltaIndex):  # an axis counts them in the unit of its first
        drawn = (np.asarray(line.get_xdata()).dtype for a in siblings for line in a.lines)
        unit = next((kind for kind in drawn if kind.kind == "m"), None)
        if unit is not None or not is_taken:
            return times.to_numpy(unit)
    elif isinstance(times, pd.DatetimeIndex):
        if frequency is not None:
            return _ordinals(times.tz_localize(None), frequency)
        untyped: Any = dates
        if shows_dates:  # as dates, they would put matplotlib's ticks in the place of pandas'
            return untyped.date2num(times.to_numpy("datetime64[us]"))
        if not shows_numbers:
            return times
    elif times.dtype == object:
        if not (shows_dates or shows_numbers):
            return times.to_numpy()
    elif not (shows_dates and isinstance(times, pd.RangeIndex)):
        return times.to_numpy()
    remedy = "Give x a DatetimeIndex" if shows_dates else "Draw the series with ax.plot(series)"
    raise ValueError(
        f"The rows of x are labelled like {times[0]!r}, which has no place on this Axes' "
        f"horizontal axis. {remedy}, or draw on another Axes."
    )


def _ordinals(times: pd.DatetimeIndex, frequency: Any) -> Any:
    """Each time's period; times that share periods are spread over them."""
    known = np.asarray(times.notna())
    places, times = np.full(len(times), np.nan), times[known]
    if getattr(frequency, "freqstr", frequency) == "B":  # pandas has no such periods any more
        days = times.normalize()
        whole = np.busday_count("1970-01-01", days.to_numpy().astype("datetime64[D]"))
        part = (times - days) / pd.Timedelta(days=1) * (days.day_of_week < 5)
    else:
        periods = times.to_period(frequency)
        whole, start = periods.astype(np.int64).to_numpy(), periods.start_time
        following = periods + 1  # several ordinals on, at a frequency such as "2M"
        step = following.astype(np.int64).to_numpy() - whole
        part = (times - start) / (following.start_time - start) * step
    places[known] = whole if len(set(whole)) == len(whole) else whole + np.asarray(part)
    return places


def mark_times(ax: Axes, times: "pd.Index[Any]") -> None:
    """Ticks for a new axis, few enough not to collide in a narrow Axes."""
    if isinstance(times, pd.DatetimeIndex):
        mark_dates(ax, times.tz)
    elif isinstance(times, pd.TimedeltaIndex):
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.xaxis.set_major_formatter(_DurationFormatter(times.unit))
    elif times.dtype == object:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.xaxis.set_major_formatter(_LiteralFormatter(ax.xaxis.get_major_formatter()))
