"""Drawing points: those inside the band, and those outside it."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.plots.drawing.style import OUTSIDE_LABEL, Style, foreground, merged

_SHARED_WITH_OUTSIDE = ("alpha", "rasterized", "clip_on", "picker")
_LARGEST_HEAP = 2.5  # in areas of the marker of a small sample


def marker_area(n: int) -> float:
    """Smaller as the points get more crowded."""
    share = np.interp(np.log10(max(n, 1)), (0, 1.3, 2, 3, 4), (1.3, 0.6, 0.4, 0.2, 0.12))
    return float(share * mpl.rcParams["lines.markersize"] ** 2)


def heaped_areas(ranks: Floats, all_ranks: Floats) -> Floats | float:
    """Tied values that share a mid-rank are drawn on one spot, so the top one shows how many."""
    area = marker_area(len(all_ranks))
    counts = np.searchsorted(all_ranks, ranks, "right") - np.searchsorted(all_ranks, ranks)
    if counts.max(initial=1) == 1:
        return area
    on_top = np.diff(ranks, append=np.inf) > 0
    largest = min(area * counts.max() ** 0.6, _LARGEST_HEAP * marker_area(20))
    return floats(area + on_top * (largest - area) * (counts - 1) / (counts.max() - 1))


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
    ax: Axes, x: Floats, y: Floats, outside: Mask, style: Style, area: Floats | float
) -> tuple[PathCollection, PathCollection]:
    """`area`, and each of the style's `per_point`, may hold a value for each of these points."""
    kws: dict[str, Any] = {"s": area, "marker": "o", "zorder": 2} | style.point_kws
    per_point = ({"s": kws["s"]} if np.ndim(kws["s"]) else {}) | style.per_point
    chosen = {key: np.asarray(values)[~outside] for key, values in per_point.items()}
    inside = _scatter(ax, x[~outside], y[~outside], style.color, kws | chosen)
    if inside.get_array() is not None and not {"norm", "vmin", "vmax"} & set(kws):
        inside.set_clim(np.nanmin(per_point["c"]), np.nanmax(per_point["c"]))
    if style.label is not None:
        inside.set_label(style.label)

    flagged = {key: kws[key] for key in _SHARED_WITH_OUTSIDE if key in kws}
    flagged |= {
        "s": 1.3 * (np.asarray(per_point["s"])[outside] if "s" in per_point else kws["s"]),
        "marker": "X" if isinstance(kws["marker"], str) and kws["marker"] in "Dd" else "D",
        "zorder": kws["zorder"] + 0.1,
        "label": OUTSIDE_LABEL,
    }
    if style.outlines_alarm:
        flagged |= {"edgecolor": foreground(), "linewidth": 0.6}
    flagged = merged(flagged, style.outside_kws, PathCollection)
    return inside, _scatter(ax, x[outside], y[outside], style.alarm, flagged)
