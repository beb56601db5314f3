"""Statistics that R lacks, and every short cut, against slow and literal forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from nullbands import multivariate_normality_test, normality_test
from nullbands.core.calibration.composite import function_of
from nullbands.core.order_statistics import expected_normal_order_statistics
from nullbands.core.statistics import bands
from nullbands.core.statistics.registry import REGISTRY
from tests.support import fitted

SHAPES = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "skewed": lambda rng, n: rng.gamma(6, size=n),
    "long": lambda rng, n: rng.standard_t(9, size=n),
    "flat": lambda rng, n: rng.beta(4, 4, size=n),
    "nearly normal": lambda rng, n: rng.standard_t(200, size=n),
}


def samples(smallest, largest):
    return st.builds(
        lambda shape, seed, n: SHAPES[shape](np.random.default_rng(seed), n),
        st.sampled_from(list(SHAPES)),
        st.integers(0, 10**6),
        st.integers(smallest, largest),
    )


def statistic(x, test):
    return function_of(REGISTRY[test])(fitted(x))[0]


def plain_supremum(x, test):
    n, z = len(x), np.sort(stats.zscore(x))
    i, u, above = np.arange(1, n + 1), stats.norm.cdf(z), stats.norm.sf(z)
    t = (i - 3 / 8) / (n + 1 / 4)
    if test == "msp":
        return 2 / np.pi * np.abs(np.arcsin(np.sqrt(u)) - np.arcsin(np.sqrt(t))).max()
    if test == "fowlkes":
        return np.abs(u - t).max()
    if test == "ad_sup":
        return (np.abs(u - t) / np.sqrt(u * above)).max()
    tails = np.minimum(stats.beta.cdf(u, i, n + 1 - i), stats.beta.cdf(above, n + 1 - i, i))
    return max(2 * tails.min(), 1e-300)


@pytest.mark.parametrize("test", ["msp", "fowlkes", "qq", "ad_sup"])
@given(x=samples(3, 300) | samples(2900, 8000))
def test_supremum_statistics(test, x):
    assert statistic(x, test) == pytest.approx(plain_supremum(x, test), rel=1e-6, abs=0)


@pytest.mark.parametrize("test", ["msp", "fowlkes", "qq"])
@pytest.mark.parametrize("shape", ["normal", "nearly normal"])
def test_band_search_at_large_n(test, shape):
    x = SHAPES[shape](np.random.default_rng(1), 100_000)
    assert statistic(x, test) == pytest.approx(plain_supremum(x, test), rel=1e-6, abs=0)


@pytest.mark.parametrize("n", [3, 10, 50])
def test_qq_short_cut_never_misses_the_worst_point(n):
    x = np.random.default_rng(n).standard_normal((20_000, n))
    i, u = np.arange(1, n + 1), stats.norm.cdf(np.sort(stats.zscore(x, axis=1)))
    below = stats.beta.cdf(u, i, n + 1 - i)
    expected = 2 * np.minimum(below, 1 - below).min(axis=1)
    np.testing.assert_allclose(bands.QQ(fitted(x)), expected, rtol=1e-7)


@pytest.mark.parametrize("band", [bands.MSP, bands.FOWLKES])
def test_screening_a_batch_changes_nothing(band):
    z = np.linspace(-60, 60, 400_001)
    error = (1 + band._rough_scale(z)) / 2 - band.scale(stats.norm.cdf(z))
    assert np.abs(error).max() < bands._ROUGH_ERROR
    for n in (5, 100, 2000):
        sample = fitted(np.random.default_rng(n).standard_t(30, size=(200_000 // n, n)))
        expected = np.abs(band.deviation(sample.residuals, sample.ranks, n)).max(axis=1)
        np.testing.assert_allclose(band(sample), expected, rtol=1e-13)


def test_interpolated_qq_limits_are_beta_quantiles():
    n, level = 50_000, 3e-4
    ranks = np.arange(1.0, n + 1)
    lower, upper = bands.QQ.limits(level, ranks, n)
    some = np.unique(np.geomspace(1, n, 200).astype(int)) - 1
    law = stats.beta(ranks[some], n + 1 - ranks[some])
    np.testing.assert_allclose(lower[some], stats.norm.ppf(law.ppf(level / 2)), atol=1e-6)
    np.testing.assert_allclose(upper[some], stats.norm.ppf(law.isf(level / 2)), atol=1e-6)


def test_sums_and_maxima_over_a_long_sample_in_pieces():
    x = SHAPES["nearly normal"](np.random.default_rng(5), 200_001)
    n, i, z = len(x), np.arange(1, len(x) + 1), np.sort(stats.zscore(x, ddof=1))
    u, above = stats.norm.cdf(z), stats.norm.sf(z)
    cramer = stats.cramervonmises(z, "norm").statistic
    for test, expected in {
        "ad_sup": plain_supremum(x, "ad_sup"),
        "lilliefors": stats.kstest(z, "norm").statistic,
        "cramer_von_mises": cramer,
        "watson": cramer - n * (u.mean() - 0.5) ** 2,
        "anderson_darling": -n - np.mean((2 * i - 1) * np.log(u * above[::-1])),
        "zhang_wu_za": -np.sum(np.log(u) / (n - i + 0.5) + np.log(above) / (i - 0.5)),
        "zhang_wu_zc": np.sum(np.log(above / u / ((n - 0.5) / (i - 0.75) - 1)) ** 2),
    }.items():
        assert statistic(x, test) == pytest.approx(expected, rel=1e-8), test


def leave_one_out(x):
    return np.array([np.delete(x, i) for i in range(len(x))])


@given(x=samples(5, 60))
def test_jackknife_statistics(x):
    rest = leave_one_out(x)
    means = rest.mean(axis=1)
    with_variance = np.corrcoef(means, np.cbrt(rest.var(axis=1)))[0, 1]
    with_third = np.corrcoef(means, stats.moment(rest, 3, axis=1))[0, 1]
    assert statistic(x, "lin_mudholkar") == pytest.approx(np.arctanh(with_variance), abs=1e-8)
    assert statistic(x, "mudholkar_z3") == pytest.approx(np.arctanh(with_third), abs=1e-8)


@pytest.mark.parametrize("x", [[0.3, 1.0, 1.2, 2.9, 7.0], [-4.0, 0.1, 0.2, 0.6, 0.9, 3.0]])
def test_thulins_statistics_are_exact_bootstrap_correlations(x):
    n = len(x)
    every_resample = np.array(x)[np.indices([n] * n).reshape(n, -1).T]
    means = every_resample.mean(axis=1)
    for test, order in (("thulin_z2", 2), ("thulin_z3", 3)):
        moments = ((every_resample - means[:, None]) ** order).mean(axis=1)
        expected = np.corrcoef(means, moments)[0, 1]
        assert statistic(x, test) == pytest.approx(expected)


@given(x=samples(8, 200))
def test_thulin_omnibus_sums_squared_normal_scores(x):
    parts = [
        normality_test(x, part, alternative="greater").pvalue for part in ("thulin_z2", "thulin_z3")
    ]
    if max(parts) < 1 - 1e-9:  # else the p-value has lost the score's digits
        assert statistic(x, "thulin") == pytest.approx(np.sum(stats.norm.isf(parts) ** 2), 1e-5)


@given(x=samples(8, 200))
def test_msp_jb_sums_log_pvalues(x):
    expected = sum(math.log(normality_test(x, part).pvalue) for part in ("msp", "jarque_bera"))
    assert normality_test(x, "msp_jb").statistic == pytest.approx(expected)


@given(x=samples(20, 200))
def test_joint_kurtosis(x):
    z_beta = stats.kurtosistest(x).statistic
    omega = 13.29 * math.log(x.std() / np.abs(x - x.mean()).mean())
    both = np.array([z_beta, math.sqrt(len(x) + 2) * (omega - 3) / 3.54])
    for side, expected in {
        "two-sided": np.abs(both).max(),
        "greater": both.max(),
        "less": both.min(),
    }.items():
        found = normality_test(x, "bonett_seier_joint", alternative=side)
        assert found.statistic == pytest.approx(expected)
        assert found.components["g_kurtosis"] == pytest.approx(omega)


@given(x=samples(4, 200))
def test_ghosh(x):
    z, ratios = stats.zscore(x, ddof=1), []
    for t in np.linspace(-1, 1, 41):
        weights = np.exp(t * z)
        third = np.average((z - np.average(z, weights=weights)) ** 3, weights=weights)
        variance = math.exp(t * t) * (t**6 + 9 * t**4 + 18 * t**2 + 6)
        ratios.append(abs(third) * math.sqrt(len(x) / variance))
    assert statistic(x, "ghosh") == pytest.approx(max(ratios))


@pytest.mark.parametrize(
    ("test", "functions"),
    [
        ("stengos_wu_kl1", (np.arctan, lambda z: np.log(1 + z * z))),
        ("stengos_wu_kl2", (np.sin, np.cos)),
    ],
)
def test_stengos_wu(test, functions):
    z = stats.zscore(SHAPES["skewed"](np.random.default_rng(2), 60))

    def term(g):
        def expect(f):
            return integrate.quad(lambda v: f(v) * math.exp(-v * v / 2), -12, 12)[0] / math.sqrt(
                2 * math.pi
            )

        variance = expect(lambda v: g(v) ** 2) - expect(g) ** 2
        variance -= expect(lambda v: v * g(v)) ** 2 + expect(lambda v: (v * v - 1) * g(v)) ** 2 / 2
        return len(z) * (g(z).mean() - expect(g)) ** 2 / variance

    assert statistic(z, test) == pytest.approx(sum(map(term, functions)))


def test_unadjusted_second_power_statistics():
    z = stats.zscore(SHAPES["skewed"](np.random.default_rng(3), 80))
    b2, k2 = np.mean(z * z * np.sign(z)), np.mean(z * z * np.log(np.abs(z)))
    centre = stats.norm.expect(lambda v: v * v * np.log(np.abs(v) + 1e-300))
    epd = math.sqrt(80) * (k2 - centre) / math.sqrt((3 * math.pi**2 - 28) / 8)
    apd = normality_test(z, "apd").components
    assert normality_test(z, "epd").components["unadjusted"] == pytest.approx(epd)
    assert apd["unadjusted"] == pytest.approx(80 * b2**2 / (3 - 8 / math.pi) + epd**2)
    assert apd["net_kurtosis"] == pytest.approx(k2 - b2**2)


def test_epd_is_smooth_where_its_power_passes_zero():
    values = [statistic(stats.laplace.ppf(np.arange(0.5, n) / n), "epd") for n in range(199, 206)]
    assert np.abs(np.diff(values, 2)).max() < 1e-3


@pytest.mark.parametrize(("n", "rank"), [(5, 1), (20, 3), (3000, 1), (3000, 501), (3000, 1200)])
def test_expected_order_statistics(n, rank):
    law = stats.beta(rank, n + 1 - rank)
    expected = integrate.quad(lambda p: stats.norm.ppf(law.ppf(p)), 0, 1)[0]
    assert expected_normal_order_statistics(n)[rank - 1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("n", "p"), [(12, 5), (40, 3), (300, 20), (600, 2)])
def test_multivariate_sums_by_blocks(n, p):
    X = np.random.default_rng(n).gamma(3, size=(n, p))
    centred = X - X.mean(axis=0)
    d = centred @ np.linalg.inv(np.cov(X.T, ddof=0)) @ centred.T
    own = np.diag(d)
    mardia = multivariate_normality_test(X, "mardia", method="asymptotic").components
    assert mardia["b1p"] == pytest.approx((d**3).mean())
    assert mardia["b2p"] == pytest.approx((own**2).mean())

    b = ((2 * p + 1) * n / 4) ** (2 / (p + 4)) / 2
    pairs = np.exp(-b / 2 * (own[:, None] + own - 2 * d)).mean()
    singles = np.exp(-b * own / (2 + 2 * b)).mean()
    expected = n * (pairs - 2 * (1 + b) ** (-p / 2) * singles + (1 + 2 * b) ** (-p / 2))
    found = multivariate_normality_test(X, "henze_zirkler", method="asymptotic")
    assert found.statistic == pytest.approx(expected)


def test_multivariate_shapiro_wilk_sums_squared_scores_of_rotated_columns():
    X = np.random.default_rng(4).gamma(5, size=(40, 3)) @ np.triu(np.ones((3, 3)))
    variances, axes = np.linalg.eigh(np.corrcoef(X.T))
    rotated = stats.zscore(X) @ axes @ np.diag(variances**-0.5) @ axes.T
    scores = [stats.norm.isf(stats.shapiro(column).pvalue) for column in rotated.T]
    found = multivariate_normality_test(X, "shapiro_wilk", method="asymptotic")
    assert found.statistic == pytest.approx(np.sum(np.square(scores)), rel=1e-4)
