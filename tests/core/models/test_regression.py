import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import linalg
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from nullbands import MSPPlot, goodness_of_fit, normality_test
from tests.support import rate_tolerance
from tests.validation.size.designs import DESIGNS

RNG = np.random.default_rng(0)
X = sm.add_constant(RNG.standard_t(3, size=(60, 3)))
Y = X @ [5, 1, -2, 3] + RNG.gamma(4, size=60)
FAST = {"n_resamples": 199}


def plain_statistic(residuals):
    return pytest.approx(normality_test(residuals).statistic)


def studentized(y, exog):
    return sm.OLS(y, exog).fit().get_influence().resid_studentized_internal


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("test", ["msp", "shapiro_wilk"])
def test_size(design, test):
    exog, count = DESIGNS[design], 10_000
    rng = np.random.default_rng(1)
    y = exog @ rng.normal(size=(exog.shape[1], count)) + rng.normal(size=(len(exog), count))
    rate = normality_test(y, test, exog=exog).reject().mean()
    slack = rate_tolerance(0.05, count, 9999, comparisons=2 * len(DESIGNS))
    assert rate == pytest.approx(0.05, abs=slack)


def test_response_residuals_and_model_give_one_answer():
    fit = sm.OLS(Y, X).fit()
    expected = normality_test(Y, exog=X, **FAST)
    assert expected.statistic == plain_statistic(studentized(Y, X))
    assert expected.null == "normal, residuals, 3 regressors"
    redundant = np.column_stack([X, X[:, 1] - 1e6 * X[:, 2], np.zeros(60)])
    for found in (
        normality_test(fit.resid, exog=X, **FAST),
        normality_test(fit, **FAST),
        normality_test(1e200 * Y, exog=redundant, **FAST),
        MSPPlot.from_estimator(LinearRegression().fit(X[:, 1:], Y), X[:, 1:], Y, **FAST).result,
    ):
        assert found.statistic == pytest.approx(expected.statistic)
        assert (found.pvalue, found.null) == (expected.pvalue, expected.null)


def test_no_intercept():
    found = normality_test(Y, exog=X[:, 1:], **FAST)
    assert found.statistic == plain_statistic(studentized(Y, X[:, 1:]))
    assert "no intercept" in found.null


def test_weighted_and_generalized_least_squares_are_whitened():
    weights = np.linspace(1, 9, 60)
    root = np.sqrt(weights)
    found = normality_test(sm.WLS(Y, X, weights).fit(), **FAST)
    assert found.statistic == plain_statistic(studentized(Y * root, X * root[:, None]))
    sigma = linalg.toeplitz(0.6 ** np.arange(60))
    whiten = np.linalg.inv(np.linalg.cholesky(sigma))
    found = normality_test(sm.GLS(Y, X, sigma).fit(), **FAST)
    assert found.statistic == plain_statistic(studentized(whiten @ Y, whiten @ X))


def test_groups_equal_their_dummies():
    labels = np.array(list("abcd"))[np.arange(60) % 4]
    expected = normality_test(Y, exog=pd.get_dummies(labels), **FAST)
    frame = pd.DataFrame({"g": pd.Categorical(labels)})
    for found in (normality_test(Y, groups=labels, **FAST), normality_test(Y, exog=frame, **FAST)):
        assert found.statistic == pytest.approx(expected.statistic)
        assert found.pvalue == expected.pvalue
    assert "4 groups" in normality_test(Y, groups=labels, **FAST).null


def test_rows_of_leverage_one_are_left_out_and_said_so():
    found = normality_test(Y, exog=np.column_stack([X, np.eye(60)[:, :2]]), **FAST)
    assert found.statistic == plain_statistic(studentized(Y[2:], X[2:]))
    assert found.n == 58
    assert "2 rows of leverage 1 left out" in found.null


