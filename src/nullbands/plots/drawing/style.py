"""Default looks, taken from rcParams, and merging the user's keywords into them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import is_color_like, to_rgb, to_rgba
from matplotlib.lines import Line2D

OUTSIDE_LABEL = "_outside the band"
BAND_ALPHA = 0.2

Keywords = Mapping[str, Any]


def merged(defaults: Keywords, given: Keywords | None, artist: type[Artist]) -> dict[str, Any]:
    """The defaults, except where the user set the same property under any of its names."""
    chosen = normalize_kwargs(dict(given or {}), artist)
    covered = {"facecolor", "edgecolor"} if "color" in chosen else set()
    return {key: value for key, value in defaults.items() if key not in covered} | chosen


def foreground() -> Any:
    return mpl.rcParams["text.color"]


def _contrasting(color: Any) -> str:
    """A colour of the cycle for flagged points: its red, unless the other points have that."""
    distances = {c: np.abs(np.subtract(to_rgb(c), to_rgb(color))).sum() for c in ("C3", "C1", "C0")}
    return next((c for c, distance in distances.items() if distance > 0.45), foreground())


@dataclass(frozen=True)
class Style:
    """The keywords of one `plot` call, sorted out."""

    color: Any
    label: str | None
    point_kws: dict[str, Any]
    outside_kws: Keywords | None
    band_kws: Keywords | None
    line_kws: Keywords | None

    @classmethod
    def read(
        cls,
        ax: Axes,
        point_kws: Keywords,
        outside_kws: Keywords | None,
        band_kws: Keywords | None,
        line_kws: Keywords | None,
    ) -> "Style":
        kws = dict(point_kws)
        for alias in ("ms", "markersize"):
            if alias in kws:
                kws["s"] = kws.pop(alias) ** 2
        if is_color_like(kws.get("c")):
            kws["color"] = kws.pop("c")
        kws = normalize_kwargs(kws, PathCollection)
        color = kws.pop("color", None)
        if color is None:
            earlier = sum(points.get_label() == OUTSIDE_LABEL for points in ax.collections)
            color = f"C{earlier}"
        if not is_color_like(color):
            raise ValueError(f"color={color!r} is not one colour; for one a point, pass c=.")
        label = kws.pop("label", None)
        return cls(
            color, None if label is None else str(label), kws, outside_kws, band_kws, line_kws
        )

    @property
    def alarm(self) -> Any:
        """Among labelled groups, a flagged point keeps its group's colour and gains an outline."""
        return _contrasting(self.color) if self.label is None else self.color

    def band(self, nested: int, artist: type[Artist] = Collection) -> dict[str, Any]:
        alpha = BAND_ALPHA / nested**0.5
        defaults = {"facecolor": self.color, "alpha": alpha, "linewidth": 0, "zorder": 0.9}
        if self.label is not None:  # overlaid fills would mix to mud, so groups get outlines
            fill, edge = to_rgba(self.color, alpha / 3), to_rgba(self.color, 0.6)
            defaults = {"facecolor": fill, "edgecolor": edge, "linewidth": 0.6, "zorder": 0.9}
        return merged(defaults, self.band_kws, artist)

    def line(self) -> dict[str, Any]:
        width = 0.55 * mpl.rcParams["lines.linewidth"]
        defaults = {"color": foreground(), "alpha": 0.7, "linewidth": width, "zorder": 1.6}
        return merged(defaults | {"linestyle": "-", "marker": "none"}, self.line_kws, Line2D)
