"""MixedLM, against lme4 and against dense formulas."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import linalg, stats
from statsmodels.regression.mixed_linear_model import MixedLM

import nullbands as nb
from tests.core.models.fitted_models import R, quietly, read, replicates

LME4 = {
    "sleepstudy_slope": ("Reaction ~ Days", {"groups": "Subject", "re_formula": "~Days"}),
    "dyestuff": ("Yield ~ 1", {"groups": "Batch"}),
}


@pytest.mark.parametrize("method", ["ML", "REML"])
@pytest.mark.parametrize("name", LME4)
def test_residuals_and_effects_are_lme4s(name, method):
    (formula, options), expected = LME4[name], R[name][method]
    model = smf.mixedlm(formula, pd.DataFrame(R[name]["data"]), **options)
    with quietly():
        results = model.fit(reml=method == "REML", gtol=1e-7)
    _, y, params, _ = read(results)
    for ours, theirs in (("_mean", "conditional_residuals"), ("_marginal", "marginal_residuals")):
        np.testing.assert_allclose(y - params[ours][0], expected[theirs], atol=1e-3)
    assert params["_sigma"] ** 2 == pytest.approx(expected["residual_variance"], rel=1e-5)
    for effect in expected["random_cov"]["columns"]:
        predictions = read(results, effect=effect.strip("()"))[1]
        np.testing.assert_allclose(predictions, expected["blups"][effect], atol=1e-3)


def table(seed=0, n=90):
    """Unbalanced, with its groups' rows scattered, and labels that are no positions."""
    rng = np.random.default_rng(seed)
    school, room, x = rng.integers(8, size=n), rng.integers(3, size=n), rng.normal(size=n)
    effects = rng.normal(size=(8, 5))[school] * [2, 1, 1.5, 1.5, 1.5]
    y = 5 + x + effects[:, 0] + effects[:, 1] * x + effects[np.arange(n), 2 + room]
    columns = {"y": y + rng.normal(size=n), "x": x, "room": room}
    return pd.DataFrame(columns | {"school": [f"s{k}" for k in school]}, index=np.arange(n) * 2 + 7)


TABLE = table()


@pytest.fixture(scope="module")
def nested():
    options = {"re_formula": "~x", "vc_formula": {"room": "0 + C(room)"}}
    with quietly():
        return smf.mixedlm("y ~ x", TABLE, groups="school", **options).fit()


@pytest.fixture(scope="module")
def dense(nested):
    """The covariance V of the responses, and the P for which P y = V^-1 (y - X b)."""
    X, school, room = nested.model.exog, TABLE["school"].to_numpy(), TABLE["room"].to_numpy()
    within = X @ nested.cov_re.to_numpy() @ X.T + nested.vcomp[0] * (room == room[:, None])
    V = (school == school[:, None]) * within + nested.scale * np.eye(len(X))
    W = np.linalg.inv(V)
    return V, W - W @ X @ np.linalg.solve(X.T @ W @ X, X.T @ W)


def test_each_residual_is_divided_by_its_own_sd(nested, dense):
    P, (_, y, params, scores) = dense[1], read(nested)
    np.testing.assert_allclose(params["_mean"][0], nested.fittedvalues)
    np.testing.assert_allclose(scores, P @ y / np.sqrt(P.diagonal()))


def test_each_prediction_is_divided_by_its_own_sd(nested, dense):
    school = pd.get_dummies(TABLE["school"]).to_numpy(float)
    covariance = school * (nested.model.exog @ nested.cov_re["x"].to_numpy())[:, None]
    predictions = covariance.T @ dense[1] @ TABLE["y"]
    expected = predictions / np.sqrt((covariance.T @ dense[1] @ covariance).diagonal())
    scores = read(nested, effect="x")[3]
    np.testing.assert_allclose(scores, expected / np.sqrt(np.mean(expected**2)))


