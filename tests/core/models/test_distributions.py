"""Fitted families, fully specified distributions, and the user's own simulator."""

import numpy as np
import pytest
from scipy import stats

from nullbands import goodness_of_fit, normality_test
from nullbands.core.calibration import simulation
from nullbands.core.models.family import Family
from tests.support import rate_tolerance
from tests.validation.size.families import PARAMETER_FREE

LIFETIMES = stats.weibull_min(1.7, scale=30).rvs(40, random_state=0)


def plain_msp(u):
    t = (np.arange(1, len(u) + 1) - 3 / 8) / (len(u) + 1 / 4)
    return 2 / np.pi * np.abs(np.arcsin(np.sqrt(np.sort(u))) - np.arcsin(np.sqrt(t))).max()


@pytest.mark.parametrize("family", PARAMETER_FREE)
def test_size_of_parameter_free_families(family):
    x = PARAMETER_FREE[family].rvs((20, 6000), random_state=1)
    slack = rate_tolerance(0.05, 6000, 9999, comparisons=len(PARAMETER_FREE))
    assert goodness_of_fit(x, family).reject().mean() == pytest.approx(0.05, abs=slack)


@pytest.mark.parametrize(
    ("family", "known", "fixed"),
    [
        ("weibull_min", None, {"floc": 0}),
        ("gamma", {"a": 2}, {"fa": 2, "floc": 0}),
        ("logistic", None, {}),
        ("norm", {"loc": 25}, {"floc": 25}),
        ("rayleigh", None, {"floc": 0}),
    ],
)
def test_statistic_uses_the_maximum_likelihood_fit(family, known, fixed):
    params = getattr(stats, family).fit(LIFETIMES, **fixed)
    found = goodness_of_fit(LIFETIMES, family, known_params=known, n_resamples=19)
    assert list(found.fit_params.values()) == pytest.approx(params, rel=1e-4)
    expected = plain_msp(getattr(stats, family).cdf(LIFETIMES, *params))
    assert found.statistic == pytest.approx(expected, rel=1e-3)
    assert found.null.startswith(f"fitted {family}")


def test_pvalue_agrees_with_scipys_bootstrap():
    found = goodness_of_fit(LIFETIMES, "gumbel_r", "anderson_darling")
    expected = stats.goodness_of_fit(stats.gumbel_r, LIFETIMES, n_mc_samples=499, random_state=1)
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.pvalue == pytest.approx(
        expected.pvalue, abs=rate_tolerance(found.pvalue, 499, 9999)
    )


def test_a_parameter_free_null_is_simulated_once_for_each_n(monkeypatch):
    first = goodness_of_fit(LIFETIMES, "weibull_min", method="simulate")
    monkeypatch.setattr(Family, "simulate", None)
    assert (
        goodness_of_fit(7 * LIFETIMES**3, "weibull_min", method="simulate").pvalue == first.pvalue
    )


def test_the_cache_is_bounded():
    cache = simulation._Cache(10_000)
    for key in range(20):
        cache.put(key, np.zeros(2000))
        assert cache.get(0) is not None
    assert cache.size <= 10_000
    assert cache.get(1) is None


@pytest.mark.parametrize("test", ["msp", "qq", "fowlkes"])
def test_a_frozen_distribution_is_tabled_and_distribution_free(test):
    u = np.random.default_rng(2).random((37, 20_000))
    result = goodness_of_fit(u, stats.uniform(), test)
    assert (result.method, result.null) == ("table", "uniform, fully specified")
    assert result.reject().mean() == pytest.approx(0.05, abs=rate_tolerance(0.05, 20_000))
    law = stats.gamma(3, scale=2)
    assert goodness_of_fit(law.ppf(u[:, 0]), law, test).pvalue == pytest.approx(result.pvalue[0])


