"""What every entry of the registry must satisfy. A new statistic is checked without an edit."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nullbands import available_tests, normality_table, normality_test
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.plans import PLANS
from nullbands.core.statistics.registry import REGISTRY, resolve
from tests.support import fitted, rate_tolerance

SIGNED = [name for name, entry in REGISTRY.items() if entry.signed]
DIRECTED = [(name, "two-sided") for name in REGISTRY]
DIRECTED += [(name, side) for name in SIGNED for side in ("greater", "less")]
SIZES, LEVELS, REPLICATES = (12, 57), (0.01, 0.05, 0.2), 20_000
every_test = pytest.mark.parametrize("test", REGISTRY)


@cache
def normal_samples(n):
    return np.random.default_rng(n).normal(3, 2, size=(n, REPLICATES))


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize(("test", "alternative"), DIRECTED)
def test_size(test, alternative, n):
    result = normality_test(normal_samples(n), test, alternative=alternative)
    counts = (REPLICATES, 9999) if result.method == "simulate" else (REPLICATES,)
    for alpha in LEVELS:
        slack = rate_tolerance(alpha, *counts, comparisons=len(DIRECTED) * len(SIZES) * len(LEVELS))
        assert result.reject(alpha).mean() <= alpha + slack
        # A discrete statistic may stop short by the mass at its critical value.
        at_critical = np.isclose(result.statistic, np.ravel(result.critical_value(alpha))[0], 1e-10)
        assert (result.reject(alpha) | at_critical).mean() >= alpha - slack


@every_test
@settings(max_examples=10)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(10, 80),
    shift=st.floats(-1e3, 1e3),
    log_scale=st.floats(-150, 150),
)
def test_invariance_to_location_scale_order_and_reflection(test, seed, n, shift, log_scale):
    rng = np.random.default_rng(seed)
    x = rng.gamma(8, size=n)
    expected = normality_test(x, test, n_resamples=19)
    moved = normality_test(rng.permutation(x + shift) * 10**log_scale, test, n_resamples=19)
    assert moved.statistic == pytest.approx(expected.statistic, rel=1e-6, abs=1e-9)
    assert moved.pvalue == pytest.approx(expected.pvalue, rel=1e-6)
    mirrored = normality_test(-x, test, n_resamples=19)
    assert mirrored.pvalue == pytest.approx(expected.pvalue, rel=1e-5)


@every_test
def test_long_clean_columns_equal_the_loop(test):
    """These may be measured without sorting; the rounded and offset ones must not be."""
    x = np.random.default_rng(6).gamma(30, size=(100, 3))
    for columns in (x, np.c_[x, x[:, 0] // 4], np.c_[x, 1e12 + x[:, 0]], np.c_[x, 1e200 * x[:, 0]]):
        batch = normality_test(columns, test, n_resamples=19)
        for k in (0, -1):
            one = normality_test(columns[:, k], test, n_resamples=19)
            assert batch.statistic[k] == pytest.approx(one.statistic, rel=1e-9)
            assert batch.fit_params["scale"][k] == pytest.approx(one.fit_params["scale"])


@every_test
def test_batch_equals_loop(test):
    rng = np.random.default_rng(5)
    x = np.column_stack([rng.normal(size=(40, 3)), rng.gamma(2, size=(40, 2))])
    x[:7, 1] = np.nan
    x[:, 2] = np.round(2 * x[:, 2])
    batch = normality_test(x, test, n_resamples=199)
    for k, column in enumerate(x.T):
        one = normality_test(column, test, n_resamples=199)
        assert batch.statistic[k] == pytest.approx(one.statistic)
        assert batch.pvalue[k] == pytest.approx(one.pvalue)
        assert (batch.n[k], batch.null[k]) == (one.n, one.null)
        for name, value in one.components.items():
            assert batch.components[name][k] == pytest.approx(value)


@every_test
def test_works_from_its_minimum_n_and_not_below(test):
    n = REGISTRY[test].min_n
    x = np.random.default_rng(6).normal(size=(n, 200))
    result = normality_test(x, test, n_resamples=99)
    assert np.isfinite(result.statistic).all()
    assert ((result.pvalue > 0) & (result.pvalue <= 1)).all()
    with pytest.raises(ValueError, match=f"has {n - 1} values, and the test needs at least {n}"):
        normality_test(x[1:, 0], test)


EXTREME = {
    "balanced two-point": np.repeat([0.0, 1.0], 50),
    "unbalanced two-point": np.repeat([0.0, 1.0], [97, 3]),
    "very flat": np.random.default_rng(7).beta(0.05, 0.05, size=2000),
    "very skewed": np.exp(8 * np.random.default_rng(7).normal(size=2000)),
    "one outlier": np.append(np.random.default_rng(7).normal(size=999), 1e6),
}


@pytest.mark.parametrize("shape", EXTREME)
def test_extreme_samples_give_finite_results(shape):
    for test in REGISTRY:
        result = normality_test(EXTREME[shape], test, resolution=None, n_resamples=99)
        assert np.isfinite([result.statistic, *result.components.values()]).all(), test
        assert 0 < result.pvalue <= 1, test
        # At n = 100, T3 has little power against short tails.
        if not REGISTRY[test].signed and (test, shape) != ("ghosh", "balanced two-point"):
            assert result.reject(), test


@pytest.mark.parametrize("test", SIGNED)
def test_greater_means_right_skew_or_long_tails(test):
    if REGISTRY[test].detects == "skew":
        greater, less = [EXTREME["very skewed"]], [-EXTREME["very skewed"]]
    else:
        greater = [np.random.default_rng(8).laplace(size=500), EXTREME["one outlier"]]
        less = [EXTREME["very flat"], EXTREME["balanced two-point"]]
    for side, other, samples in (("greater", "less", greater), ("less", "greater", less)):
        for x in samples:
            assert normality_test(x, test, alternative=side, resolution=None).pvalue < 0.001
            assert normality_test(x, test, alternative=other, resolution=None).pvalue > 0.5


def test_a_million_values():
    rng = np.random.default_rng(9)
    normal, skewed = fitted(rng.normal(size=10**6)), fitted(rng.lognormal(0, 2, size=10**6))
    for test, entry in REGISTRY.items():
        assert np.isfinite([function_of(entry)(normal), function_of(entry)(skewed)]).all(), test
    tabled = [test for test in REGISTRY if test in PLANS and PLANS[test].limit]
    table = normality_table(normal.residuals[0], [*tabled, "msp", "qq", "fowlkes", "shapiro_wilk"])
    assert (table["method"] == "table").all()
    assert table["pvalue"].between(0.001 / len(table), 1).all()


def test_listing_has_every_name_of_the_papers():
    names = """
        msp qq fowlkes ad_sup cramer_von_mises watson lilliefors anderson_darling pearson_chi2 ghosh
        stengos_wu_kl1 stengos_wu_kl2 msp_jb jarque_bera dagostino_pearson skewness kurtosis
        doornik_hansen apd epd bonett_seier bonett_seier_joint thulin_z2 thulin_z3 thulin
        lin_mudholkar mudholkar_z3 shapiro_wilk shapiro_francia chen_shapiro bcmr coin zhang_wu_za
        zhang_wu_zc vasicek
    """
    listing = available_tests()
    assert set(listing["name"]) >= set(names.split())
    assert listing[["detects", "source"]].map(len).to_numpy().all()
    assert set(listing.query("not table")["name"]) == {"pearson_chi2", "vasicek"}
    assert len(available_tests(multivariate=True)) == 7


@pytest.mark.parametrize(
    ("test", "alternative", "error", "words"),
    [
        ("shapiro", "two-sided", ValueError, "Did you mean.*'shapiro_wilk'"),
        (("msp", "jarque"), "two-sided", ValueError, "'jarque_bera'"),
        (("msp", "msp"), "two-sided", ValueError, "differ from each other"),
        (3, "two-sided", TypeError, "name or a tuple"),
        ("msp", "greater", ValueError, "no direction.*skewness"),
        ("epd", "larger", ValueError, "Unknown alternative"),
    ],
)
def test_bad_names(test, alternative, error, words):
    with pytest.raises(error, match=words):
        resolve(test, alternative)
