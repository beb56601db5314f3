"""The label with the verdict, in room that is kept free for it above the points."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from nullbands.core.arrays import Floats, floats
from nullbands.plots.drawing.draw_time import Stage, at_draw_time
from nullbands.plots.drawing.fitted_text import LEAST_SIZE, planned_size, size_in_points, wordings
from nullbands.plots.drawing.literal import LiteralText
from nullbands.plots.drawing.points import markers_on
from nullbands.plots.drawing.style import foreground

_INSET = 0.02  # of the Axes, from each of its edges
_LETTER_WIDTH, _LINE_HEIGHT = 0.55, 1.3  # in font sizes
_CLEARANCE = 6  # in points, for the markers' own size
_MOST_HEIGHT = 0.45
_SHRINKING = 0.93 ** np.arange(16)
_SIZES_TRIED = 4  # of those that fit the Axes


class VerdictLabel(LiteralText):
    """Text that keeps clear of the points when a layout, a zoom or a log scale moves them.

    The labels of an Axes form one stack, which shrinks a little, takes another corner, or
    takes shorter wordings. A label that the user has moved or resized is left as it is, and
    words that the user has set are kept.
    """

    def __init__(self, words: str, obstacles: Floats, color: Any, heading: bool) -> None:
        self.wordings: list[str] = []
        super().__init__(0, 0, color=color, va="top", ha="left", zorder=5, in_layout=False)
        self.wordings, self.obstacles, self.heading = wordings(words), obstacles, heading
        self.full_size = FontProperties(size="small").get_size_in_points()
        self.least_scale = min(max(LEAST_SIZE / self.full_size, _SHRINKING[_SIZES_TRIED - 1]), 1)
        self.place((_INSET, 1 - _INSET), 1.0)

    def _yield_to(self, words: Any) -> None:
        self.wordings = []
        super()._yield_to(words)

    def shorten(self, brevity: int) -> None:
        if self.wordings:
            self.show(self.wordings[min(brevity, len(self.wordings) - 1)])

    def place(self, position: tuple[float, float], scale: float) -> None:
        self._placed = (position, scale * self.full_size)
        if not self.is_automatic():
            self.set(position=position, fontsize=scale * self.full_size)

    def is_automatic(self) -> bool:
        return (tuple(self.get_position()), self.get_fontsize()) == self._placed

    def estimated_room(self, ax: Axes) -> tuple[float, float]:
        """Width and height, as shares of the Axes, before there is a renderer to measure them."""
        width, height = size_in_points(ax)
        lines = self.get_text().splitlines()
        across = _LETTER_WIDTH * self.full_size * max(map(len, lines), default=0) / width
        return across, _LINE_HEIGHT * self.full_size * len(lines) / height


def _labels(ax: Axes) -> list[VerdictLabel]:
    ours = (text for text in ax.texts if isinstance(text, VerdictLabel))
    return [label for label in ours if label.get_visible() and label.is_automatic()]


def draw_label(
    ax: Axes, text: str, obstacles: Floats, color: Any = None, heading: str | None = None
) -> Text:
    """Add a label below any earlier ones, and raise the Axes' top until it covers no obstacle.

    Labels in a row that have the same `heading` share one copy of it. Either may be `Words`.
    """
    headings = [label.wordings for label in _labels(ax) if label.heading]
    new = [VerdictLabel(text, obstacles, foreground() if color is None else color, False)]
    if heading is not None and headings[-1:] != [wordings(heading)]:
        new.insert(0, VerdictLabel(heading, obstacles[:0], foreground(), True))
    for label in new:
        label.set_transform(ax.transAxes)
        ax.add_artist(label)
    _shorten_to_fit(ax)
    top = 1 - _INSET
    for label in _labels(ax):
        label.place((_INSET, top), 1.0)
        top -= label.estimated_room(ax)[1]
    _make_headroom(ax)
    at_draw_time(ax, Stage.VERDICT, _arrange)
    return new[-1]


def _brevities(labels: list[VerdictLabel]) -> range:
    return range(max(len(label.wordings) or 1 for label in labels))


def _shorten_to_fit(ax: Axes) -> int:
    """Take the first wordings that are estimated to leave most of the Axes to the points."""
    labels = _labels(ax)
    for brevity in _brevities(labels):
        for label in labels:
            label.shorten(brevity)
        widths, heights = np.transpose([label.estimated_room(ax) for label in labels])
        if max(widths.max() / (1 - 2 * _INSET), heights.sum() / _MOST_HEIGHT) <= (
            1 / labels[0].least_scale
        ):
            break
    return brevity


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
        now = size_in_points(sibling)[1]
        height = min(now, planned_size(sibling)[1])  # a layout may yet take some away
        taken = min(heights.sum() * now / height, _MOST_HEIGHT) + _INSET
        free = max(1 - taken - _CLEARANCE / height, 0.3)
        # The view runs a margin beyond each data limit; solve for the top one.
        if y.size:
            top = max(top, bottom + (y.max() - bottom) / (free * (1 + 2 * margin) - margin))
    ax.update_datalim([(ax.dataLim.x0, top)])
    ax.autoscale_view()


class _Place(NamedTuple):
    covered: int  # points
    second_best: bool  # over the band, or not top left
    brevity: int
    scale: float
    left: float
    tops: Floats


def _arrange(ax: Axes, renderer: RendererBase) -> None:
    """Top left if that is clear of points and band edges; else wherever the fewest points are."""
    labels = _labels(ax)
    if not labels:
        return
    # The estimate errs on the wide side, so the wording before it may well fit.
    planned, places = _shorten_to_fit(ax), []
    for brevity in _brevities(labels)[max(planned - 1, 0) :]:
        found = _places(ax, labels, brevity, renderer)
        places += [p for p in found if brevity >= planned or p[:2] == (0, False)]
        if any(not place.covered for place in places):
            break
    best = min(places, key=lambda place: place[:2])
    for label, top in zip(labels, best.tops, strict=True):
        label.shorten(best.brevity)
        label.place((best.left, top), best.scale)


def _places(
    ax: Axes, labels: list[VerdictLabel], brevity: int, renderer: RendererBase
) -> list[_Place]:
    """The corners at each size that fits. Only the shortest wording may become too small."""
    is_last, markers = brevity == _brevities(labels)[-1], markers_on(ax)
    edges = ax.transData.transform(np.vstack([label.obstacles for label in labels]))
    places: list[_Place] = []
    for scale in _SHRINKING:
        if scale < labels[0].least_scale and (places or not is_last):
            break
        for label in labels:
            label.shorten(brevity)
            label.place(label.get_position(), scale)
        sizes = floats([label.get_window_extent(renderer).size for label in labels]) / ax.bbox.size
        heights = sizes[:, 1] + 0.25 * sizes[:, 1] / _lines(labels) * (len(labels) > 1)
        width, height = sizes[:, 0].max(), heights.sum()
        if max(width, height) > 1 - 2 * _INSET and scale > _SHRINKING[-1]:
            continue
        right, low = 1 - _INSET - width, _INSET + height
        corners = ((_INSET, 1 - _INSET), (right, 1 - _INSET), (right, low), (_INSET, low))
        for corner, (left, top) in enumerate(corners):
            box = ax.transAxes.transform([(left, top - height), (left + width, top)])
            covered = sum(_count_in(box, centres, radius) for centres, radius in markers)
            second_best = corner > 0 or _count_in(box, edges, 0) > 0
            tops = top - np.cumsum(heights) + heights
            places.append(_Place(covered, second_best, brevity, scale, left, tops))
            if not (covered or second_best):
                return places
    return places


def _lines(labels: list[VerdictLabel]) -> Floats:
    return floats([label.get_text().count("\n") + 1 for label in labels])


def _count_in(box: Floats, centres: Floats, radius: float) -> int:
    return int(((centres > box[0] - radius) & (centres < box[1] + radius)).all(axis=1).sum())