def test_replicates_have_the_fitted_covariance_and_are_refitted(nested, dense):
    (V, P), (model, y, params, _) = dense, read(nested)
    draws, refitted, _ = replicates(model, params, len(y), 2000)
    unbound = params["_sigma"] * model._design.draw(np.random.default_rng(0), 2000)
    white = linalg.solve_triangular(np.linalg.cholesky(V), unbound.T, lower=True)
    assert stats.kstest((white**2).sum(axis=0), stats.chi2(len(y)).cdf).pvalue > 0.001
    np.testing.assert_allclose(refitted["_mean"], draws - nested.scale * draws @ P, atol=1e-8)
    np.testing.assert_allclose(refitted["_marginal"], draws - draws @ P @ V, atol=1e-8)


def test_effects_are_labelled_by_group(nested):
    for effect, label, expected in (
        ("school", "s3", nested.random_effects["s3"]["school"]),
        ("room", "s3: C(room)[1]", nested.random_effects["s3"]["room[C(room)[1]]"]),
    ):
        plot = nb.QQBandPlot(nested, effect=effect, n_resamples=39)
        position = plot.to_frame().index.get_loc(label)
        assert read(nested, effect=effect)[1][position] == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(plot)).pvalue == plot.pvalue


def test_crossed_components_in_one_group():
    formulas = {"school": "0 + C(school)", "room": "0 + C(room)"}
    model = smf.mixedlm("y ~ x", TABLE, groups=np.ones(len(TABLE)), vc_formula=formulas)
    with quietly():
        results = model.fit()
    np.testing.assert_allclose(read(results)[2]["_mean"][0], results.fittedvalues)
    assert (
        nb.QQBandPlot(results, effect="school", n_resamples=39).to_frame().index[0]
        == "C(school)[s0]"
    )


def test_rows_keep_their_labels_when_some_are_dropped():
    frame = TABLE.copy()
    frame.loc[9, "x"], frame.loc[27, "y"] = np.nan, 80.0
    with quietly():
        results = smf.mixedlm("y ~ x", frame, groups="school", missing="drop").fit(method="powell")
    found = nb.QQBandPlot(results, n_resamples=99).to_frame()
    assert list(found.index) == list(frame.index.drop(9))
    assert found.loc[27, "outside"]


def test_a_variance_of_zero_is_said_and_not_drawn():
    y, groups = np.random.default_rng(1).normal(size=(10, 6)), np.repeat(np.arange(10), 6)
    y = (y - 0.7 * y.mean(axis=1, keepdims=True)).ravel()
    with quietly():
        results = MixedLM(y, np.ones((60, 1)), groups).fit()
    assert "estimated as zero" in nb.normality_test(results, n_resamples=39).null
    with pytest.raises(ValueError, match="estimated as zero"):
        nb.qq_plot(results, effect="Group")


def test_rounding_is_found_and_allowed_for():
    rng, groups = np.random.default_rng(2), np.repeat(np.arange(6), 200)
    y = np.round(0.2 * rng.normal(size=6)[groups] + rng.normal(size=1200))
    with quietly():
        results = MixedLM(y, np.ones((1200, 1)), groups).fit()
    assert nb.normality_test(results, resolution=None, n_resamples=99).pvalue == 0.01
    found = nb.normality_test(results, n_resamples=99)
    assert found.null.endswith("rounded to 1")
    assert found.pvalue > 0.01


def test_no_matrix_of_rows_by_rows():
    rng, groups = np.random.default_rng(3), np.arange(8000) % 4
    with quietly():
        results = MixedLM(groups + rng.normal(size=8000), np.ones((8000, 1)), groups).fit()
    tracemalloc.start()
    for effect in (None, "Group"):
        nb.normality_test(results, effect=effect, n_resamples=199, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000**2 * 8  # not even for one group


def test_what_cannot_be_tested(nested):
    with pytest.raises(ValueError, match="Did you mean 'room'"):
        nb.normality_test(nested, effect="rooms")
    with pytest.raises(TypeError, match="not fitted"):
        nb.normality_test(nested.model)
    model = MixedLM(nested.model.endog, nested.model.exog, nested.model.groups)
    with quietly():
        penalized, unfinished = model.fit_regularized(alpha=1.0), model.fit(maxiter=1, method="cg")
    with pytest.raises(TypeError, match="penalized"):
        nb.normality_test(penalized)
    with pytest.warns(UserWarning, match="did not converge"):
        nb.normality_test(unfinished, n_resamples=19)
