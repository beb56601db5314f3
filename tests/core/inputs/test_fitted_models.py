"""Reading the fits of statsmodels and scikit-learn: every spelling, and every refusal."""

import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.linear_model import (
    GammaRegressor,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PowerTransformer, StandardScaler

import nullbands as nb
from nullbands.core.readers.from_sklearn import read_estimator
from tests.core.models.test_glm import R

F, L = sm.families, sm.families.links
N = 60
RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(N, 2))
X = sm.add_constant(FEATURES)
MEAN = np.exp(X @ [1, 0.4, -0.3])
SIZES = RNG.integers(1, 7, N)
COUNTS, TOTALS = RNG.poisson(MEAN), RNG.poisson(MEAN * SIZES)
AMOUNTS = RNG.gamma(6, MEAN / 6)
SUCCESSES, BINARY = RNG.binomial(SIZES, MEAN / (3 + MEAN)), RNG.binomial(1, MEAN / (3 + MEAN))
NOISE = RNG.normal(size=N)
FAST = {"n_resamples": 39, "workers": 1}


def result_of(fit, **options):
    return nb.normality_test(fit, "anderson_darling", **FAST, **options)


def estimator_result(estimator, features, y, weights=None):
    return result_of(read_estimator(estimator, features, y, sample_weight=weights))


def assert_same(expected, *others):
    for found in others:
        assert found.statistic == pytest.approx(expected.statistic, rel=1e-5)
        assert (found.pvalue, found.n) == (expected.pvalue, expected.n)


def glm(y, family, exog=X, **options):
    return sm.GLM(y, exog, family, **options).fit()


def test_every_spelling_of_trials():
    columns = result_of(glm(np.c_[SUCCESSES, SIZES - SUCCESSES], F.Binomial()))
    assert columns.null == "binomial, logit link, 2 regressors"
    frame = pd.DataFrame({"s": SUCCESSES, "f": SIZES - SUCCESSES, "a": X[:, 1], "b": X[:, 2]})
    assert_same(
        columns,
        result_of(glm(SUCCESSES / SIZES, F.Binomial(), var_weights=SIZES)),
        result_of(glm((SUCCESSES / SIZES).astype("f4"), F.Binomial(), var_weights=SIZES)),
        result_of(glm(SUCCESSES / SIZES, F.Binomial(), freq_weights=SIZES)),
        result_of(smf.glm("s + f ~ a + b", frame, family=F.Binomial()).fit()),
    )


def test_every_spelling_of_exposure():
    assert_same(
        result_of(glm(TOTALS, F.Poisson(), exposure=SIZES)),
        result_of(glm(TOTALS, F.Poisson(), offset=np.log(SIZES))),
        result_of(glm(TOTALS / SIZES, F.Poisson(), var_weights=SIZES)),
        result_of(sm.Poisson(TOTALS, X, np.log(SIZES) / 2, SIZES**0.5).fit(disp=0)),
        estimator_result(
            PoissonRegressor(alpha=0).fit(FEATURES, TOTALS / SIZES, SIZES),
            *(FEATURES, TOTALS / SIZES, SIZES),
        ),
    )


def test_discrete_models_equal_their_glms():
    offset = NOISE / 4
    for kind, link in ((sm.Logit, L.Logit), (sm.Probit, L.Probit)):
        results = kind(BINARY, X, offset=offset).fit(disp=0)
        assert_same(result_of(results), result_of(glm(BINARY, F.Binomial(link()), offset=offset)))
    geometric = result_of(sm.NegativeBinomial(COUNTS, X, "geometric").fit(disp=0))
    assert_same(geometric, result_of(glm(COUNTS, F.NegativeBinomial(alpha=1))))
    assert geometric.null.endswith("alpha fixed at 1")


