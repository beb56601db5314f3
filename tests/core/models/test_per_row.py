"""A frozen distribution with parameters for each row."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.registry import resolve
from tests.support import rate_tolerance

RNG = np.random.default_rng(0)
MU = np.exp(RNG.normal(0.7, 0.6, 80))
COUNTS, WAITS = RNG.poisson(MU), RNG.gamma(2, MU)
QUICK = {"n_resamples": 199}
new_style = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")


def finding(x, dist):
    return examine(read_request(x, dist=dist, **QUICK), resolve("qq"))


def test_continuous_rows_are_their_probabilities_against_the_uniform():
    law = stats.gamma(2, scale=MU)
    found = nb.goodness_of_fit(WAITS, law)
    plain = nb.goodness_of_fit(law.cdf(WAITS), stats.uniform())
    assert (found.statistic, found.pvalue) == pytest.approx((plain.statistic, plain.pvalue))
    assert (found.method, found.fit_params) == ("table", {})


def test_residuals_are_not_rescaled():
    noise = stats.norm.ppf(np.arange(0.5, 80) / 80)
    plot = nb.QQBandPlot(MU + 1 + 2 * noise, dist=stats.norm(MU, 1))
    np.testing.assert_allclose(plot.y, 1 + 2 * noise)
    assert plot.reject


def test_counts_give_the_quantiles_of_the_non_randomized_pit():
    low, high = stats.poisson.cdf([COUNTS - 1, COUNTS], MU)
    u = stats.norm.cdf(nb.QQBandPlot(COUNTS, dist=stats.poisson(MU), **QUICK).y)
    mixture = np.clip((u[:, None] - low) / (high - low), 0, 1).mean(axis=1)
    np.testing.assert_allclose(mixture, np.arange(0.5, 80) / 80, atol=1e-9)


@pytest.mark.parametrize("container", [np.array, list, pd.Series, lambda v: v[:, None]])
def test_a_missing_parameter_leaves_its_row_out(container):
    mu, counts = MU.copy(), COUNTS.astype(float)
    mu[[3, 40]], counts[7] = np.nan, np.nan
    kept = ~np.isnan(mu + counts)
    plot = nb.QQBandPlot(counts, dist=stats.poisson(container(mu)), **QUICK)
    plain = nb.QQBandPlot(counts[kept], dist=stats.poisson(mu[kept]), **QUICK)
    assert (plot.n, plot.pvalue) == (77, plain.pvalue)
    np.testing.assert_array_equal(plot.to_frame()["y"].notna(), kept)
    with pytest.raises(ValueError, match="3 missing values"):
        nb.goodness_of_fit(counts, stats.poisson(mu), nan_policy="raise")


@new_style
@pytest.mark.parametrize("missing", [[], [2, 9]])
def test_new_style_variables_agree_with_the_old(missing):
    p = MU / (1 + MU)
    successes = np.random.default_rng(1).binomial(6, p)
    p[missing] = np.nan
    for x, new, old in [
        (successes, stats.Binomial(n=6, p=p), stats.binom(6, p)),
        (WAITS, stats.Normal(mu=p, sigma=3), stats.norm(p, 3)),
    ]:
        ours, theirs = finding(x, new), finding(x, old)
        np.testing.assert_allclose(ours.sample.residuals, theirs.sample.residuals, atol=1e-8)
        np.testing.assert_allclose(ours.fit.means, theirs.fit.means)
        assert abs(ours.result.pvalue - theirs.result.pvalue) < rate_tolerance(0.5, 199, 199)


def test_fitted_values_are_means_or_else_medians():
    np.testing.assert_allclose(finding(WAITS, stats.gamma(2, 0, MU)).fit.means, [2 * MU])
    np.testing.assert_allclose(finding(WAITS, stats.cauchy(MU)).fit.means, [MU])


def test_only_a_zero_or_one_response_is_binary():
    p = MU / (1 + MU)
    laws = stats.bernoulli(p), stats.binom(1, p), stats.binom(2, p), stats.beta(MU, 1)
    assert [read_request(p, dist=law).model.traits.binary for law in laws] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("x", "dist", "message"),
    [
        (COUNTS, stats.poisson(MU[:70]), "poisson's mu has 70 rows, but the sample has 80"),
        (COUNTS, stats.poisson(np.ones((80, 2))), r"one for each row; got shape \(80, 2\)"),
        (COUNTS, stats.poisson(np.r_[MU[:79], -1]), r"1 row, first at position 79 \(mu = -1"),
        (COUNTS, stats.norm(np.r_[MU[:79], np.inf]), "first at position 79"),
        (COUNTS, stats.poisson(MU, loc=0.5), "must be on whole numbers"),
        (np.r_[COUNTS[:79], 2.5], stats.poisson(MU), r"1 fractional value \(2.5\)"),
        (np.r_[COUNTS[:79], -1], stats.poisson(MU), r"first is -1, where the support is \[0, inf"),
        (np.r_[WAITS[:79], -1], stats.expon(scale=MU), "1 value outside the support"),
        (pd.Series(COUNTS), stats.poisson(pd.Series(MU)[::-1]), "different indexes"),
    ],
)
def test_errors_name_their_cause(x, dist, message):
    with pytest.raises(ValueError, match=message):
        nb.goodness_of_fit(x, dist)


def test_a_plot_can_be_pickled():
    plot = nb.QQBandPlot(COUNTS, dist=stats.poisson(MU), **QUICK)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(plot)).band(), plot.band())


@pytest.mark.parametrize(
    ("law", "step"), [(stats.poisson(MU[:30] / 6), 1), (stats.norm(MU[:30] / 9, 1), 0.5)]
)
def test_size(law, step):
    samples = step * np.rint(law.rvs((1500, 30), random_state=2) / step)
    found = nb.goodness_of_fit(samples, law, "qq", axis=1, n_resamples=1999, resolution=step)
    assert abs(np.mean(found.pvalue <= 0.05) - 0.05) < rate_tolerance(0.05, 1500, 1999)
