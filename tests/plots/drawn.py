"""Reading a verdict off the artists, as a reader of the figure would."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.text import Text


def new_axes(**figure_kws):
    figure = Figure(**figure_kws)
    FigureCanvasAgg(figure)
    return figure.subplots()


def drawn_points(plot):
    """All points as rows (x, y), and which of them have the marker of a point outside."""
    inside, outside = (np.asarray(a.get_offsets()) for a in (plot.points_, plot.outside_points_))
    return np.vstack([inside, outside]), np.repeat([False, True], [len(inside), len(outside)])


def band_edges(band, x):
    """The heights of a band's outline at `x`."""
    outline = band.get_paths()[0].vertices[:-1]
    lower, upper = outline[: len(outline) // 2], outline[len(outline) // 2 :][::-1]
    return np.interp(x, *lower.T), np.interp(x, *upper.T)


def beyond_band(band, points):
    lower, upper = band_edges(band, points[:, 0])
    return (points[:, 1] < lower) | (points[:, 1] > upper)


def beyond_region(patch, points):
    if isinstance(patch, Rectangle):
        box = patch.get_bbox()
        return ((points < box.min) | (points > box.max)).any(axis=1)
    return np.hypot(*((points - patch.center) / (patch.width / 2, patch.height / 2)).T) > 1


def beyond(plot, position=0):
    """Which drawn points lie outside a drawn band or region."""
    artist, points = plot.bands_[position], drawn_points(plot)[0]
    return (beyond_band if hasattr(artist, "get_paths") else beyond_region)(artist, points)


def assert_the_picture_is_the_test(plot, confidence):
    outside = beyond(plot)
    np.testing.assert_array_equal(outside, drawn_points(plot)[1])
    assert outside.any() == plot.outside.any() == plot.reject == (plot.pvalue <= 1 - confidence)


def covered_points(text):
    """How many markers of its Axes a text covers, once the figure is laid out."""
    text.figure.canvas.draw()
    return points_in(text.get_window_extent(), text.axes)


def points_in(box, ax):
    return sum(
        box.count_contains(ax.transData.transform(points.get_offsets()))
        for points in ax.collections
        if isinstance(points, PathCollection)
    )


def texts_of(ax):
    """The texts that an Axes shows, once it is drawn."""
    texts = [*ax.texts, *(ax.get_legend().get_texts() if ax.get_legend() else ())]
    texts += [text for text in ax.get_children() if isinstance(text, Text) and text not in texts]
    for axis in (ax.xaxis, ax.yaxis):
        low, high = sorted(axis.get_view_interval())
        for minor in (False, True):
            shown = axis.get_ticklabels(minor)
            places = [label.get_position()[axis is ax.yaxis] for label in shown]
            texts += [label for label, at in zip(shown, places, strict=True) if low <= at <= high]
        texts += [axis.label, axis.get_offset_text()]
    return [text for text in texts if text.get_visible() and text.get_text()]


def faults_of(figure):
    """Texts that leave the page, touch each other, cover a point or reach into another Axes."""
    figure.canvas.draw()
    owners = {text: ax for ax in figure.axes for text in texts_of(ax)}
    owners |= dict.fromkeys(figure.texts)
    boxes = {text: text.get_window_extent().padded(-0.5) for text in owners}
    faults = [
        f"{a.get_text()!r} touches {b.get_text()!r}"
        for a, b in combinations(boxes, 2)
        if boxes[a].overlaps(boxes[b])
    ]
    for text, box in boxes.items():
        ax = owners[text]
        is_inner = ax is not None and text in ax.texts
        if (ax if is_inner else figure).bbox.count_contains(box.corners()) < 4:
            faults.append(f"{text.get_text()!r} sticks out")
        if any(box.overlaps(other.bbox) for other in figure.axes if other is not ax):
            faults.append(f"{text.get_text()!r} is in another Axes")
        if is_inner and points_in(box, ax):
            faults.append(f"{text.get_text()!r} covers a point")
    return faults


def pixels(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3].astype(float)