@pytest.mark.parametrize(
    ("y", "family"),
    [
        (COUNTS, F.Poisson),
        (BINARY, F.Binomial),
        (AMOUNTS, F.Gaussian),
        (AMOUNTS, lambda: F.Gamma(L.Log())),
    ],
)
def test_frequencies_stand_for_repeated_rows(y, family):
    rows = np.repeat(np.arange(N), SIZES - 1)
    assert_same(
        result_of(glm(y[rows], family(), X[rows])),
        result_of(glm(y, family(), freq_weights=SIZES - 1)),
    )


def test_a_gaussian_glm_is_least_squares():
    for found, expected in (
        (glm(AMOUNTS, F.Gaussian()), sm.OLS(AMOUNTS, X)),
        (
            glm(AMOUNTS, F.Gaussian(), var_weights=SIZES, offset=NOISE),
            sm.WLS(AMOUNTS - NOISE, X, SIZES),
        ),
    ):
        found, expected = result_of(found), result_of(expected.fit())
        assert_same(expected, found)
        assert found.null == expected.null


def test_the_dispersion_is_the_one_that_was_asked_for():
    model = sm.GLM(AMOUNTS, X, F.Gamma(L.Log()))
    pearson, deviance, fixed = model.fit(), model.fit(scale="dev"), model.fit(scale=0.01)
    for results in (pearson, deviance):
        assert result_of(results).fit_params == {"dispersion": pytest.approx(results.scale)}
    assert result_of(fixed).null.endswith("dispersion fixed at 0.01")
    assert result_of(fixed).pvalue == 1 / 40


def test_rows_keep_their_labels():
    frame = pd.DataFrame({"y": COUNTS, "x": X[:, 1], "t": 1.0}, index=[f"r{i}" for i in range(N)])
    frame.loc[["r3", "r9"], "x"], frame.loc["r20", "y"] = np.nan, 30
    for results in (
        smf.poisson("y ~ x", frame, exposure=frame["t"]).fit(disp=0),
        smf.glm("y ~ x", frame, family=F.Poisson(), exposure=frame["t"]).fit(),
    ):
        table = nb.qq_plot(results, **FAST).to_frame()
        assert table.index.equals(frame.dropna().index)
        assert table["value"].idxmax() == "r20"
    arrays = glm(frame["y"].to_numpy(), F.Poisson(), np.c_[X[:, 0], frame["x"]], missing="drop")
    assert nb.qq_plot(arrays, **FAST).to_frame()["value"].idxmax() == 20
    repeated = smf.glm("y ~ t - 1", frame, family=F.Poisson(), freq_weights=SIZES).fit()
    assert nb.qq_plot(repeated, **FAST).to_frame().index.equals(frame.index.repeat(SIZES))


def test_every_plot_takes_a_glm_and_can_be_stored():
    results = sm.Poisson(COUNTS, X).fit(disp=0)
    for name in ("qq", "msp", "sp", "pp", "fowlkes", "skew_kurt", "t3"):
        plot = pickle.loads(pickle.dumps(getattr(nb, f"{name}_plot")(results, **FAST)))
        assert plot.result.null == "Poisson, log link, 2 regressors"


def removed(results):
    results.remove_data()
    return results


