"""A thinned picture looks like the one with every point."""

from functools import partial

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from scipy import ndimage, stats

import nullbands as nb
from tests.plots.drawn import drawn_points, new_axes, pixels

N = 30_000
RNG = np.random.default_rng(0)
SAMPLES = {
    "normal": RNG.normal(size=N),
    "long tails": stats.t(20).rvs(N, random_state=RNG),
    "a heap and an outlier": np.r_[RNG.normal(size=N - 301), np.full(300, 0.5), 12],
}
VIEWS = {
    "qq": nb.QQBandPlot,
    "detrended": partial(nb.QQBandPlot, detrend=True),
    "msp": nb.MSPPlot,
    "fowlkes": nb.FowlkesMPPlot,
}
# In pixels. A dropped point is within one of a kept point, and each is snapped to a whole pixel.
FURTHEST = 2


def draw(view, sample, thin=True):
    return VIEWS[view](SAMPLES[sample]).plot(new_axes(figsize=(5, 4)), thin=thin)


def ink(image, color):
    return np.abs(image - 255 * np.array(to_rgb(color))).max(axis=-1) < 60


def furthest_stray(first, second):
    """How far any ink of the points, inside or outside, lies from its like in the other image."""
    distances = []
    for color in ("C0", "C3"):
        inks = ink(first, color), ink(second, color)
        if inks[0].any() != inks[1].any():
            return np.inf
        for ours, theirs in (inks, inks[::-1]):
            distances.append(ndimage.distance_transform_cdt(~theirs)[ours].max(initial=0))
    return max(distances)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("view", VIEWS)
def test_thinned_against_unthinned(view, sample):
    thinned, whole = draw(view, sample), draw(view, sample, thin=False)
    assert len(drawn_points(thinned)[0]) < len(drawn_points(whole)[0]) / 2 == N / 2
    assert furthest_stray(pixels(thinned.figure_), pixels(whole.figure_)) <= FURTHEST


def test_the_comparison_sees_one_lost_point():
    plot = draw("qq", "a heap and an outlier")
    before = pixels(plot.figure_)
    plot.outside_points_.set_offsets(plot.outside_points_.get_offsets()[:-1])
    assert furthest_stray(before, pixels(plot.figure_)) > FURTHEST


@pytest.mark.parametrize("view", VIEWS)
def test_a_lone_excursion_stays_visible(view):
    x = SAMPLES["long tails"][:5000]
    plot = VIEWS[view](x, confidence=1 - VIEWS[view](x).pvalue * (1 + 1e-9))
    assert plot.outside.sum() == 1
    assert len(plot.plot(new_axes()).outside_points_.get_offsets()) == 1