def test_a_frozen_distribution_agrees_with_the_exact_kolmogorov_test():
    law = stats.weibull_min(2, scale=30)
    found, expected = (
        goodness_of_fit(LIFETIMES, law, "lilliefors"),
        stats.kstest(LIFETIMES, law.cdf),
    )
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.pvalue == pytest.approx(expected.pvalue, abs=rate_tolerance(expected.pvalue, 9999))


def test_pvalues_of_zero_and_one_are_finite():
    u = np.append(np.random.default_rng(3).random(100), [0.0, 1.0])
    assert goodness_of_fit(u, stats.uniform()).statistic == pytest.approx(plain_msp(u))


def test_a_family_with_its_edges_fitted():
    x = np.random.default_rng(4).uniform(3, 9, size=(25, 2000))
    rate = goodness_of_fit(x, "uniform", "qq", n_resamples=999).reject().mean()
    assert rate == pytest.approx(0.05, abs=rate_tolerance(0.05, 2000, 999))


class _Fragile(stats.rv_continuous):
    """The normal family, with a fit that fails on right skew beyond 0.2."""

    def _cdf(self, x):
        return stats.norm.cdf(x)

    def _pdf(self, x):
        return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)

    def _ppf(self, p):
        return stats.norm.ppf(p)

    def fit(self, data, *args, **kwds):
        if stats.skew(data) > 0.2:
            raise stats.FitError("no convergence")
        return data.mean(), data.std()


def test_failed_fits_are_counted_and_reported():
    family, z = _Fragile(name="fragile"), -(LIFETIMES**2)
    with pytest.warns(UserWarning, match="without [0-9]+ of 199 simulated samples"):
        result = goodness_of_fit(z, family, n_resamples=199)
    rate = np.mean(stats.skew(np.random.default_rng(6).normal(size=(40, 20_000))) > 0.2)
    assert result.n_failed / 199 == pytest.approx(rate, abs=rate_tolerance(rate, 199))
    assert result.pvalue_floor == 1 / (200 - result.n_failed)
    assert "replicates failed" in repr(result)
    with pytest.raises(ValueError, match="could not be fitted by fragile"):
        goodness_of_fit(-z, family)


def refitted_autoregression(rng, size, n=30, phi=0.9):
    series = np.zeros((size, n + 1))
    for t, shocks in enumerate(rng.standard_normal((n, size)), start=1):
        series[:, t] = phi * series[:, t - 1] + shocks
    past, now = series[:, :-1], series[:, 1:]
    return now - past * ((past * now).sum(axis=1) / (past * past).sum(axis=1))[:, None]


def skewed_errors(rng, size):
    return rng.gamma(2, size=(size, 30))


@pytest.mark.parametrize("simulate", [refitted_autoregression, skewed_errors])
@pytest.mark.parametrize("test", ["msp", "apd", "msp_jb"])
def test_the_users_simulator_calibrates_any_test(simulate, test):
    residuals = simulate(np.random.default_rng(5), 5000)
    result = normality_test(residuals, test, axis=1, simulate=simulate)
    assert "user's model" in result.null
    slack = rate_tolerance(0.05, 5000, 9999, comparisons=6)
    assert result.reject().mean() == pytest.approx(0.05, abs=slack)


@pytest.mark.parametrize(
    ("simulate", "error", "words"),
    [
        (lambda rng, size: rng.normal(size=size), ValueError, r"must return shape \(250, 40\)"),
        (lambda rng, size: np.full((size, 40), np.nan), ValueError, "failed on 9,999"),
        (3, TypeError, "must be a function"),
    ],
)
def test_a_bad_simulator_is_refused(simulate, error, words):
    with pytest.raises(error, match=words):
        normality_test(LIFETIMES, simulate=simulate)


@pytest.mark.parametrize(
    ("truth", "n"),
    [(stats.beta(0.2, 0.2), 100), (stats.weibull_min(0.3), 3000), (stats.lognorm(3), 3000)],
)
def test_a_crowd_at_the_supports_edge_is_no_grid(truth, n):
    samples = truth.rvs((n, 100_000 // n), random_state=0)
    assert goodness_of_fit(samples, truth).method == "table"
