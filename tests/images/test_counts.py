"""Figures of counts, of a distribution for each row and of censored values."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import nullbands as nb
from tests.images import test_baselines
from tests.images.test_baselines import DPI, TOLERANCE, fails, widen, without_text

pytestmark = test_baselines.pytestmark


def drawn(plot, x, **options):
    ax = plt.subplots(figsize=(4, 3))[1]
    return plot(x, ax=ax, annotate=False, n_resamples=499, **options)


def counts():
    x = np.random.default_rng(0).negative_binomial(5, 0.6, 150)
    return drawn(nb.qq_plot, x, dist="poisson", detrend=True)


def per_row():
    rng = np.random.default_rng(0)
    means = rng.lognormal(1, 0.5, 80)
    x = rng.poisson(means * rng.gamma(4, 1 / 4, 80))
    return drawn(nb.qq_plot, x, dist=stats.poisson(means), detrend=True)


def censored():
    rng = np.random.default_rng(0)
    lives, limits = rng.weibull(2, 80), 2 * rng.random(80)
    return drawn(nb.msp_plot, np.minimum(lives, limits), event=lives < limits, dist="expon")


SCENES = {scene.__name__: scene for scene in (counts, per_row, censored)}


def compared(name):
    settings = {"style": "default", "tolerance": TOLERANCE, "savefig_kwargs": {"dpi": DPI}}
    return pytest.param(
        name, marks=pytest.mark.mpl_image_compare(filename=f"{name}.png", **settings)
    )


@pytest.mark.parametrize("name", [compared(name) for name in SCENES])
def test_baseline(name):
    return without_text(SCENES[name]().figure_)


@pytest.mark.parametrize("name", SCENES)
def test_a_band_3_percent_too_wide_fails(name, tmp_path):
    with plt.style.context("default"):
        plot = SCENES[name]()
        figure = without_text(plot.figure_)
        assert not fails(figure, name, tmp_path)
        widen(plot.bands_[0], 1.03)
        assert fails(figure, name, tmp_path)