def test_outside_points_to_the_models_own_rows():
    frame = pd.DataFrame({"y": Y, "x": X[:, 1], "g": list("abc") * 20}, index=np.arange(60)[::-1])
    frame.loc[[50, 20], "x"] = np.nan
    frame.loc[7, "y"] += 500
    fit = smf.ols("y ~ x + C(g)", frame).fit()
    plot = MSPPlot(fit, test="qq", **FAST)
    assert plot.to_frame().index.equals(fit.resid.index)
    assert 7 in fit.resid.index[plot.outside]


def test_many_responses_with_their_own_gaps():
    responses = np.column_stack([Y, Y**2, np.where(np.arange(60) < 5, np.nan, Y)])
    found = normality_test(responses, exog=X, **FAST)
    assert found.n.tolist() == [60, 60, 55]
    assert found.pvalue[1] == normality_test(Y**2, exog=X, **FAST).pvalue
    assert found.pvalue[2] == normality_test(Y[5:], exog=X[5:], **FAST).pvalue


def test_large_n_takes_the_table_and_no_square_matrix():
    rng = np.random.default_rng(2)
    exog, y = rng.normal(size=(50_000, 5)), rng.normal(size=50_000)
    tracemalloc.start()
    assert normality_test(y, exog=exog).method == "table"
    assert normality_test(y, groups=np.arange(50_000) // 2, n_resamples=9).method == "simulate"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * exog.nbytes


def test_pipeline_of_transformations_is_still_least_squares():
    model = make_pipeline(PolynomialFeatures(2), LinearRegression()).fit(X[:, 1:], Y)
    null = MSPPlot.from_estimator(model, X[:, 1:], Y, **FAST).result.null
    assert null == "normal, residuals, 9 regressors"


@pytest.mark.parametrize(
    ("model", "training_rows"),
    [
        (Ridge(), 60),
        (make_pipeline(SelectKBest(f_regression, k=1), LinearRegression()), 60),
    ],
)
def test_other_estimators_are_never_passed_off_as_least_squares(model, training_rows):
    features = X[:, 1:]
    model.fit(features[:training_rows], Y[:training_rows])
    result = MSPPlot.from_estimator(model, features, Y).result
    assert "residuals taken as i.i.d." in result.null
    assert result.statistic == plain_statistic(Y - model.predict(features))


@pytest.mark.parametrize(
    "fit",
    [
        lambda: sm.RLM(Y, X).fit(),
        lambda: sm.OLS(Y, X).fit_regularized(alpha=0.5),
        lambda: sm.QuantReg(Y, X).fit(),
    ],
)
def test_other_statsmodels_results_are_refused(fit):
    with pytest.raises(TypeError, match="simulate"):
        normality_test(fit())


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: normality_test(X @ [1, 2, 3, 4.1], exog=X), ValueError, "no spread.*perfect"),
        (lambda: normality_test(Y[:5], exog=X[:5]), ValueError, "1 of 5 degrees of freedom"),
        (lambda: normality_test(Y, exog=X[1:]), ValueError, "59 rows.*60 values"),
        (lambda: normality_test(sm.OLS(Y, X)), TypeError, "not fitted"),
        (lambda: goodness_of_fit(Y, "t", exog=X), ValueError, "dist='norm' only"),
        (lambda: normality_test(Y, exog=X, simulate=print), ValueError, "simulate replaces"),
        (
            lambda: normality_test(pd.Series(Y), exog=pd.DataFrame(X)[::-1]),
            ValueError,
            "different indexes",
        ),
        (
            lambda: MSPPlot.from_estimator(LogisticRegression().fit(X, Y > 9), X, Y),
            TypeError,
            "regressor",
        ),
    ],
)
def test_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(("first", "words"), [(0, "1 regressor"), (1, "1 regressor, no intercept")])
def test_a_weighted_model_is_described_as_it_was_written(first, words):
    x, y, log_weights = np.random.default_rng(9).normal(size=(3, 40))
    exog, weights = sm.add_constant(x)[:, first:], np.exp(log_weights)
    for model in (sm.WLS(y, exog, weights), sm.GLS(y, exog, np.diag(1 / weights))):
        found = normality_test(model.fit(), n_resamples=99)
        assert found.null == f"normal, weighted residuals, {words}"
