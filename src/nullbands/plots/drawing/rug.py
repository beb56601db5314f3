"""Censored values as ticks along the foot of a plot, where no one takes them for points."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from nullbands.core.arrays import Floats
from nullbands.plots.drawing.scale import Scale
from nullbands.plots.drawing.style import Style
from nullbands.plots.drawing.thinning import THIN_FROM, cell_of

_LABEL = "_censored"
_HEIGHT = 0.025  # of the Axes


def draw_rug(ax: Axes, x: Floats, style: Style, scale: Scale, thin: bool) -> LineCollection:
    """Each sample on an Axes gets a row of its own. `x` rises."""
    with np.errstate(all="ignore"):
        x = x[np.isfinite(scale.place(x))]
    if thin and len(x) >= THIN_FROM:
        places = scale.place(x)
        x = x[np.unique(cell_of(places, places[0], places[-1]), return_index=True)[1]]
    foot = _HEIGHT * sum(other.get_label() == _LABEL for other in ax.collections)
    ends = np.stack(np.broadcast_arrays(x[:, None], [foot, foot + _HEIGHT]), axis=-1)
    ticks = LineCollection(
        list(ends),
        colors=[style.color],
        linewidths=0.5 * mpl.rcParams["lines.linewidth"],
        transform=ax.get_xaxis_transform(),
        label=_LABEL,
        zorder=1.8,
    )
    ax.add_collection(ticks, autolim=False)
    ax.update_datalim(ends[:, 0], updatey=False)
    return ticks
