"""Reading a verdict off the artists, as a reader of the figure would."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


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
    box = text.get_window_extent()
    return sum(
        box.count_contains(text.axes.transData.transform(points.get_offsets()))
        for points in text.axes.collections
        if isinstance(points, PathCollection)
    )


def pixels(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3].astype(float)
