"""Drawing points: those inside the band, and those outside it."""

import math
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.plots.drawing.band import Band
from nullbands.plots.drawing.draw_time import Stage, at_draw_time
from nullbands.plots.drawing.fitted_text import size_in_points
from nullbands.plots.drawing.style import OUTSIDE_LABEL, Style, foreground, merged

_SHARED_WITH_OUTSIDE = ("alpha", "rasterized", "clip_on", "picker")
_LARGEST_HEAP = 2.5  # in areas of the marker of a small sample
_FULL_SIZE_FROM = 250  # in points: the side of a square Axes that needs no smaller markers
_SHARE_OF_BAND = 0.28  # the most of its height that a marker should cover
_LEAST_FOR_BAND = 0.4  # of their area, since a large sample's band is thinner than any marker
_LEAST_AREAS = 2.0, 7.0  # in square points, of markers inside and outside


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
    drawn = inside, _scatter(ax, x[outside], y[outside], style.alarm, flagged)
    is_sized = "s" in style.point_kws or "s" in style.per_point
    for points, given in zip(drawn, ({}, style.outside_kws), strict=True):
        if not (is_sized or {"s", "sizes"} & set(given or ())):
            shrink_with_axes(ax, points, outside=points is not inside)
    return drawn


def draw_quiet_points(ax: Axes, x: Floats, y: Floats, style: Style) -> PathCollection:
    """Points that stand behind a curve, and play no part in the verdict."""
    alpha = np.interp(np.log10(max(len(x), 1)), (1.5, 3.5), (0.4, 0.15))
    kws = {"s": 0.8 * marker_area(len(x)), "marker": "o", "zorder": 0.8, "alpha": alpha}
    color = foreground() if style.is_first and style.label is None else style.color
    points = _scatter(ax, x, y, color, kws | style.point_kws | style.per_point)
    if "s" not in style.point_kws | style.per_point:
        shrink_with_axes(ax, points, tested=False)
    return points


@dataclass(eq=False)
class _Shrinking:
    points: PathCollection
    outside: bool
    in_band: bool
    full: Floats
    last: Floats

    def __call__(self, ax: Axes, renderer: RendererBase) -> None:
        if not (self.full.size and np.array_equal(self.points.get_sizes(), self.last)):
            return  # the user has set them
        share = min(math.sqrt(math.prod(size_in_points(ax))) / _FULL_SIZE_FROM, 1)
        band = next((artist for artist in ax.collections if isinstance(artist, Band)), None)
        if band is not None and self.in_band and self.full.size == 1:  # heaps leave gaps
            fitting = (_SHARE_OF_BAND * band.thickness(ax)) ** 2 / self.full.min()
            share = min(share, max(fitting, _LEAST_FOR_BAND * share))
        least = min(_LEAST_AREAS[self.outside] / self.full.min(), 1)
        self.last = max(share, least) * self.full
        self.points.set_sizes(self.last)


def shrink_with_axes(
    ax: Axes, points: PathCollection, outside: bool = False, tested: bool = True
) -> None:
    """Smaller in a small Axes, and inside a band that they would hide."""
    sizes = floats(points.get_sizes())
    at_draw_time(
        ax, Stage.MARKERS, _Shrinking(points, outside, tested and not outside, sizes, sizes)
    )


def markers_on(ax: Axes) -> list[tuple[Floats, float]]:
    """The centres and the radius, in pixels, of each set of points."""
    return [
        (
            points.get_offset_transform().transform(floats(points.get_offsets())),
            0.7 * math.sqrt(points.get_sizes().max(initial=0)) * ax.figure.dpi / 72,
        )
        for points in ax.collections
        if isinstance(points, PathCollection)
    ]
