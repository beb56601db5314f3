"""The curve plots against their baselines (`pytest --mpl`)."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import nullbands as nb
from tests.images.test_baselines import (  # noqa: F401
    DPI,
    TOLERANCE,
    fails,
    pytestmark,
    widen,
    without_text,
)

RNG = np.random.default_rng(13)
X, NOISE = RNG.normal(size=(2, 120))
OPTIONS = {"exog": np.c_[np.ones(120), X], "n_resamples": 999}
Y = X + 0.4 * X**2 + np.exp(X / 4) * (NOISE + 0.4 * np.roll(NOISE, 1))
COUNTS = RNG.poisson(3 * np.exp(NOISE / 2))


def single(draw, x=Y, **options):
    return lambda: [draw(x, ax=plt.subplots(figsize=(4, 3))[1], **options or OPTIONS)]


SCENES = {
    "trend": single(nb.trend_plot),
    "spread": single(nb.spread_plot),
    "spread_by_level": single(
        nb.spread_plot, COUNTS, dist=stats.poisson(np.full(120, 3.3)), against=list("abc") * 40
    ),
    "acf": single(nb.acf_plot),
    "diagnose_model": lambda: list(
        nb.diagnose_model(Y, figure=plt.figure(figsize=(7, 5.5)), **OPTIONS).panels.values()
    ),
}


def compared(name):
    options = {"style": "default", "tolerance": TOLERANCE, "savefig_kwargs": {"dpi": DPI}}
    return pytest.param(
        name, marks=pytest.mark.mpl_image_compare(filename=f"{name}.png", **options)
    )


@pytest.mark.parametrize("name", list(map(compared, SCENES)))
def test_baseline(name):
    return without_text(SCENES[name]()[0].figure_)


@pytest.mark.parametrize("name", ["trend", "spread", "acf"])
def test_a_band_3_percent_too_wide_fails(name, tmp_path):
    with plt.style.context("default"):
        (plot,) = SCENES[name]()
        figure = without_text(plot.figure_)
        assert not fails(figure, name, tmp_path)
        widen(plot.bands_[0], 1.03)
        assert fails(figure, name, tmp_path)
