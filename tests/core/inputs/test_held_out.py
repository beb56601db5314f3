"""Predictions for rows that a model has not seen, and scikit-learn's estimators of every kind."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special, stats
from sklearn import ensemble, linear_model
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.cluster import KMeans
from sklearn.feature_selection import SelectFromModel, VarianceThreshold
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR, LinearSVC
from sklearn.tree import DecisionTreeRegressor

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted
from nullbands.core.recording.exact import Points

F, FAST = sm.families, {"n_resamples": 39, "workers": 1}
ENOUGH = {"n_resamples": 199, "workers": 1}


def table(n, seed):
    rng = np.random.default_rng(seed)
    x, z, g = rng.normal(size=n), rng.uniform(-2, 2, n), np.resize(list("abc"), n)
    years, trials, line = rng.uniform(1, 5, n), rng.integers(2, 9, n), 0.5 * x + 0.3 * (g == "b")
    won = rng.binomial(trials, special.expit(line))
    return pd.DataFrame(
        {"x": x, "z": z, "g": g, "years": years, "won": won, "lost": trials - won}
        | {"y": rng.normal(4 * line), "cases": rng.poisson(years * np.exp(line))}
        | {"cost": rng.gamma(5, np.exp(line) / 5), "yes": rng.binomial(1, special.expit(line))},
        index=np.arange(n) + 1000 * seed,
    )


OLD, NEW = table(90, 1), table(120, 2)
COLUMNS = ["x", "z"]


def null_of(model, rows, response):
    return nb.QQBandPlot.from_estimator(model, rows[COLUMNS], rows[response], **FAST).result.null


def test_least_squares_has_the_multivariate_t_of_its_prediction_intervals():
    fit = smf.ols("y ~ x + g", OLD[:12]).fit()
    request = read_request(fit, new_data=NEW[:6].assign(x=[0, 1, -1, 2, 8, 9.0]))
    model, rows = request.model, request.data.observations.table
    _, params, sample = fitted(model, Points(request.data.values[None]))
    predicted = fit.get_prediction(rows)
    expected = (rows["y"] - predicted.predicted_mean) / predicted.se_obs
    np.testing.assert_allclose(
        model.quantile_residuals(params, rows["y"].to_numpy()[None])[0], expected
    )
    draws = model.simulate(params, np.random.default_rng(0), 20_000, sample.n)
    residuals = model.quantile_residuals(params, draws)
    for column in residuals.T:
        assert stats.kstest(column, stats.t(fit.df_resid).cdf).pvalue > 1e-4
    far = np.c_[np.ones(2), [1, 0], [0, 1], [8, 9]]
    covariance = far @ fit.cov_params().to_numpy() @ far.T + fit.scale * np.eye(2)
    correlation = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert np.corrcoef(residuals.T)[4, 5] == pytest.approx(correlation, abs=0.01)


FITS = {
    "y": lambda: smf.ols("y ~ x + g", OLD).fit(),
    "weights": lambda: smf.wls(
        "y ~ bs(z, df=4, lower_bound=-2, upper_bound=2)", OLD, weights=1 / OLD.years
    ).fit(),
    "cases": lambda: smf.poisson("cases ~ x + g", OLD, exposure=OLD.years).fit(disp=0),
    "offset": lambda: smf.glm("cases ~ x", OLD, family=F.Poisson(), offset=np.log(OLD.years)).fit(),
    "alpha": lambda: smf.negativebinomial("cases ~ x", OLD).fit(disp=0),
    "cost": lambda: smf.glm("cost ~ x + g", OLD, family=F.Gamma(F.links.Log())).fit(),
    "won": lambda: smf.glm("won + lost ~ x", OLD, family=F.Binomial()).fit(),
    "yes": lambda: smf.probit("yes ~ x", OLD).fit(disp=0),
    "log": lambda: smf.ols("np.log(cost) ~ center(x)", OLD).fit(),
    "penalized": lambda: smf.ols("y ~ x", OLD).fit_regularized(alpha=0.1),
}
EXTRAS = {"cases": {"exposure": NEW.years}, "offset": {"offset": np.log(NEW.years)}}
RESPONSES = {"weights": NEW.y, "offset": NEW.cases, "alpha": NEW.cases, "penalized": NEW.y}


@pytest.mark.parametrize("name", FITS)
def test_the_fits_own_predictions_are_tested(name):
    fit = FITS[name]()
    request = read_request(fit, new_data=NEW)
    response = (RESPONSES | {"log": np.log(NEW.cost)}).get(name, NEW.get(name))
    np.testing.assert_allclose(request.data.values, response)
    means = request.model.mean(request.model.fit(Points(request.data.values[None]))[0])[0]
    expected = fit.predict(NEW, **EXTRAS.get(name, {}))
    np.testing.assert_allclose(means, expected * (NEW.won + NEW.lost if name == "won" else 1))
    plot = pickle.loads(pickle.dumps(nb.QQBandPlot(fit, new_data=NEW, **FAST)))
    assert ("as given" if name == "penalized" else "allowed for") in plot.result.null
    assert plot.to_frame().index.equals(NEW.index)


@pytest.mark.parametrize("with_exog", [False, True])
def test_a_series_goes_on_from_its_one_step_forecasts(with_exog):
    rows = pd.concat([OLD, NEW]).set_axis(pd.date_range("2020", periods=210))
    y = rows.y.cumsum().mask(rows.index == "2020-05-01")
    exog = rows[["x"]] if with_exog else None
    fit = sm.tsa.ARIMA(y[:90], exog[:90] if with_exog else None, (1, 1, 0), trend="t").fit()
    whole = fit.apply(y, exog).get_prediction(90)
    expected = nb.QQBandPlot(y[90:], dist=stats.norm(whole.predicted_mean, whole.se_mean), **FAST)
    found = nb.QQBandPlot(fit, new_data=(exog[90:], y[90:]) if with_exog else y[90:], **FAST)
    assert (found.n, found.statistic) == (119, pytest.approx(expected.statistic))


def test_new_rows_in_any_container_and_with_holes():
    holed = NEW.assign(x=NEW.x.mask(NEW.index % 7 == 0), y=NEW.y.mask(NEW.index % 11 == 0))
    whole, by_formula = holed.dropna(), smf.ols("y ~ x + z", OLD).fit()
    by_frame = sm.OLS(OLD.y, sm.add_constant(OLD[COLUMNS])).fit()
    by_arrays = sm.OLS(OLD.y.to_numpy(), by_frame.model.exog).fit()
    expected = nb.TrendPlot(by_formula, new_data=whole, against="z", **FAST).y
    for fit, new in [
        (by_formula, holed),
        (by_formula, pl.from_pandas(holed)),
        (by_formula, (holed[COLUMNS], holed.y)),
        (by_frame, holed),
        (by_arrays, (sm.add_constant(whole[COLUMNS].to_numpy()), whole.y.to_numpy())),
    ]:
        against = "x2" if fit is by_arrays else "z"
        np.testing.assert_allclose(
            nb.TrendPlot(fit, new_data=new, against=against, **FAST).y, expected
        )


@pytest.mark.parametrize(
    ("name", "new", "words"),
    [
        ("y", NEW.drop(columns="x"), "cannot be applied.*'x'"),
        ("y", NEW.drop(columns="y"), "cannot be applied.*'y'"),
        ("y", NEW.assign(g="d"), "cannot be applied.*'d'"),
        ("y", NEW.to_numpy(), "must be a table"),
        ("y", (NEW, NEW.y[1:]), "119 responses"),
        ("y", NEW.assign(y=np.nan), "no row"),
        ("y", NEW.assign(x=np.inf), "inf"),
        ("cases", NEW.drop(columns="years"), "needs a column 'exposure'"),
    ],
)
def test_bad_new_rows_are_named(name, new, words):
    with pytest.raises((TypeError, ValueError), match=words):
        nb.QQBandPlot(FITS[name](), new_data=new, **FAST)


def test_a_new_level_is_refused_under_formulaic_too(monkeypatch):
    options = getattr(pytest.importorskip("statsmodels.formula"), "options", None)
    monkeypatch.setattr(options or pytest.skip("one engine"), "formula_engine", "formulaic")
    with (
        pytest.raises(ValueError, match="cannot be applied"),
        warnings.catch_warnings(action="ignore"),
    ):
        nb.QQBandPlot(FITS["y"](), new_data=NEW.assign(g="d"), **FAST)


def test_features_go_with_the_response_by_position_as_in_scikit_learn():
    model, backwards = Ridge().fit(OLD[COLUMNS], OLD.y), NEW.y.set_axis(NEW.index[::-1])
    expected, found = (
        nb.TrendPlot(model, new_data=(NEW[COLUMNS], y), against="z", **FAST).y
        for y in (NEW.y, backwards)
    )
    np.testing.assert_allclose(found, expected)


def test_old_rows_as_new_ones_and_new_ones_as_data():
    fit = FITS["y"]()
    with pytest.warns(nb.NullbandsWarning, match="drop new_data"):
        nb.QQBandPlot(fit, new_data=OLD, **FAST)
    with pytest.raises(ValueError, match="new_data="):
        nb.TrendPlot(fit, data=NEW[:90].set_axis(OLD.index), against="z", **FAST)
    with pytest.warns(nb.NullbandsWarning, match="new_data="):
        nb.ModelDiagnosis(fit, data=NEW, **ENOUGH)
    with pytest.raises(ValueError, match="must be a fitted model"):
        nb.QQBandPlot(NEW.y, new_data=NEW)


@pytest.mark.parametrize("model", [LinearRegression(), Ridge(), linear_model.BayesianRidge()])
def test_a_bias_is_not_fitted_away(model):
    model.fit(OLD[COLUMNS], OLD.y)
    y = np.random.default_rng(0).normal(model.predict(NEW[COLUMNS]), 1.1)
    for shift in (0, 10):
        found = nb.QQBandPlot(model, new_data=(NEW[COLUMNS], y + shift), **FAST)
        assert found.reject == bool(shift)


@pytest.mark.parametrize("library", ["statsmodels", "scikit-learn"])
def test_the_cause_is_a_bias_or_the_feature_along_which_the_model_is_off(library):
    rows, fit = table(400, 3), smf.ols("y ~ x + z", table(2000, 4)).fit()
    if library == "scikit-learn":
        fit = Ridge().fit(fit.model.data.frame[COLUMNS], fit.model.endog)
    for error, kind, columns in ((1, "bias", ()), (rows.z**2 - 4 / 3, "curve", ("z",))):
        found = nb.ModelDiagnosis(fit, new_data=(rows[COLUMNS], rows.y + error), **ENOUGH)
        assert (found.causes[0].kind, found.causes[0].columns) == (kind, columns)


def test_a_spread_that_the_model_states_is_tested():
    fit, bayes = smf.ols("y ~ x", OLD).fit(), linear_model.BayesianRidge().fit(OLD[["x"]], OLD.y)
    wide = NEW.assign(y=2 * NEW.y - fit.predict(NEW))
    assert nb.SpreadPlot(fit, new_data=wide, **FAST).reject
    assert nb.SpreadPlot(bayes, new_data=(wide[["x"]], wide.y), **FAST).reject


FLEXIBLE = [
    (ensemble.RandomForestRegressor(5, random_state=0), "y"),
    (ensemble.GradientBoostingRegressor(n_estimators=9), "y"),
    (ensemble.HistGradientBoostingRegressor(max_iter=5), "y"),
    (DecisionTreeRegressor(max_depth=3), "y"),
    (KNeighborsRegressor(), "y"),
    (SVR(), "y"),
    (ensemble.RandomForestClassifier(5, random_state=0), "yes"),
    (ensemble.GradientBoostingClassifier(n_estimators=9), "yes"),
    (LogisticRegression(), "yes"),
]


@pytest.mark.parametrize(("model", "response"), FLEXIBLE, ids=lambda each: str(each)[:24])
def test_only_training_rows_get_a_warning(model, response):
    model.fit(OLD[COLUMNS], OLD[response])
    with pytest.warns(nb.NullbandsWarning, match="trained on these rows.*cross_val_predict"):
        null_of(model, OLD, response)
    assert type(model).__name__ in null_of(model, NEW[:90], response)


@pytest.mark.parametrize(
    "model",
    [
        ensemble.HistGradientBoostingClassifier(max_iter=5),
        CalibratedClassifierCV(LinearSVC(), cv=2),
    ],
)
@pytest.mark.parametrize("response", ["yes", "g"])
def test_any_classifier_is_tested_at_its_chances(model, response):
    chances = model.fit(OLD[COLUMNS], OLD[response]).predict_proba(NEW[COLUMNS])
    y, p = NEW.yes, chances[:, 1]
    if response == "g":
        y, p = (model.predict(NEW[COLUMNS]) == NEW.g).astype(int), chances.max(axis=1)
    found = nb.QQBandPlot.from_estimator(model, NEW[COLUMNS], NEW[response], **FAST)
    expected = nb.QQBandPlot(y, dist=stats.bernoulli(p), **FAST)
    np.testing.assert_allclose(found.y, expected.y, atol=1e-9)
    assert found.statistic == pytest.approx(expected.statistic)


class Counter(PoissonRegressor):
    pass


def test_wrappers_are_opened():
    plain = PoissonRegressor(alpha=0.5).fit(OLD[COLUMNS], OLD.cases)
    search = GridSearchCV(
        make_pipeline(PoissonRegressor()), {"poissonregressor__alpha": [0.5]}, cv=2
    )
    wrapped = [model.fit(OLD[COLUMNS], OLD.cases) for model in (search, Counter(alpha=0.5))]
    wrapped.append(pytest.importorskip("sklearn.frozen").FrozenEstimator(wrapped[0]))
    expected, *others = (
        nb.QQBandPlot(model, new_data=(NEW[COLUMNS], NEW.cases), **FAST)
        for model in (plain, *wrapped)
    )
    assert [found.statistic for found in others] == pytest.approx([expected.statistic] * 3)
    boosted = ensemble.HistGradientBoostingRegressor(loss="poisson", max_iter=5)
    assert null_of(boosted.fit(OLD[COLUMNS], OLD.cases), NEW, "cases").startswith("Poisson")


class Squares(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return np.c_[X, np.square(X)]


@pytest.mark.parametrize(
    "step",
    [
        Squares(),
        VarianceThreshold(),
        KMeans(3, n_init=1),
        Nystroem(n_components=4),
        SelectFromModel(Ridge()),
    ],
)
def test_a_step_that_ignores_the_response_leaves_least_squares(step):
    model = make_pipeline(clone(step), LinearRegression()).fit(OLD[COLUMNS], OLD.y)
    assert ("i.i.d." in null_of(model, OLD, "y")) == isinstance(step, SelectFromModel)


def test_the_users_estimator_is_not_changed():
    model = LogisticRegression(solver="liblinear", random_state=np.random.RandomState(0))
    before = pickle.dumps(model.fit(OLD[COLUMNS], OLD.yes))
    null_of(model, NEW, "yes")
    assert pickle.dumps(model) == before


def test_a_solver_that_stops_early_is_still_on_its_training_rows():
    small = OLD.assign(x=OLD.x / 300, z=OLD.z / 300)
    model = LogisticRegression(C=1e12, tol=1e-2).fit(small[COLUMNS], small.yes)
    with pytest.warns(nb.NullbandsWarning, match="stopped far.*StandardScaler"):
        assert null_of(model, small, "yes").endswith("fit allowed for")
