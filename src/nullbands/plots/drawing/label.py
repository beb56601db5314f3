"""The label with the verdict, in room that is kept free for it above the points."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from nullbands.core.arrays import Floats
from nullbands.plots.drawing.axes import as_typed

_INSET = 0.02  # of the Axes, from its top and left
_LINE_HEIGHT, _LETTER_WIDTH = 1.3, 0.56  # in font sizes; the width errs on the wide side
_CLEARANCE = 5  # in points, for the markers' own size
_MOST_HEIGHT = 0.45


class VerdictLabel(Text):
    """Text that shrinks, if a later layout makes the Axes smaller, to stay in its own room."""

    def __init__(self, text: str, obstacles: Floats, color: Any) -> None:
        super().__init__(_INSET, 1 - _INSET, text, color=color, va="top", ha="left", zorder=5)
        self.set_fontsize(FontProperties(size="small").get_size_in_points())
        self.set_in_layout(False)
        self.obstacles = obstacles
        self.room = (1.0, 1.0)  # width and height, as shares of the Axes

    def wanted_room(self, ax: Axes) -> tuple[float, float]:
        width, height = _size_in_points(ax)
        lines, size = self.get_text().split("\n"), float(self.get_fontsize())
        across = 1.1 * _LETTER_WIDTH * size * max(map(len, lines)) / width
        shrink = min(1, 1.25 * (1 - 2 * _INSET) / across)
        return min(across, 1 - 2 * _INSET), shrink * _LINE_HEIGHT * size * len(lines) / height

    def overflow(self, ax: Axes, renderer: RendererBase) -> float:
        extent = self.get_window_extent(renderer)
        across, down = extent.width / ax.bbox.width, extent.height / ax.bbox.height
        return float(max(across / self.room[0], down / self.room[1]))

    def draw(self, renderer: RendererBase) -> None:
        size, ax = float(self.get_fontsize()), self.axes
        overflow = 1.0
        if isinstance(ax, Axes) and self.get_visible():
            overflow = max(1, *(label.overflow(ax, renderer) for label in _labels(ax)))
        self.get_fontproperties().set_size(size / overflow)
        try:
            super().draw(renderer)
        finally:
            self.get_fontproperties().set_size(size)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _labels(ax: Axes) -> list[VerdictLabel]:
    return [text for text in ax.texts if isinstance(text, VerdictLabel)]


def draw_label(ax: Axes, text: str, obstacles: Floats, color: Any = None) -> Text:
    """Add a label below any earlier ones, and raise the Axes' top until it covers no obstacle."""
    label = VerdictLabel(text, obstacles, mpl.rcParams["text.color"] if color is None else color)
    label.set_transform(ax.transAxes)
    ax.add_artist(as_typed(label))
    _stack(ax)
    _make_headroom(ax)
    return label


def _stack(ax: Axes) -> None:
    rooms = np.array([label.wanted_room(ax) for label in _labels(ax)])
    rooms[:, 1] *= min(1, _MOST_HEIGHT / rooms[:, 1].sum())
    top = 1 - _INSET
    for label, (width, height) in zip(_labels(ax), rooms, strict=True):
        label.room = (rooms[:, 0].max() if len(rooms) > 1 else width, height)
        label.set_y(top)
        top -= height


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
        x, y = np.vstack([label.obstacles for label in labels]).T
        if len(sibling.get_shared_x_axes().get_siblings(sibling)) == 1:
            reach = max(label.room[0] for label in labels) + 2 * _INSET
            y = y[x <= sibling.dataLim.x0 + 1.1 * reach * sibling.dataLim.width]
        taken = sum(label.room[1] for label in labels) + _INSET
        free = max(1 - taken - _CLEARANCE / _size_in_points(sibling)[1], 0.3)
        # The view runs a margin beyond each data limit; solve for the top one.
        if y.size:
            top = max(top, bottom + (y.max() - bottom) / (free * (1 + 2 * margin) - margin))
    ax.update_datalim([(ax.dataLim.x0, top)])
    ax.autoscale_view()
