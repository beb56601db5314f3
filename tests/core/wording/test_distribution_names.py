"""Labels name distributions as a reader does; results keep scipy's names."""

import numpy as np
import pytest
from scipy import stats

import nullbands as nb
from nullbands.core.wording.distributions import with_values
from tests.plots.drawn import new_axes

GRID = (np.arange(200) + 0.5) / 200
LIFETIMES = stats.weibull_min.ppf(GRID, 2.3, scale=98)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (LIFETIMES, {"dist": "weibull_min"}, "Weibull, shape 2.3, scale 98"),
        (
            LIFETIMES.round(-1) + 5,
            {"dist": "weibull_min", "known_params": {"c": 2.5}},
            "Weibull, shape 2.5 (given), scale 104, rounded to 10",
        ),
        (
            LIFETIMES,
            {"dist": stats.weibull_min(2.3, scale=98)},
            "Weibull, shape 2.3, scale 98, fully specified",
        ),
        (stats.beta.ppf(GRID, 2, 5), {"dist": "beta"}, "beta, a 2.0, b 5.0"),
        (LIFETIMES, {"dist": stats.norm(90, 40)}, "normal with mean 90, sd 40, fully specified"),
    ],
)
def test_the_label_gives_name_and_values(x, options, words):
    ax = nb.qq_plot(x, n_resamples=99, ax=new_axes(), **options).ax_
    assert ax.texts[-1].get_text().splitlines()[-1] == words
    assert ax.get_xlabel().split()[1:] == [words.replace(",", "").split()[0], "quantile"]


def test_results_keep_scipys_names():
    diagnosis = nb.Diagnosis(LIFETIMES, dist="weibull_min", n_resamples=999)
    assert diagnosis.result.null == "fitted weibull_min (loc = 0)"
    assert list(diagnosis.result.fit_params) == ["c", "loc", "scale"]
    assert "the Weibull distribution" in diagnosis.summary()
    words = diagnosis.summary().replace(f"[{diagnosis.result.null}]", "")
    assert "weibull_min" not in words + repr(diagnosis)


@pytest.mark.parametrize(
    ("loc", "scale", "words"),
    [
        (3.8694, 0.1949, "location 3.87, scale 0.19"),
        (-0.001, 9.96, "location 0, scale 10"),
        (299_852.4, 78.6, "location 299852, scale 79"),
        (3.456e-9, 2.1e-10, "location 3.46e-09, scale 2.1e-10"),
        (5.432e12, 1.23e12, "location 5.4e+12, scale 1.2e+12"),
    ],
)
def test_digits_follow_the_spread(loc, scale, words):
    assert with_values("gumbel_r", {"loc": loc, "scale": scale}, 1.6 * scale) == f"Gumbel, {words}"


def test_groups_and_captions_share_the_name_and_no_values():
    ax = new_axes()
    for label, x in (("short", LIFETIMES), ("long", 3 * LIFETIMES)):
        plot = nb.qq_plot(x, dist="weibull_min", label=label, n_resamples=99, ax=ax)
    for words in (" ".join(text.get_text() for text in ax.texts), plot.caption()):
        assert "fitted Weibull" in words
        assert "scale" not in words
