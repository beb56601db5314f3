"""The tables of families without a shape that matters, against simulation and the literature."""

import numpy as np
import pytest
from scipy import stats

from nullbands import available_tests, goodness_of_fit, normality_test
from nullbands.core.calibration.table import nearest_law
from tests.support import rate_tolerance

TESTS = ("msp", "qq", "fowlkes", "anderson_darling")
TABLED = [
    (stats.expon(scale=3), None),
    (stats.rayleigh(scale=3), None),
    (stats.weibull_min(3, scale=3), {"c": 3}),
    (stats.weibull_min(0.7, scale=3), None),
    (stats.weibull_max(2, scale=3), {"loc": 0}),
    (stats.invweibull(2, scale=3), None),
    (stats.gumbel_l(5, 3), None),
    (stats.gumbel_r(5, 3), None),
    (stats.lognorm(2, scale=3), None),
]


@pytest.mark.parametrize(("law", "known"), TABLED, ids=[law.dist.name for law, _ in TABLED])
def test_table_and_simulation_agree(law, known):
    x = law.rvs((33, 3), random_state=0)
    for test in TESTS:
        tabled = goodness_of_fit(x, law.dist, test, known_params=known)
        simulated = goodness_of_fit(
            x, law.dist, test, known_params=known, method="simulate", n_resamples=2999
        )
        assert np.all(tabled.method == "table")
        np.testing.assert_array_equal(tabled.statistic, simulated.statistic)
        slack = rate_tolerance(0.5, 2999, comparisons=3 * len(TESTS) * len(TABLED))
        np.testing.assert_allclose(tabled.pvalue, simulated.pvalue, atol=slack)


@pytest.mark.parametrize(
    ("name", "known"),
    [("expon", {"loc": None}), ("gumbel_r", {"loc": 0}), ("lognorm", {"s": 1}), ("fisk", None)],
)
def test_other_free_parameters_take_no_table(name, known):
    x = np.random.default_rng(0).exponential(size=30)
    assert goodness_of_fit(x, name, known_params=known, n_resamples=19).method == "simulate"


@pytest.mark.parametrize(
    ("name", "point"),
    [("exponential", 1.321 / (1 + 0.6 / 100)), ("gumbel", 0.757 / (1 + 0.2 / 10))],
)
def test_stephens_five_percent_points(name, point):
    """At n = 100, as `scipy.stats.anderson` has them. His own figures are good to about 0.002."""
    slack = 0.002 + rate_tolerance(0.05, 150_000, comparisons=2)
    law = nearest_law(f"anderson_darling-{name}", 100)
    assert law.sf(point) == pytest.approx(0.05, abs=slack)


def test_the_lognormal_takes_a_normal_table_only_for_the_same_statistic():
    z, shared = np.random.default_rng(0).normal(size=40), []
    for test in available_tests()["name"]:
        found = goodness_of_fit(np.exp(z), "lognorm", test, n_resamples=19)
        expected = normality_test(z, test, n_resamples=19)
        if found.method == "table" and test != "anderson_darling":
            assert found.statistic == pytest.approx(expected.statistic), test
            assert found.pvalue == pytest.approx(expected.pvalue), test
            shared.append(test)
    assert {"msp", "qq", "fowlkes", "shapiro_wilk"} <= set(shared)


def test_a_thinner_table_has_a_higher_floor():
    x = np.random.default_rng(0).weibull(2, size=5000)
    floors = [goodness_of_fit(x[:n], "weibull_min").pvalue_floor for n in (1000, 5000)]
    assert floors == [1e-4, 1e-3]
