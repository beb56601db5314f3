"""`calibration_plot`: its numbers, its inputs, and that its picture is its test."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import expit, logit, softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import nullbands as nb
from tests.validation import predictions as study

FEW = {"n_resamples": 199}


def outcomes(n=600, truth=lambda z: z, seed=0):
    rng = np.random.default_rng(seed)
    logits = rng.normal(-1, 1.2, n)
    return rng.random(n) < expit(truth(logits)), expit(logits)


def classes(n=600, sharpness=1.0, seed=0):
    rng = np.random.default_rng(seed)
    logits = rng.normal(size=(n, 3))
    return rng.multinomial(1, softmax(logits * sharpness, axis=1)).argmax(1), softmax(logits, 1)


def test_intercept_slope_and_brier_score_are_those_of_other_libraries():
    y, p = outcomes(truth=lambda z: 0.3 + 0.6 * z)
    plot, family = nb.CalibrationPlot(y, p, **FEW), sm.families.Binomial()
    shift = sm.GLM(1.0 * y, np.ones(600), family, offset=logit(p)).fit().params[0]
    slope = sm.GLM(1.0 * y, sm.add_constant(logit(p)), family).fit().params[1]
    found = plot.intercept, plot.slope, plot.brier
    np.testing.assert_allclose(found, (shift, slope, brier_score_loss(y, p)), rtol=1e-6)
    label = plot.plot(Figure(figsize=(6, 6)).add_subplot()).text_.get_text()
    assert f"intercept {shift:.2f}, slope {slope:.2f}" in label


def test_one_chance_gives_the_binomial_band():
    plot = nb.CalibrationPlot(np.arange(400) < 120, np.full(400, 0.3))
    np.testing.assert_allclose(
        400 * np.ravel(plot.band()), stats.binom.interval(0.95, 400, 0.3), atol=1.5
    )
    assert plot.y == pytest.approx([0.3])


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    st.sampled_from([1, 3, 30, 400]),
    st.sampled_from([0, 1, 9]),
    st.floats(-0.8, 0.8),
    st.sampled_from([0.0, 1.0, 20.0]),
    st.sampled_from([None, 0.03]),
)
def test_the_picture_is_the_test(n, digits, shift, sd, tolerance):
    rng = np.random.default_rng(n)
    logits = rng.normal(-1, sd, n)
    y, p = rng.random(n) < expit(logits + shift), expit(logits).round(digits)
    levels = [0.95, 0.6]
    plot = nb.CalibrationPlot(y, p, confidence=levels, tolerance=tolerance, **FEW)
    for level in levels:
        lower, upper = plot.band(level)
        assert np.any((plot.y < lower) | (plot.y > upper)) == (plot.pvalue <= 1 - level)
    plot.plot(Figure().add_subplot())
    assert (len(plot.outside_points_.get_offsets()) > 0) == plot.reject
    assert "nan" not in plot.summary() + plot.caption()


FAULTS = {
    "too low": lambda z: z + 0.5,
    "too high": lambda z: z - 0.5,
    "overconfident": lambda z: 0.5 * z - 0.4,
    "underconfident": lambda z: 1.7 * z + 0.45,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_summary_names_the_fault(fault):
    summary = nb.CalibrationPlot(*outcomes(3000, FAULTS[fault]), **FEW).summary()
    assert f"The predictions are {fault}." in summary


def test_every_way_to_give_the_outcomes_agrees():
    y, p = outcomes()
    p = p.round(1).clip(0.1, 0.9)
    table = pd.DataFrame({"y": y, "p": p, "word": np.where(y, "ill", "well")})
    sums = table.groupby("p")["y"].agg(["sum", "size"]).reset_index()
    cells = table.value_counts(["y", "p"]).reset_index()
    wanted = nb.CalibrationPlot(y, p, **FEW)
    for given_, options in [
        ((y.astype(int).tolist(), p[:, None]), {}),
        ((2 * y - 1, np.c_[1 - p, p]), {}),
        (("word", "p"), {"data": table, "pos_label": "ill"}),
        (("word", "p"), {"data": pl.from_pandas(table), "pos_label": "ill"}),
        ((table["word"].astype("category"), np.c_[p, 1 - p]), {"pos_label": "ill"}),
        ((table["word"], pd.DataFrame({"well": 1 - p, "ill": p})), {}),
        (("sum", "p"), {"data": sums, "trials": "size"}),
        (("y", "p"), {"data": cells, "sample_weight": "count"}),
        ((np.r_[y, np.nan, 1], np.r_[p, 0.5, np.nan]), {}),
    ]:
        found = nb.CalibrationPlot(*given_, **options, **FEW)
        assert (found.n, found.brier) == (600, pytest.approx(wanted.brier))
        assert found.slope == pytest.approx(wanted.slope)
        np.testing.assert_allclose(found.y, wanted.y)


BAD = {
    "percentages": lambda y, p: (y, 100 * p, {}),
    "scores or logits": lambda y, p: (y, logit(p), {}),
    "outcomes come first": lambda y, p: (p, y, {}),
    "name the predicted one as pos_label": lambda y, p: (y + 1, p, {}),
    "Unknown pos_label": lambda y, p: (y, p, {"pos_label": "yes"}),
    "pass trials=": lambda y, p: (np.arange(600) % 3, p, {}),
    "more successes than trials": lambda y, p: (3 * y, p, {"trials": 2}),
    "whole and not negative": lambda y, p: (y, p, {"sample_weight": p}),
    "must sum to 1": lambda y, p: (y, np.c_[p, p], {}),
    "599 rows": lambda y, p: (y, p[1:], {}),
    "different indexes": lambda y, p: (pd.Series(y), pd.Series(p)[::-1], {}),
    "600 panels": lambda y, p: (y, p, {"groups": range(600)}),
    "missing value": lambda y, p: (y, np.r_[np.nan, p[1:]], {"nan_policy": "raise"}),
    "no row": lambda y, p: ([], [], {}),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused_by_its_cause(message):
    y, p, options = BAD[message](*outcomes())
    with pytest.raises(ValueError, match=message):
        nb.CalibrationPlot(y, p, **options)


def test_missing_values_propagate_to_an_empty_plot():
    plot = nb.calibration_plot([1, 0], [0.5, np.nan], nan_policy="propagate", figure=Figure())
    assert np.isnan([plot.pvalue, plot.slope]).all()
    assert "not tested" in plot.text_.get_text()


def test_a_certainty_that_fails_rejects_and_is_named():
    y, p = outcomes(20_000)
    index = [f"case {k}" for k in range(20_000)]
    p[:500], y[:500] = 0, False
    assert not nb.CalibrationPlot(y, p, **FEW).reject
    y[7] = True
    plot = nb.CalibrationPlot(pd.Series(y, index), p, **FEW)
    assert plot.reject
    assert plot.x[plot.outside].tolist() == [0]
    assert "row case 7." in plot.summary()


def test_a_tolerance_allows_what_is_within_it():
    y, p = outcomes(40_000, lambda z: logit(expit(z) + 0.02))
    verdicts = [nb.CalibrationPlot(y, p, tolerance=t, **FEW).reject for t in (None, 0.007, 0.02)]
    assert verdicts == [True, True, False]


def test_only_the_miscalibrated_group_is_blamed():
    (y, p), (other, q) = outcomes(), outcomes(truth=lambda z: z + 1, seed=1)
    groups = np.repeat(["north", "$outh$"], 600)
    plot = nb.calibration_plot(np.r_[y, other], np.r_[p, q], groups=groups, figure=Figure(), **FEW)
    assert {name: panel.reject for name, panel in plot.panels.items()} == {
        "north": False,
        "$outh$": True,
    }
    assert set(plot.to_frame().query("outside")["panel"]) == {"$outh$"}
    assert pickle.loads(pickle.dumps(plot)).summary() == plot.summary()
    with pytest.raises(TypeError, match="fill a figure"):
        plot.plot(Figure().add_subplot())


def test_classes_within_groups_get_a_panel_each():
    y, p = classes(sharpness=0.3)
    plot = nb.calibration_plot(y, p, groups=np.arange(600) % 2, figure=Figure(), **FEW)
    assert list(plot.axes_) == [(group, k) for group in (0, 1) for k in range(3)]
    assert plot.reject
    assert plot.brier[4] == pytest.approx(brier_score_loss(y[1::2] == 1, p[1::2, 1]))


def test_from_a_search_over_a_pipeline():
    y, p = classes(300)
    X, y = pd.DataFrame(np.log(p), columns=list("uvw")), np.array(list("cab"))[y]
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    search = GridSearchCV(pipeline, {"logisticregression__C": [1]}, cv=2).fit(X[:150], y[:150])
    plot = nb.CalibrationPlot.from_estimator(search, X[150:], y[150:], figure=Figure(), **FEW)
    wanted = brier_score_loss(y[150:] == "b", search.predict_proba(X[150:])[:, 1])
    assert plot.panels["b"].brier == pytest.approx(wanted)
    with pytest.raises(TypeError, match="no predict_proba"):
        nb.CalibrationPlot.from_estimator(LinearSVC().fit(X, y), X, y)


def within_three_errors(rate, count):
    return abs(rate - 0.05) < 3 * (0.05 * 0.95 / count) ** 0.5


@pytest.mark.parametrize("name", ["rare events, 1%", "three values"])
def test_size(name):
    rate = study.rates(name, 300, [lambda p: p], 4, 2500)[0, 0]
    assert within_three_errors(rate, 1 / (1 / 10_000 + 1 / (4 * 9999)))


@pytest.mark.slow
@pytest.mark.parametrize("groups", [None, np.arange(200) % 2], ids=["classes", "and groups"])
def test_size_of_several_panels(groups):
    found = (
        nb.CalibrationPlot(*classes(200, seed=seed), groups=groups, n_resamples=99, rng=seed)
        for seed in range(1000)
    )
    assert within_three_errors(np.mean([plot.reject for plot in found]), 1000)
