"""Counts that share one discrete distribution."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import nullbands as nb
from nullbands.core.fitting.counts import negative_binomial_size
from tests.support import rate_tolerance

# Deaths by horse kick in 200 corps-years (Bortkiewicz, 1898).
KICKS = np.repeat(range(5), [109, 65, 22, 3, 1])
# Red mites on 150 apple leaves; Bliss and Fisher (Biometrics 9, 1953) fit k = 1.025.
MITES = np.repeat(range(8), [70, 38, 17, 10, 9, 3, 2, 1])
QUICK = {"n_resamples": 199}


def fit_params(x, dist, **known):
    return nb.goodness_of_fit(x, dist, known_params=known, n_resamples=19).fit_params


def test_fits_agree_with_the_textbook():
    assert fit_params(KICKS, "poisson") == pytest.approx({"mu": 0.61, "loc": 0})
    assert fit_params(KICKS + 3, stats.poisson, loc=3) == pytest.approx({"mu": 0.61, "loc": 3})
    assert fit_params(KICKS + 1, "geom")["p"] == pytest.approx(1 / 1.61)
    assert fit_params(KICKS, "geom", loc=-1)["p"] == pytest.approx(1 / 1.61)
    assert fit_params(KICKS, "nbinom", n=1)["p"] == pytest.approx(1 / 1.61)
    assert fit_params(KICKS, "binom", n=10) == pytest.approx({"n": 10, "p": 0.061, "loc": 0})
    assert fit_params(MITES, "nbinom")["n"] == pytest.approx(1.025, abs=5e-4)


@pytest.mark.parametrize(("size", "mean"), [(0.02, 50), (0.5, 0.3), (5, 4), (200, 900), (2, 1e7)])
def test_the_negative_binomial_size_maximizes_scipy_s_likelihood(size, mean):
    x = stats.nbinom.rvs(size, size / (size + mean), size=300, random_state=1).astype(float)

    def misfit(log_size):
        return -stats.nbinom.logpmf(
            x, np.exp(log_size), 1 / (1 + x.mean() / np.exp(log_size))
        ).sum()

    best = optimize.minimize_scalar(misfit, np.log(size) + np.array([-1, 1])).x
    found = negative_binomial_size(x[None], np.full((1, 300), 1 / 300))
    assert found == pytest.approx(np.exp(best), rel=1e-4)


def test_an_underdispersed_sample_is_tested_against_the_poisson_limit():
    x = np.random.default_rng(0).binomial(6, 0.7, 150)
    with pytest.warns(UserWarning, match="variance no larger than its mean"):
        found = nb.goodness_of_fit(x, "nbinom", **QUICK)
    assert found.reject()
    assert found.fit_params["n"] == np.inf
    assert found.statistic == pytest.approx(nb.goodness_of_fit(x, "poisson", **QUICK).statistic)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(3, loc=-2),
        stats.betabinom(9, 2, 3),
        stats.zipf(2.5),
        stats.skellam(2, 3),
        stats.rv_discrete(values=([1, 2, 5], [0.3, 0.3, 0.4])),
    ],
)
def test_each_value_is_one_point_at_its_mid_probability_and_mid_rank(law):
    x = np.sort(law.rvs(size=60, random_state=0))
    plot = nb.PPBandPlot(x, dist=law, **QUICK)
    np.testing.assert_allclose(plot.y, law.cdf(x) - law.pmf(x) / 2)
    np.testing.assert_allclose(plot.x, (stats.rankdata(x) - 3 / 8) / 60.25)
    np.testing.assert_array_equal(nb.QQBandPlot(x, dist=law, **QUICK).y, x)


def test_the_fitted_quantile_is_the_mid_quantile():
    """Of Parzen (2004): the line through each value at the middle of its probability."""
    plot = nb.QQBandPlot(KICKS, dist="poisson", **QUICK)
    values = np.arange(-1, 10)
    middles = stats.poisson.cdf(values, 0.61) - stats.poisson.pmf(values, 0.61) / 2
    positions = (stats.rankdata(KICKS) - 3 / 8) / 200.25
    # The plot interpolates between normal scores that are 0.01 apart.
    np.testing.assert_allclose(plot.x, np.interp(positions, middles, values), atol=1e-3)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_a_new_style_variable_is_the_old_one():
    new, old = stats.Binomial(n=10, p=0.08), stats.binom(10, 0.08)
    ours, theirs = (nb.goodness_of_fit(KICKS, law, "qq", **QUICK) for law in (new, old))
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue))


@pytest.mark.parametrize("dist", ["poisson", stats.poisson(0.6), stats.betanbinom(3, 9, 2)])
def test_a_wild_count_is_outside_and_finite(dist):
    plot = nb.QQBandPlot(np.r_[KICKS, 1e9], dist=dist, **QUICK)
    assert plot.outside[-1]
    assert np.isfinite([plot.x, plot.y]).all()


@pytest.mark.parametrize(
    ("x", "dist", "known", "message"),
    [
        (np.r_[KICKS, 0.5, 1.25], "poisson", None, r"2 fractional values \(0.5, 1.25\)"),
        (KICKS / 2, stats.poisson(1), None, "68 fractional values"),
        (np.r_[KICKS, -1], "nbinom", None, r"\(-1\) outside the support of .*, \[0, inf\]"),
        (KICKS, "binom", {"n": 3}, r"1 value \(4\) outside the support of .*, \[0, 3\]"),
        (KICKS, "geom", None, r"109 values .* known_params=\{'loc': -1\}"),
        (KICKS, stats.rv_discrete(values=([0, 1, 2, 4], [0.25] * 4)), None, "value 3, outside"),
        (KICKS, stats.rv_discrete(values=([0, 0.5], [0.5] * 2)), None, "on whole numbers"),
        (KICKS, "binom", None, "needs its number of trials"),
        (KICKS, "binom", {"n": 4.5}, "4.5 is not valid for binom"),
        (KICKS, "binom", {"n": [4] * 200}, "one finite number"),
        (KICKS, "poisson", {"loc": None}, "must be a whole number"),
        (KICKS, "poisson", {"lam": 2}, "Unknown poisson parameter 'lam'"),
        (KICKS, "poisson", {"mu": -2}, "one valid value"),
        (KICKS, "nbinom", {"p": 0.5}, "The n of nbinom cannot be fitted"),
        (KICKS, "zipf", None, "Pass a frozen distribution"),
        (KICKS, "bernoulli", None, "nothing to test"),
        (KICKS, stats.poisson(1), {"mu": 1}, "fully specified"),
    ],
)
def test_errors_name_their_cause(x, dist, known, message):
    with pytest.raises(ValueError, match=message):
        nb.goodness_of_fit(x, dist, known_params=known)


def test_arithmetic_error_is_not_a_fraction():
    computed = (KICKS * 0.1 + 0.2 - 0.2) * 10
    assert (computed % 1).any()
    assert fit_params(computed, "poisson") == fit_params(KICKS, "poisson")


def test_a_batch_tests_what_it_can():
    columns = np.column_stack([KICKS, KICKS / 2, np.r_[MITES, [np.nan] * 50]])
    with pytest.warns(UserWarning, match="Sample 1 has 68 fractional values"):
        found = nb.goodness_of_fit(columns, "poisson", **QUICK)
    alone = [nb.goodness_of_fit(x, "poisson", **QUICK).pvalue for x in (KICKS, MITES)]
    np.testing.assert_array_equal(found.pvalue, [alone[0], np.nan, alone[1]])


def test_a_diagnosis_names_overdispersion_and_can_be_pickled():
    diagnosis = pickle.loads(pickle.dumps(nb.Diagnosis(MITES, dist="poisson", n_resamples=499)))
    assert "spread too much" in diagnosis.summary()


@pytest.mark.slow
@pytest.mark.parametrize(("law", "n"), [(stats.poisson(2), 60), (stats.geom(0.1), 30)])
def test_size(law, n):
    rng = np.random.default_rng(0)
    found = [
        nb.goodness_of_fit(
            law.rvs(size=n, random_state=rng), law.dist, n_resamples=19, rng=seed
        ).pvalue
        for seed in range(1000)
    ]
    assert abs(np.mean(np.array(found) <= 0.25) - 0.25) < rate_tolerance(0.25, 1000)


@pytest.mark.skipif(not hasattr(stats, "poisson_binom"), reason="scipy 1.15 added it")
def test_a_vector_parameter_is_not_taken_for_one_a_row():
    x = stats.binom(8, 0.3).rvs(8, random_state=0)
    ours = nb.goodness_of_fit(x, stats.poisson_binom([0.3] * 8), "qq", n_resamples=39)
    plain = nb.goodness_of_fit(x, stats.binom(8, 0.3), "qq", n_resamples=39)
    assert ours.statistic == pytest.approx(plain.statistic)
