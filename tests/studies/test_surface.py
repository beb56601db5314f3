"""`power_surface` draws from the distributions that it names."""

import numpy as np
import pytest
from scipy import stats

from nullbands import power, power_surface, rank_tests
from tests.support import rate_tolerance


def test_impossible_points_are_left_out():
    surface = power_surface(["apd", "qq"], 20, skewness=[1, -1, 0], kurtosis=[2, 3], n_resamples=50)
    assert surface.columns.tolist() == ["test", "skewness", "kurtosis", "n", "power", "se"]
    points = surface[["skewness", "kurtosis"]].to_numpy().tolist()
    assert points == 2 * [[-1, 3], [0, 2], [0, 3], [1, 3]]
    assert len(rank_tests(surface)) == 2


def test_the_normal_and_a_lognormal_point():
    lognormal = stats.lognorm(0.4)
    skewness, excess = map(float, lognormal.stats("sk"))
    grid = {"skewness": [0, skewness], "kurtosis": [3, excess + 3]}
    surface = power_surface("msp", 30, n_resamples=4000, **grid)["power"]
    direct = power("msp", {"lognormal": lognormal}, 30, n_resamples=4000, rng=1)["power"][0]
    assert surface[0] == pytest.approx(0.05, abs=rate_tolerance(0.05, 4000))
    assert surface[3] == pytest.approx(direct, abs=rate_tolerance(direct, 4000, 4000))


def test_shared_random_numbers_keep_the_surface_smooth():
    grid = {"skewness": np.linspace(0.5, 0.52, 12), "kurtosis": 3.45}  # crosses the lognormal line
    surface = power_surface("skewness", 40, n_resamples=500, **grid)
    assert np.abs(np.diff(surface["power"])).max() < surface["se"].min() / 2


def test_the_variables_are_johnson_first_and_then_normal():
    seen = []

    def spy(x, axis):
        seen.append(x)
        return x[:, 0, 0]

    grid = {"skewness": 1, "kurtosis": 3, "johnson_variables": 2, "normal_variables": 1}
    power_surface(spy, 50, n_resamples=400, **grid)
    values = seen[-1].reshape(-1, 3)
    chance = stats.norm.isf(0.0005 / 3) * np.sqrt(6 / len(values))
    np.testing.assert_allclose(stats.skew(values), [1, 1, 0], atol=chance)
    np.testing.assert_allclose(np.corrcoef(values.T), np.eye(3), atol=chance / np.sqrt(6))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kurtosis": [0, 1]}, "Kurtosis is 3, not 0"),
        ({"skewness": [np.nan]}, "finite numbers"),
        ({"johnson_variables": 0}, "at least 1"),
        ({"normal_variables": 1.5}, "whole number"),
        ({"normal_variables": 2}, "'apd' tests one variable"),
    ],
)
def test_bad_input_names_its_cause(options, words):
    with pytest.raises(ValueError, match=words):
        power_surface("apd", 20, **{"skewness": [0]} | options)
