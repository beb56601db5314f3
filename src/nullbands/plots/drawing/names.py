"""Names beside points, clear of the points, of the label and of each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Annotation

from nullbands.core.arrays import Floats, floats
from nullbands.plots.drawing.draw_time import Stage, at_draw_time
from nullbands.plots.drawing.fitted_text import LEAST_SIZE
from nullbands.plots.drawing.literal import LiteralAnnotation
from nullbands.plots.drawing.points import markers_on

_SIDES = floats([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_GAPS = floats(
    [1, 6, 12, 19, 27, 37]
)  # in points from the marker; a line bridges all but the first
_TEXT_COST = 50  # of covering text or its own point, against covering a marker


class Name(LiteralAnnotation):
    """Words beside a point. A name that the user has moved is left where it is."""

    def __init__(self, text: str, at: Any, left: bool, **kws: Any) -> None:
        size = max(FontProperties(size="x-small").get_size_in_points(), LEAST_SIZE)
        kws |= {"ha": "center", "va": "center", "size": size, "in_layout": False}
        super().__init__(text, tuple(at), (0, size), textcoords="offset points", **kws)
        self.show(text)
        self.sides = _SIDES * (-1 if left else 1, 1)  # in order of preference
        self.placed, self.leads = tuple(self.xyann), False

    def draw(self, renderer: Any) -> None:
        ax = self.axes
        if self.leads and self.get_visible() and ax is not None and _is_in_view(ax, self):
            point, box = ax.transData.transform(self.xy), self.get_window_extent(renderer)
            x, y = np.transpose([point, np.clip(point, box.min, box.max)])
            alpha = self.get_alpha()
            line = Line2D(x, y, color=self.get_color(), linewidth=0.4, linestyle="-", marker="")
            line.set(figure=ax.figure, alpha=0.6 * (1 if alpha is None else alpha))
            line.draw(renderer)
        super().draw(renderer)


def draw_name(ax: Axes, text: str, at: Any, left: bool = False, **kws: Any) -> Name:
    ax.add_artist(name := Name(text, at, left, **kws))
    at_draw_time(ax, Stage.NAMES, _arrange)
    return name


def draw_names(ax: Axes, names: Sequence[str], points: Floats) -> list[Annotation]:
    """The earlier a name, the better its choice of place."""
    return [draw_name(ax, name, at) for name, at in zip(names, points, strict=True)]


def _is_in_view(ax: Any, name: Name) -> bool:
    return bool(ax.bbox.contains(*ax.transData.transform(name.xy)))


def _overlaps(boxes: Floats, others: Floats) -> Floats:
    """The area that each box, a row (x0, y0, x1, y1), shares with all the others."""
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    return floats(np.maximum(high - low, 0).prod(axis=2).sum(axis=1))


def _arrange(ax: Axes, renderer: RendererBase) -> None:
    point = ax.figure.dpi / 72
    shown = [text for text in ax.texts if text.get_visible() and text.get_text()]
    names = [t for t in shown if isinstance(t, Name) and tuple(t.xyann) == t.placed]
    fixed = [text.get_window_extent(renderer).extents for text in shown if text not in names]
    texts = floats(fixed).reshape(-1, 4)
    sets = [(at, radius) for at, radius in markers_on(ax) if len(at)]
    markers = np.vstack([np.empty((0, 4)), *(np.hstack([at - r, at + r]) for at, r in sets)])
    radius = max([2 * point, *(radius for _, radius in sets)])
    markers = markers[np.isfinite(markers).all(axis=1)]
    for name in (name for name in names if _is_in_view(ax, name)):
        at = ax.transData.transform(name.xy)
        half = floats(name.get_window_extent(renderer).size) / 2
        sides = np.tile(name.sides, (len(_GAPS), 1))
        gaps = np.repeat(_GAPS, len(name.sides))
        centres = at + sides * (half + radius + (point * gaps / np.hypot(*sides.T))[:, None])
        half = half + point / 2
        centres = np.clip(centres, half + point + ax.bbox.min, floats(ax.bbox.max) - half - point)
        boxes = np.hstack([centres - half, centres + half])
        reach = np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)]
        near = markers[_overlaps(markers, reach[None]) > 0]
        own = np.r_[at - 2 * point, at + 2 * point]
        costs = _TEXT_COST * _overlaps(boxes, np.vstack([texts, own])) + _overlaps(boxes, near)
        best = int(np.argmin(costs + 0.1 * gaps * point**2))
        name.placed = name.xyann = tuple((centres[best] - at) / point)
        name.leads = bool(gaps[best] > _GAPS[0])
        texts = np.vstack([texts, boxes[best]])
