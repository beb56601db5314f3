"""A log or rank axis, for values that a linear one would squeeze into a corner."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedLocator,
    Locator,
    LogLocator,
    MaxNLocator,
    NullLocator,
    StrMethodFormatter,
)
from scipy.interpolate import make_interp_spline

from nullbands.core.arrays import Floats, floats
from nullbands.plots.drawing.scale import LINEAR, LOG, Scale

XSCALES = ("auto", "linear", "log", "rank")
# The middle 80% of the values take less of the axis than this: in its centre, and near an end.
_SQUEEZED, _CORNERED = 0.1, 0.42


@dataclass(frozen=True, eq=False)
class _Through:
    """Straight from point to point, and onwards at both ends."""

    x: Floats
    y: Floats

    def __call__(self, values: Floats) -> Floats:
        return floats(make_interp_spline(self.x, self.y, k=1)(values))


def _is_squeezed(values: Floats) -> bool:
    low, middle, high = (np.quantile(values, [0.1, 0.5, 0.9]) - values[0]) / np.ptp(values)
    return bool(high - low < (_CORNERED if abs(middle - 0.5) > 0.3 else _SQUEEZED))


def scale_for(values: Floats, xscale: str) -> Scale:
    values = np.sort(values[~np.isnan(values)])
    if xscale == "log" and values[0] <= 0:
        raise ValueError("xscale='log' cannot show values of 0 or less; pass xscale='rank'.")
    if xscale == "linear" or (xscale == "auto" and not _is_squeezed(values)):
        return LINEAR
    if xscale == "log" or (xscale == "auto" and values[0] > 0 and not _is_squeezed(np.log(values))):
        return LOG
    knots = np.unique(np.quantile(values, np.linspace(0, 1, 21), method="nearest"))
    ranks = np.searchsorted(values, knots) + np.searchsorted(values, knots, "right")
    shares = (ranks - ranks[0]) / np.ptp(ranks)
    return Scale(_Through(knots, shares), _Through(shares, knots))


def stretch(ax: Axes, scale: Scale, x: Floats) -> None:
    if scale == LINEAR:
        return
    if scale == LOG:
        ax.set_xscale("log")
        decades = np.ptp(scale.place(x))
        steps = (1,) if decades > 2.5 else (1, 3) if decades > 1.5 else (1, 2, 5)
        ticks: Locator = LogLocator(subs=steps) if decades > 0.8 else MaxNLocator(5)
    else:
        ax.set_xscale("function", functions=(scale.place, scale.value))
        shares = np.linspace(0.02, 0.98, 5)
        before, at, after = (scale.value(shares + step) for step in (-0.04, 0, 0.04))
        units = 10 ** np.floor(np.log10(2 * np.minimum(after - at, at - before)))
        units = np.maximum(units, 1) if np.all(x % 1 == 0) else units
        ticks = FixedLocator(np.unique(np.round(at / units) * units + 0.0).tolist())
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    ax.xaxis.set_minor_locator(NullLocator())
