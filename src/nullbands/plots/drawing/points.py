"""Drawing points: those inside the band, and those outside it."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.plots.drawing.style import OUTSIDE_LABEL, Style, foreground, merged

_SHARED_WITH_OUTSIDE = ("alpha", "rasterized", "clip_on", "picker")


def marker_area(n: int) -> float:
    """Smaller as the points get more crowded."""
    share = np.interp(np.log10(max(n, 1)), (0, 1.3, 2, 3, 4), (1.3, 0.6, 0.4, 0.2, 0.12))
    return float(share * mpl.rcParams["lines.markersize"] ** 2)


def _scatter(ax: Axes, x: Floats, y: Floats, color: Any, kws: dict[str, Any]) -> PathCollection:
    filled = MarkerStyle(kws["marker"]).is_filled()
    if filled and "edgecolor" not in kws:
        hollow = isinstance(kws.get("facecolor"), str) and kws["facecolor"] == "none"
        kws = ({"edgecolor": color} if hollow else {"linewidth": 0}) | kws
    if "c" not in kws and "color" not in kws:
        kws = {"facecolor": color} | kws
    if not filled:
        kws.pop("edgecolor", None)
        kws.setdefault("linewidth", 0.8)
    for single, plural in (("edgecolor", "edgecolors"), ("linewidth", "linewidths")):
        if single in kws:
            kws[plural] = kws.pop(single)
    return ax.scatter(x, y, **kws)


def draw_points(
    ax: Axes, x: Floats, y: Floats, outside: Mask, style: Style, area: float, rows: Ints | None
) -> tuple[PathCollection, PathCollection]:
    """`rows` says which input row each point is, for keywords that give a value for each."""
    kws: dict[str, Any] = {"s": area, "marker": "o", "zorder": 2} | style.point_kws
    typical_area = float(np.mean(kws["s"]))
    for key in per_point_keys(kws):
        kws[key] = np.asarray(kws[key])[~outside if rows is None else rows[~outside]]
    inside = _scatter(ax, x[~outside], y[~outside], style.color, dict(kws))
    if style.label is not None:
        inside.set_label(style.label)

    flagged = {
        key: kws[key] for key in _SHARED_WITH_OUTSIDE if key in kws and np.ndim(kws[key]) == 0
    }
    flagged |= {
        "s": 1.3 * typical_area,
        "marker": "X" if isinstance(kws["marker"], str) and kws["marker"] in "Dd" else "D",
        "zorder": kws["zorder"] + 0.1,
        "label": OUTSIDE_LABEL,
    }
    if style.label is not None:
        flagged |= {"edgecolor": foreground(), "linewidth": 0.6}
    flagged = merged(flagged, style.outside_kws, PathCollection)
    return inside, _scatter(ax, x[outside], y[outside], style.alarm, flagged)


def per_point_keys(kws: dict[str, Any]) -> list[str]:
    return [key for key in ("c", "s", "alpha") if np.ndim(kws.get(key, 0)) > 0]
