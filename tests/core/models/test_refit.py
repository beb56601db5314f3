"""`refit=`: any model, from the user's function."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import nullbands as nb
from tests.support import rate_tolerance

N = 60
X = np.linspace(0, 2, N)
EXOG = sm.add_constant(X)
HAT = EXOG @ np.linalg.pinv(EXOG)
Y = 1 + 2 * X + np.random.default_rng(0).normal(size=N)
FEW = {"n_resamples": 39}


def line(y):
    fitted = HAT @ np.asarray(y)
    return stats.norm(fitted, np.std(y - fitted, ddof=2))


def rate(y):
    return stats.poisson(np.exp(X) * y.sum() / np.exp(X).sum())


def test_residuals_are_those_of_the_returned_distribution():
    plot = nb.QQBandPlot(Y, refit=line, **FEW)
    assert plot.y == pytest.approx(np.sort(stats.norm.ppf(line(Y).cdf(Y))))
    assert plot.result.null == "norm for each row, fitted by the user's function"


def test_it_agrees_with_the_model_that_is_read():
    y = np.random.default_rng(1).negative_binomial(12, 12 / (12 + 3 * np.exp(X)))
    fit = sm.GLM(y, np.ones(N), sm.families.Poisson(), offset=X).fit()
    ours = nb.normality_test(y, "qq", refit=rate, n_resamples=399)
    read = nb.normality_test(fit, "qq", n_resamples=1999)
    assert ours.statistic == pytest.approx(read.statistic, rel=1e-5)
    assert ours.pvalue == pytest.approx(read.pvalue, abs=rate_tolerance(read.pvalue, 399, 1999))


@pytest.mark.parametrize(
    ("y", "refit"),
    [
        (Y + 4 * (X - 1) ** 2, line),
        (np.rint(Y + 4 * (X - 1) ** 2), line),
        (np.random.default_rng(2).poisson(8 * np.exp(X + (X - 1) ** 2)), rate),
    ],
)
def test_all_four_panels_follow(y, refit):
    diagnosis = nb.ModelDiagnosis(y, refit=refit, n_resamples=199)
    assert set(diagnosis.panels) == {"shape", "trend", "spread", "order"}
    assert "trend" in diagnosis.failed


def test_the_axis_is_the_mean_or_else_the_median():
    for law, centre in ((stats.expon, 1.0), (stats.halfcauchy, 1.0), (stats.rayleigh, 1.2533141)):
        scale = np.exp(X)
        plot = nb.TrendPlot(np.abs(Y), refit=lambda y, a=law, s=scale: a(scale=s), **FEW)
        assert plot.x[[0, -1]] == pytest.approx(centre * scale[[0, -1]])


def test_the_function_gets_a_copy_with_the_labels_and_gaps():
    y, seen = pd.Series(Y, index=np.arange(N)[::-1] + 10, name="dose"), []
    y.iloc[3] = np.nan
    before = y.copy()

    def refit(response):
        seen.append(response.copy())
        law = line(response.fillna(1.0))
        response[:] = 0
        return law

    assert nb.normality_test(y, refit=refit, **FEW).n == N - 1
    assert len(seen) == 40
    assert all(s.index.equals(y.index) and s.isna().equals(y.isna()) for s in seen)
    pd.testing.assert_series_equal(y, before)


@pytest.mark.parametrize("y", [Y, np.rint(Y)])
@pytest.mark.parametrize(
    "failure", [lambda: 1 / 0, lambda: stats.norm(X, -1), lambda: line(X * np.nan)]
)
def test_failed_replicates_are_counted_and_said(failure, y):
    calls = iter(range(1000))

    def refit(y):
        return failure() if next(calls) % 10 == 5 else line(y)

    with pytest.warns(nb.NullbandsWarning, match="without 4 of 39 simulated"):
        assert nb.normality_test(y, refit=refit, **FEW).n_failed == 4


@pytest.mark.parametrize(
    ("returned", "words"),
    [(X, "returned ndarray"), (stats.norm, "norm_gen"), (stats.norm(X[1:]), r"shape \(59,\)")],
)
@pytest.mark.parametrize("call", [0, 3])
def test_a_wrong_return_value_is_an_error(returned, words, call):
    calls = iter(range(1000))
    with pytest.raises(TypeError, match=f"frozen scipy distribution.* 60 rows.*{words}"):
        nb.normality_test(Y, refit=lambda y: returned if next(calls) == call else line(y), **FEW)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (Y, {"dist": "t"}, "drop it or dist"),
        (Y, {"dependence": "ar"}, "drop it or dependence"),
        (sm.OLS(Y, EXOG).fit(), {}, "pass the response"),
        (Y, {"refit": stats.norm(X)}, "goes in as dist"),
        (Y, {"refit": rate}, "fractional"),
    ],
)
def test_what_does_not_go_with_it_is_refused(x, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        nb.QQBandPlot(x, **({"refit": line} | options))


def test_parameters_that_all_rows_share_are_taken():
    ours = nb.normality_test(Y, "qq", refit=lambda y: stats.norm(y.mean(), y.std()), **FEW)
    plain = nb.goodness_of_fit(Y, stats.norm(Y.mean(), Y.std()), "qq")
    assert ours.statistic == pytest.approx(plain.statistic)


def test_workers_change_no_result_and_a_plot_pickles_without_its_lambda():
    alone = nb.QQBandPlot(Y, refit=lambda y: line(y), n_resamples=99)
    assert pickle.loads(pickle.dumps(alone)).pvalue == alone.pvalue
    with ProcessPoolExecutor(1) as pool:
        for workers in (2, pool):
            plot = nb.QQBandPlot(Y, refit=line, n_resamples=99, workers=workers)
            assert plot.pvalue == alone.pvalue


@pytest.mark.parametrize("test", [None, "envelope"])
def test_simulated_residuals_that_are_not_normal_show_overdispersion(test):
    means = np.linspace(0.3, 3, 400)

    def pearson(counts):
        return (counts - means) / np.sqrt(means)

    def simulate(rng, size):
        return pearson(rng.poisson(means, (size, len(means))))

    rng = np.random.default_rng(0)
    residuals = pearson(rng.poisson(means * rng.gamma(2, 0.5, len(means))))
    found = nb.diagnose_model(
        residuals, simulate=simulate, dist=stats.norm(), test=test, n_resamples=199
    )
    assert "shape" in found.failed
    assert found.causes[0].kind == "overdispersion"
    assert found.panels["shape"].outside.any()
