"""Between an axis's values and distances on the page."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatterSciNotation

from nullbands.core.arrays import Floats, floats

_MOST_DECADES = 305  # within the range of a float


class Scale(NamedTuple):
    place: Callable[[Any], Floats]
    value: Callable[[Any], Floats]


def _decades(values: Any) -> Floats:
    """What is not positive lies infinitely far down."""
    with np.errstate(divide="ignore"):
        return floats(np.log10(np.maximum(values, 0)))


def _power_of_ten(decades: Any) -> Floats:
    return floats(10.0 ** np.clip(decades, -_MOST_DECADES, _MOST_DECADES))


LINEAR = Scale(floats, floats)
LOG = Scale(_decades, _power_of_ten)


class _PlainLogFormatter(LogFormatterSciNotation):
    """The ticks that matplotlib would label, as plain numbers where all of those are short."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = super().__call__(x, pos)
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        return f"{x:g}" if label and low > 1e-4 and high < 1e5 else label


def use_log_axes(ax: Axes) -> None:
    """An axis that has a log scale already keeps its ticks."""
    for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
        if axis.get_scale() != "log":
            set_scale("log")
            axis.set_major_formatter(_PlainLogFormatter())
            axis.set_minor_formatter(_PlainLogFormatter())
