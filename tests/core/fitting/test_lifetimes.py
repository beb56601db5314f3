"""The short cut for censored lifetimes, against the general fit and against scipy."""

import numpy as np
import pytest
from scipy import stats

from nullbands.core.fitting import fit_intervals
from nullbands.core.fitting.lifetimes import fit_lifetimes, is_lifetime_family

LAWS = [
    *(family(1e4, 30) for family in (stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r)),
    *(family(0.8, 2, 30) for family in (stats.lognorm, stats.fisk, stats.weibull_min)),
    stats.expon(2, 30),
]


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
@pytest.mark.parametrize("kind", ["right", "left", "rounded"])
def test_it_finds_the_general_fit(law, kind):
    rng = np.random.default_rng(0)
    times, limits = law.rvs((2, 6, 40), rng)
    lower = upper = times
    if kind == "rounded":
        lower, upper = 10 * np.floor(times / 10), 10 * np.ceil(times / 10)
    if kind == "left":
        lower, upper = np.where(times < limits, -np.inf, lower), np.maximum(times, limits)
    else:
        lower, upper = np.where(times > limits, [limits, times + np.inf], [lower, upper])
    known = {"loc": 2} if law.dist.a == 0 else {}
    assert is_lifetime_family(law.dist, known)
    expected, ok = fit_intervals(law.dist, lower, upper, None, known, np.array(law.args, float))
    assert ok.all()
    for start in (None, np.array(law.args, float)):
        found = fit_lifetimes(law.dist, lower, upper, known, start)
        np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_other_known_parameters_go_the_general_way():
    assert not is_lifetime_family(stats.weibull_min, {})
    assert not is_lifetime_family(stats.weibull_min, {"loc": 0, "c": 2})
    assert not is_lifetime_family(stats.norm, {"loc": 0})
    assert not is_lifetime_family(stats.gamma, {"loc": 0})
