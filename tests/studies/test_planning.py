"""`sample_size` against the textbook answer for a shifted mean."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nullbands import power, sample_size


@pytest.mark.parametrize(("shift", "target"), [(0.5, 0.8), (0.15, 0.5)])
def test_the_size_for_a_shifted_mean(shift, target):
    found = sample_size(np.mean, {"x": stats.norm(shift)}, power=target, n_resamples=3000).iloc[0]

    def exact(n):
        return stats.norm.sf(stats.norm.isf(0.05) - shift * np.sqrt(n))

    chance = stats.norm.isf(0.0005 / 30) * found["se"]  # the searches try under 30 sizes
    assert exact(found["n"]) > target - chance
    assert exact(min(found["n"] - 1, 0.99 * found["n"])) < target + chance


def test_each_size_is_where_power_crosses_the_target():
    alternatives = {"exponential": stats.expon(), "t(2)": stats.t(2)}
    found = sample_size(["msp", "jarque_bera"], alternatives, n_resamples=500)
    assert len(found) == 4
    for row in found.itertuples():
        curve = power(row.test, alternatives, [row.n - 1, row.n], n_resamples=500)
        before, at = curve.loc[curve["alternative"] == row.alternative, "power"]
        assert before < 0.8 <= at == row.power


def test_the_search_starts_at_the_smallest_size_that_can_be_tested():
    def five_variables(rng, size):
        return rng.lognormal(sigma=20, size=(*size, 5))

    assert sample_size("apd", {"x": stats.lognorm(20)}, n_resamples=200)["n"][0] == 10
    found = sample_size("royston", {"x": five_variables}, n_resamples=200)
    assert found["n"][0] == 7


def test_an_unreachable_power_gives_no_size():
    alternatives = {"normal": stats.norm(), "exponential": stats.expon()}
    with pytest.warns(UserWarning, match=r"not reached by max_n = 50 for \('msp', 'normal'\)\."):
        found = sample_size("msp", alternatives, max_n=50, n_resamples=500)
    assert found["n"][0] is pd.NA
    assert found["n"][1] < 50
    assert found["power"][0] == power("msp", alternatives, 50, n_resamples=500)["power"][0]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"power": 80}, ValueError, "power must lie between"),
        ({"power": 0.01}, ValueError, "power must lie between alpha"),
        ({"alpha": [0.05, 0.1]}, ValueError, "one alpha"),
        ({"max_n": 9}, ValueError, "max_n of at least 10"),
        ({"max_n": 1e3}, TypeError, "whole number"),
    ],
)
def test_bad_input_names_its_cause(options, error, words):
    with pytest.raises(error, match=words):
        sample_size("apd", {"t": stats.t(3)}, **options)
