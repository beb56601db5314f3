"""The figures of a model's causes against their baselines (`pytest --mpl`)."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nullbands as nb
from tests.images.test_assumptions import compared
from tests.images.test_baselines import fails, pytestmark, widen, without_text  # noqa: F401
from tests.plots import fits

D, FAST = fits.table(), fits.FAST
X, NOISE = np.random.default_rng(0).normal(size=(2, 20_000))


def single(draw, make, **options):
    return lambda: draw(make(D), ax=plt.subplots(figsize=(4, 3))[1], **FAST | options)


def whole(draw, make, inches):
    return lambda: draw(make(D), figure=plt.figure(figsize=inches, layout="constrained"), **FAST)


def one_dark_column():
    with plt.style.context(["dark_background", {"font.size": 8}]):
        found = whole(nb.diagnose_model, fits.crossed, (3.4, 3.4))()
        found.figure_.canvas.draw()
    return found


SCENES = {
    "predictors": whole(nb.predictor_plot, fits.curved, (6, 2.8)),
    "influence": single(nb.influence_plot, fits.outlier),
    "named_groups": single(nb.spread_plot, fits.groups),
    "binary": whole(nb.diagnose_model, fits.binary, (7, 3.2)),
    "group_slopes": whole(nb.diagnose_model, fits.slopes, (7, 5.5)),
    "acf_of_size": single(nb.acf_plot, fits.series, squared=True),
    "log_axis": single(nb.trend_plot, fits.skewed, against="b"),
    "rank_axis": single(nb.trend_plot, fits.skewed),
    "large_sample": single(nb.trend_plot, lambda _: NOISE + 0.04 * X**2, against=X, n_resamples=39),
    "one_dark_column": one_dark_column,
}


@pytest.mark.parametrize("name", list(map(compared, SCENES)))
def test_baseline(name):
    return without_text(SCENES[name]().figure_)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["influence", "named_groups", "acf_of_size", "rank_axis"])
def test_a_band_3_percent_too_wide_fails(name, tmp_path):
    with plt.style.context("default"):
        plot = SCENES[name]()
        figure = without_text(plot.figure_)
        assert not fails(figure, name, tmp_path)
        widen(plot.bands_[0], 1.03)
        assert fails(figure, name, tmp_path)
