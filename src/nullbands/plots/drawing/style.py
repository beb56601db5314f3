"""Default looks, taken from rcParams, and merging the user's keywords into them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import is_color_like, to_rgb, to_rgba
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from nullbands.core.arrays import Ints
from nullbands.core.messages import unknown_keyword

OUTSIDE_LABEL = "_outside the band"
_PER_POINT = ("c", "s", "alpha", "facecolor", "edgecolor", "linewidth")
_SCATTER_OWN = ("s", "c", "marker", "vmin", "vmax", "plotnonfinite")
_AS_IN_PLOT = {
    **dict.fromkeys(("mfc", "markerfacecolor"), "facecolor"),
    **dict.fromkeys(("mec", "markeredgecolor"), "edgecolor"),
    **dict.fromkeys(("mew", "markeredgewidth"), "linewidth"),
}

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


def is_per_point(key: str, value: Any) -> bool:
    """Whether a keyword of `Axes.scatter` gives a value for each point."""
    key = key.removesuffix("s") or key
    one_color = key in ("c", "facecolor", "edgecolor") and is_color_like(value)
    return key in _PER_POINT and not one_color and np.ndim(value) > 0


@dataclass(frozen=True)
class Style:
    """The keywords of one `plot` call, sorted out."""

    color: Any
    label: str | None
    is_first: bool  # of the plots on its Axes
    point_kws: dict[str, Any]
    per_point: dict[str, NDArray[Any]]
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
        kws = normalize_kwargs({_AS_IN_PLOT.get(k, k): v for k, v in kws.items()}, PathCollection)
        for key in kws:
            if key not in _SCATTER_OWN and not hasattr(PathCollection, f"set_{key}"):
                raise unknown_keyword(
                    key, (*_PER_POINT, "color", "confidence", "annotate", "label")
                )
        earlier = sum(points.get_label() == OUTSIDE_LABEL for points in ax.collections)
        color, label = kws.pop("color", None), kws.pop("label", None)
        color = f"C{earlier}" if color is None else color
        if not is_color_like(color):
            raise ValueError("color must be one colour; for one a point, pass c= instead.")
        varying = [key for key, value in kws.items() if is_per_point(key, value)]
        per_point = {key: np.asarray(kws.pop(key)) for key in varying}
        label = None if label is None else str(label)
        others = (outside_kws, band_kws, line_kws)
        return cls(to_rgba(color), label, not earlier, kws, per_point, *others)

    def of_rows(self, rows: Ints, length: int) -> "Style":
        """For drawing these rows, in this order, of an input that has `length` of them."""
        for key, values in self.per_point.items():
            if len(values) != length:
                raise ValueError(f"{key} has {len(values):,} entries; pass one, or {length:,}.")
        return replace(self, per_point={key: v[rows] for key, v in self.per_point.items()})

    def for_curve(self) -> "Style":
        """Without what the user set for the points of rows."""
        return replace(self, point_kws={"zorder": 2.1}, per_point={})

    @property
    def alarm(self) -> Any:
        """Among labelled groups, a flagged point keeps its group's colour and gains an outline."""
        return _contrasting(self.color) if self.label is None else self.color

    @property
    def outlines_alarm(self) -> bool:
        """Where colour alone would not set flagged points apart: in groups, and in greyscale."""
        return self.label is not None or bool(np.ptp(to_rgb(self.alarm)) < 0.1)

    def band(
        self, position: int, nested: int, artist: type[Artist] = Collection, outline: bool = False
    ) -> dict[str, Any]:
        """One of `nested` bands. Each has an edge: solid for the first, which gives the verdict."""
        given = normalize_kwargs(dict(self.band_kws or {}), artist)
        color = given.pop("color", self.color)
        dark_theme = sum(to_rgb(foreground())) > 1.5
        alpha = (0.3 if dark_theme else 0.2) / nested**0.25
        if self.label is not None:  # overlaid fills would mix to mud, so groups get outlines
            alpha, outline = alpha / 3, True
        outline = (position == 0 and outline) or nested > 1 or "edgecolor" in given
        fill = given.pop("facecolor", color)
        if fill is self.color and "alpha" not in given:
            # The same tint from a paler colour: EPS drops alpha, and must still show the points.
            strength = 0.5 if nested == 1 else 0.8  # pale layers would soon stop adding up
            mixed = strength * np.array(to_rgb(fill)) + (1 - strength) * (not dark_theme)
            fill, alpha = tuple(mixed), alpha / strength
        # As the artist's own alpha, the transparency outlasts a later `set_facecolor`.
        defaults = {"facecolor": fill, "alpha": alpha, "linewidth": 0, "zorder": 0.9}
        if outline:  # which needs an alpha of its own
            fill = to_rgba(fill, alpha) if to_rgba(fill)[3] else "none"
            defaults |= {"facecolor": fill, "alpha": None}
            defaults |= {"edgecolor": to_rgba(color, 0.6), "linewidth": 0.6}
        if nested > 1:
            defaults |= {"edgecolor": to_rgba(color, 0.9)}
            defaults |= (
                {"linestyle": (0, (3, 2)), "linewidth": 0.5} if position else {"linewidth": 0.9}
            )
        return defaults | given

    def line(self) -> dict[str, Any]:
        width = 0.55 * mpl.rcParams["lines.linewidth"]
        defaults = {"color": foreground(), "alpha": 0.7, "linewidth": width, "zorder": 1.6}
        return merged(defaults | {"linestyle": "-", "marker": "none"}, self.line_kws, Line2D)
