"""The label with the verdict, in room that is kept free for it above the points."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from nullbands.core.arrays import Floats, floats
from nullbands.plots.drawing.axes import LETTER_WIDTH, as_typed
from nullbands.plots.drawing.style import foreground

_INSET = 0.02  # of the Axes, from each of its edges
_LINE_HEIGHT = 1.3  # in font sizes
_CLEARANCE = 6  # in points, for the markers' own size
_MOST_HEIGHT = 0.45
_SHRINKING = 0.93 ** np.arange(16)
_SIZES_TRIED = 4  # of those that fit the Axes


class VerdictLabel(Text):
    """Text that keeps clear of the points when a layout, a zoom or a log scale moves them.

    The labels of an Axes form one stack, which shrinks a little or takes another corner.
    A label that the user has moved or resized is left as it is.
    """

    def __init__(self, text: str, obstacles: Floats, color: Any, heading: bool) -> None:
        super().__init__(0, 0, text, color=color, va="top", ha="left", zorder=5)
        self.set_in_layout(False)
        self.obstacles, self.heading = obstacles, heading
        self.full_size = FontProperties(size="small").get_size_in_points()
        self.place((_INSET, 1 - _INSET), 1.0)

    def place(self, position: tuple[float, float], scale: float) -> None:
        self._placed = (position, scale * self.full_size)
        if not self.is_automatic():
            self.set(position=position, fontsize=scale * self.full_size)

    def is_automatic(self) -> bool:
        return (tuple(self.get_position()), self.get_fontsize()) == self._placed

    def estimated_room(self, ax: Axes) -> tuple[float, float]:
        """Width and height, as shares of the Axes, before there is a renderer to measure them."""
        width, height = _size_in_points(ax)
        lines = self.get_text().split("\n")
        across = LETTER_WIDTH * self.full_size * max(map(len, lines)) / width
        return min(across, 1), _LINE_HEIGHT * self.full_size * len(lines) / height

    def draw(self, renderer: RendererBase) -> None:
        if isinstance(self.axes, Axes) and _labels(self.axes)[:1] == [self]:
            _arrange(self.axes, renderer)
        super().draw(renderer)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _labels(ax: Axes) -> list[VerdictLabel]:
    ours = (text for text in ax.texts if isinstance(text, VerdictLabel))
    return [label for label in ours if label.get_visible() and label.is_automatic()]


def draw_label(
    ax: Axes, text: str, obstacles: Floats, color: Any = None, heading: str | None = None
) -> Text:
    """Add a label below any earlier ones, and raise the Axes' top until it covers no obstacle.

    Labels in a row that have the same `heading` share one copy of it.
    """
    headings = [label.get_text() for label in _labels(ax) if label.heading]
    new = [VerdictLabel(text, obstacles, foreground() if color is None else color, False)]
    if heading is not None and headings[-1:] != [heading]:
        new.insert(0, VerdictLabel(heading, obstacles[:0], foreground(), True))
    for label in new:
        label.set_transform(ax.transAxes)
        ax.add_artist(as_typed(label))
    top = 1 - _INSET
    for label in _labels(ax):
        label.place((_INSET, top), 1.0)
        top -= label.estimated_room(ax)[1]
    _make_headroom(ax)
    return new[-1]


def _make_headroom(ax: Axes) -> None:
    """Through the data limits, so that shared axes and later artists still autoscale."""
    if ax.get_yscale() != "linear" or not np.isfinite(ax.dataLim.get_points()).all():
        return
    siblings = ax.get_shared_y_axes().get_siblings(ax)
    bottom, top = min(a.dataLim.y0 for a in siblings), max(a.dataLim.y1 for a in siblings)
    margin = ax.margins()[1]  # type: ignore[index]
    for sibling in siblings:
        labels = _labels(sibling)
        if not labels:
            continue
        widths, heights = np.transpose([label.estimated_room(sibling) for label in labels])
        x, y = np.vstack([label.obstacles for label in labels]).T
        if len(sibling.get_shared_x_axes().get_siblings(sibling)) == 1:
            reach = 1.15 * (widths.max() + 2 * _INSET)
            y = y[x <= sibling.dataLim.x0 + reach * sibling.dataLim.width]
        taken = min(heights.sum(), _MOST_HEIGHT) + _INSET
        free = max(1 - taken - _CLEARANCE / _size_in_points(sibling)[1], 0.3)
        # The view runs a margin beyond each data limit; solve for the top one.
        if y.size:
            top = max(top, bottom + (y.max() - bottom) / (free * (1 + 2 * margin) - margin))
    ax.update_datalim([(ax.dataLim.x0, top)])
    ax.autoscale_view()


def _arrange(ax: Axes, renderer: RendererBase) -> None:
    """Top left if that is clear of points and band edges; else wherever the fewest points are."""
    labels, markers = _labels(ax), _markers(ax, renderer)
    edges = ax.transData.transform(np.vstack([label.obstacles for label in labels]))
    options: list[tuple[int, bool, float, float, float, Floats]] = []
    for scale in _SHRINKING:
        for label in labels:
            label.place(label.get_position(), scale)
        sizes = floats([label.get_window_extent(renderer).size for label in labels]) / ax.bbox.size
        heights = sizes[:, 1] + 0.15 * sizes[:, 1].min() * (len(labels) > 1)
        width, height = sizes[:, 0].max(), heights.sum()
        if max(width, height) > 1 - 2 * _INSET and scale > _SHRINKING[-1]:
            continue
        right, low = 1 - _INSET - width, _INSET + height
        corners = ((_INSET, 1 - _INSET), (right, 1 - _INSET), (right, low), (_INSET, low))
        for corner, (left, top) in enumerate(corners):
            box = ax.transAxes.transform([(left, top - height), (left + width, top)])
            covered = sum(_count_in(box, centres, radius) for centres, radius in markers)
            second_best = corner > 0 or _count_in(box, edges, 0) > 0
            options.append((covered, second_best, scale, left, top, heights))
        if options[-len(corners)][:2] == (0, False) or len(options) == _SIZES_TRIED * len(corners):
            break
    _, _, scale, left, top, heights = min(options, key=lambda option: option[:2])
    for label, above in zip(labels, np.cumsum(heights) - heights, strict=True):
        label.place((left, top - above), scale)


def _markers(ax: Axes, renderer: RendererBase) -> list[tuple[Floats, float]]:
    """The centres and the radius, in pixels, of each set of points."""
    pixels_per_point = floats(renderer.points_to_pixels(1.0)).item()
    return [
        (
            points.get_offset_transform().transform(floats(points.get_offsets())),
            0.7 * math.sqrt(points.get_sizes().max(initial=0)) * pixels_per_point,
        )
        for points in ax.collections
        if isinstance(points, PathCollection)
    ]


def _count_in(box: Floats, centres: Floats, radius: float) -> int:
    return int(((centres > box[0] - radius) & (centres < box[1] + radius)).all(axis=1).sum())