POISSON = sm.GLM(COUNTS, X, F.Poisson())
REFUSED = {
    "quasi-Poisson.*NegativeBinomial": lambda: POISSON.fit(scale="X2"),
    "quasi-Binomial": lambda: sm.GLM(BINARY, X, F.Binomial()).fit(scale=2.0),
    "Tweedie": lambda: glm(AMOUNTS, F.Tweedie(var_power=1.5)),
    "GEE.*one row of each cluster": lambda: sm.GEE(COUNTS, X, SIZES, family=F.Poisson()).fit(),
    "robust.*OLS": lambda: sm.RLM(AMOUNTS, X).fit(),
    "GLM .*penalized.*as given": lambda: POISSON.fit_regularized(alpha=0.1),
    "Logit .*penalized": lambda: sm.Logit(BINARY, X).fit_regularized(alpha=1, disp=0),
    "GLM .*constrained": lambda: POISSON.fit_constrained("x1 = 0"),
    "OLS .*penalized": lambda: sm.OLS(AMOUNTS, X).fit_regularized(alpha=1.2, refit=True),
    "did not converge": lambda: sm.Poisson(COUNTS, X).fit(method="nm", maxiter=2, disp=0),
    "no built-in null.*RecursiveLS": lambda: sm.RecursiveLS(AMOUNTS, X).fit(),
    "no built-in null.*Decompose": lambda: sm.tsa.STL(NOISE, period=12).fit(),
    "whole numbers.*exposure": lambda: glm(AMOUNTS, F.Poisson()),
    "whole numbers.*two columns": lambda: sm.Logit(SUCCESSES / SIZES, X).fit(disp=0),
    "freq_weights must be whole": lambda: glm(COUNTS, F.Poisson(), freq_weights=AMOUNTS),
    "pass them as freq_weights": lambda: glm(BINARY, F.Binomial(), var_weights=SIZES),
    "limit is 20,000,000": lambda: glm(COUNTS, F.Poisson(), freq_weights=SIZES * 10**6),
    "any 0s and 1s fit": lambda: sm.Logit(BINARY, np.c_[X[:, 0], SIZES > 3]).fit(disp=0),
    "1 of 4 degrees": lambda: glm(TOTALS[:4] + 1, F.Poisson(), X[:4]),
    "fit is perfect": lambda: glm(MEAN, F.Gamma(L.Log())),
    "data removed": lambda: removed(glm(COUNTS, F.Poisson())),
    "missing='drop'": lambda: sm.OLS(np.r_[np.nan, NOISE[1:]], X).fit(),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("words", REFUSED)
def test_refused_with_the_cause(words):
    results = REFUSED[words]()
    with pytest.raises((TypeError, ValueError), match=words):
        result_of(results)


def test_a_penalized_fit_can_be_tested_as_given():
    means = POISSON.fit_regularized(alpha=0.05).predict(X)
    assert not nb.qq_plot(COUNTS, dist=stats.poisson(means), **FAST).reject
    assert nb.qq_plot(2 * COUNTS, dist=stats.poisson(2 * means), **FAST).reject


def test_the_advice_for_an_unknown_model_sees_overdispersion():
    breaks, exog = (np.array(R["warpbreaks_poisson"][key], dtype=float) for key in ("y", "exog"))
    exog = np.c_[exog, exog[:, 1:2] * exog[:, 2:]]  # breaks ~ wool * tension
    with pytest.raises(TypeError, match="refit=f"):
        result_of(sm.tsa.UnobservedComponents(breaks, "llevel").fit(disp=False))

    def refit(y):
        return stats.poisson(glm(y, F.Poisson(), exog).mu)

    assert nb.qq_plot(breaks, refit=refit, **FAST).reject
    results = glm(breaks, F.Poisson(), exog)

    def simulate(rng, size):
        draws = rng.poisson(results.mu, (size, len(breaks)))
        return [glm(y, F.Poisson(), exog).resid_deviance for y in draws]

    options = {"simulate": simulate, "dist": stats.norm(), "test": "envelope"}
    assert nb.qq_plot(results.resid_deviance, **options, n_resamples=99).reject


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("slope", [0, 0.01])
def test_a_slope_that_statsmodels_drops_is_refused(slope):
    seconds = np.arange(200.0)
    y = np.random.default_rng(1).normal(slope * seconds)
    y -= (not slope) * np.polyfit(seconds, y, 1)[0] * seconds  # so that both fits agree
    with pytest.raises(TypeError, match=r"dropped 1 of the 2.*Centre and rescale"):
        result_of(sm.OLS(y, sm.add_constant(1.7e9 + seconds)).fit())
    assert "1 regressor" in result_of(sm.OLS(y, sm.add_constant(seconds)).fit()).null
    redundant = np.c_[np.ones(200), seconds, 3 * seconds]
    assert "1 regressor" in result_of(sm.OLS(y, redundant).fit()).null


def test_float32_in_statsmodels():
    exog, y = (X * [1, 15, 10] + [0, 45, 170]).astype("f4"), (1000 + NOISE).astype("f4")
    assert_same(
        result_of(y, exog=exog),
        result_of(sm.OLS(y, exog).fit()),
        result_of(sm.WLS(y, exog, np.ones(N, "f4")).fit()),
        result_of(sm.GLM(y, exog).fit()),
    )
    counted = result_of(glm(COUNTS.astype("f4"), F.Poisson(), exog))
    assert_same(result_of(glm(COUNTS, F.Poisson(), exog.astype(float))), counted)


def test_sparse_indicators_with_an_unscaled_income():
    rng = np.random.default_rng(2)
    frame = pd.DataFrame({"g": rng.integers(0, 100, 300), "income": rng.lognormal(10.5, 0.6, 300)})
    y = rng.normal(rng.normal(size=100)[frame["g"]] + 1e-4 * frame["income"])
    encoder = OneHotEncoder(handle_unknown="ignore")
    columns = ColumnTransformer([("g", encoder, ["g"])], remainder="passthrough")
    model = make_pipeline(columns, LinearRegression()).fit(frame[:200], y[:200])
    exact = result_of(y[:200], exog=frame[:200].astype({"g": "category"}))
    assert_same(exact, estimator_result(model, frame[:200], y[:200]))
    for rows in (slice(200, None), slice(280, None), slice(None), slice(20)):
        assert "i.i.d." in estimator_result(model, frame[rows], y[rows]).null


def test_float32_features():
    features = np.random.default_rng(3).uniform(1e3, 1e4, (N, 3)).astype("f4")
    y = features @ [1.0, 2.0, 3.0] + NOISE
    model = LinearRegression().fit(features, y)
    assert_same(result_of(y, exog=sm.add_constant(features)), estimator_result(model, features, y))


@pytest.mark.skipif(not hasattr(LinearRegression(), "tol"), reason="older ones keep the slope")
def test_a_slope_that_scikit_learn_drops_is_refused():
    features, y = FEATURES * [1, 1e17], FEATURES.sum(axis=1) + NOISE
    with pytest.raises(ValueError, match=r"dropped 1 of the 3.*StandardScaler"):
        estimator_result(LinearRegression().fit(features, y), features, y)
    scaled = make_pipeline(StandardScaler(), LinearRegression()).fit(features, y)
    assert_same(result_of(y, exog=X), estimator_result(scaled, features, y))


def test_sample_weights():
    weights = SIZES - 1.0
    model, used = LinearRegression().fit(FEATURES, AMOUNTS, weights), weights > 0
    expected = result_of(sm.WLS(AMOUNTS[used], X[used], weights[used]).fit())
    assert_same(expected, estimator_result(model, FEATURES, AMOUNTS, weights))
    assert "i.i.d." in estimator_result(model, FEATURES, AMOUNTS).null
    ridge = Ridge().fit(FEATURES, AMOUNTS, weights)
    found = estimator_result(ridge, FEATURES, AMOUNTS, weights)
    assert_same(result_of(((AMOUNTS - ridge.predict(FEATURES)) * weights**0.5)[used]), found)
    assert "weighted Ridge" in found.null
    for wrong, words in ((-weights, "negative"), (weights[1:], "59 rows"), (X, "one number")):
        with pytest.raises(ValueError, match=words):
            estimator_result(model, FEATURES, AMOUNTS, wrong)


def test_a_transformed_response():
    logged = TransformedTargetRegressor(func=np.log, inverse_func=np.exp)
    inner = make_pipeline(StandardScaler(), LinearRegression())
    for model in (
        logged,
        make_pipeline(StandardScaler(), logged),
        TransformedTargetRegressor(inner, func=np.log, inverse_func=np.exp),
    ):
        found = estimator_result(model.fit(FEATURES, AMOUNTS), FEATURES, AMOUNTS)
        assert_same(result_of(np.log(AMOUNTS), exog=X), found)
    learnt = TransformedTargetRegressor(transformer=PowerTransformer()).fit(FEATURES, AMOUNTS)
    found = estimator_result(learnt, FEATURES, AMOUNTS)
    residuals = learnt.transformer_.transform(AMOUNTS[:, None])[:, 0] - learnt.regressor_.predict(
        FEATURES
    )
    assert_same(result_of(residuals), found)
    assert "i.i.d." in found.null


GENERALIZED = [
    (lambda penalty: PoissonRegressor(alpha=penalty), COUNTS, F.Poisson()),
    (lambda penalty: GammaRegressor(alpha=penalty), AMOUNTS, F.Gamma(L.Log())),
    (lambda penalty: LogisticRegression(C=1 / (penalty or 1e-12)), BINARY, F.Binomial()),
]


@pytest.mark.parametrize(("make", "y", "family"), GENERALIZED)
def test_an_unpenalized_estimator_is_refitted(make, y, family):
    model = make_pipeline(StandardScaler(), make(0)).fit(FEATURES, y)
    found, expected = estimator_result(model, FEATURES, y), result_of(glm(y, family))
    assert_same(expected, found)
    assert found.null == f"{expected.null}, fit allowed for"


@pytest.mark.parametrize(("make", "y", "family"), GENERALIZED)
@pytest.mark.parametrize(("penalty", "training_rows"), [(1, N), (0, 30)])
def test_other_predictions_are_taken_as_given(make, y, family, penalty, training_rows):
    model = make(penalty).fit(FEATURES[:training_rows], y[:training_rows])
    with pytest.warns(UserWarning, match="trained on these") if penalty else nullcontext():
        found, means = estimator_result(model, FEATURES, y), model.predict(FEATURES)
    assert found.null.endswith(f"{type(model).__name__} predictions taken as given")
    if y is AMOUNTS:
        dispersion = np.mean((y / means - 1) ** 2)
        law = stats.gamma(1 / dispersion, scale=means * dispersion)
    elif y is COUNTS:
        law = stats.poisson(means)
    else:
        law = stats.bernoulli(model.predict_proba(FEATURES)[:, 1])
    expected = nb.goodness_of_fit(y, law, "anderson_darling", **FAST)
    assert found.statistic == pytest.approx(expected.statistic)


def test_class_labels_and_separation():
    labels = pd.Series(np.array(["no", "yes"])[BINARY], index=np.arange(N)[::-1])
    model = LogisticRegression(C=1e12).fit(FEATURES, labels)
    assert_same(result_of(glm(BINARY, F.Binomial())), estimator_result(model, FEATURES, labels))
    assert nb.MSPPlot.from_estimator(model, FEATURES, labels, **FAST).to_frame().index[0] == N - 1
    separated = np.where(FEATURES[:, 1] > 0, "yes", "no")
    assert "as given" in estimator_result(model, FEATURES, separated).null
    with pytest.raises(ValueError, match="separation"):
        estimator_result(model.fit(FEATURES, separated), FEATURES, separated)


@pytest.mark.parametrize("model", [PoissonRegressor(alpha=0), LinearRegression()])
def test_missing_and_infinite_responses(model):
    model.fit(FEATURES, COUNTS)
    assert estimator_result(model, FEATURES, np.r_[np.nan, COUNTS[1:]]).n == N - 1
    for y, words in ((np.r_[np.inf, COUNTS[1:]], "1 infinite"), (COUNTS * np.nan, "60 missing")):
        with pytest.raises(ValueError, match=words):
            estimator_result(model, FEATURES, y)
