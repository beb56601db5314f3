"""lifelines' univariate and AFT fitters, on R's lung data."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb

lifelines = pytest.importorskip("lifelines")
pytestmark = pytest.mark.filterwarnings("ignore:::lifelines", "ignore::DeprecationWarning")
R = json.loads((Path(__file__).parents[1] / "data/r_likelihoods.json").read_text("utf-8"))
LUNG = pd.DataFrame(R["data"]["lung"]["columns"]).sample(frac=1, random_state=0)
DISTS = {"Weibull": "weibull_min", "LogNormal": "lognorm", "LogLogistic": "fisk"}
FEW = {"n_resamples": 39}


def aft(name="Weibull", table=LUNG, **options):
    return getattr(lifelines, f"{name}AFTFitter")().fit(table, "time", "event", **options)


@pytest.mark.parametrize(("name", "dist"), [*DISTS.items(), ("Exponential", "expon")])
def test_a_univariate_fit_is_the_same_test_as_its_arrays(name, dist):
    fitter = getattr(lifelines, f"{name}Fitter")().fit(LUNG["time"], LUNG["event"])
    ours = nb.QQBandPlot(fitter, **FEW)
    plain = nb.QQBandPlot(LUNG["time"], event=LUNG["event"], dist=dist, **FEW)
    assert (ours.statistic, ours.result.null) == (plain.statistic, plain.result.null)


def test_left_censoring_is_read():
    times, seen = LUNG["time"].clip(lower=100.5), LUNG["time"] > 100.5
    fitter = lifelines.LogNormalFitter().fit_left_censoring(times, seen)
    x = stats.CensoredData.left_censored(times, ~seen)
    expected = nb.QQBandPlot(x, dist="lognorm", **FEW).statistic
    assert nb.QQBandPlot(fitter, **FEW).statistic == pytest.approx(expected)
    table = LUNG.assign(time=times, event=seen)
    fitter = lifelines.WeibullAFTFitter().fit_left_censoring(table, "time", "event")
    assert f"{sum(~seen)} left-censored" in nb.TrendPlot(fitter, data=table, **FEW).result.null


@pytest.mark.parametrize(("name", "dist"), DISTS.items())
def test_a_regression_is_the_same_test_as_its_design(name, dist):
    ours = nb.QQBandPlot(aft(name), data=LUNG, **FEW)
    exog = LUNG[["age", "sex", "ecog"]].assign(const=1)
    plain = nb.QQBandPlot(LUNG["time"], event=LUNG["event"], exog=exog, dist=dist, **FEW)
    assert ours.statistic == pytest.approx(plain.statistic, 1e-6)
    assert list(ours.to_frame().index) == list(LUNG.index)


def test_a_formula_and_a_design_for_the_shape_give_lifelines_medians():
    fitter = aft(formula="bs(age, df=3) + C(sex)", ancillary="ecog")
    plot = nb.TrendPlot(fitter, data=LUNG, resolution=None, **FEW)
    np.testing.assert_allclose(plot._found.fit.means[0], fitter.predict_median(LUNG), 1e-3)
    assert nb.TrendPlot(fitter, data=LUNG, against="age", **FEW).x.min() >= 39
    assert {axis.name for axis in plot._request.data.observations.predictors} == {
        "age",
        "sex",
        "ecog",
    }


def test_weights_stand_for_repeated_rows():
    table = LUNG.assign(copies=np.arange(227) % 3 + 1)
    whole = LUNG.loc[LUNG.index.repeat(table["copies"])].reset_index(drop=True)
    weighted = nb.QQBandPlot(aft(table=table, weights_col="copies"), data=table, **FEW)
    expected = nb.QQBandPlot(aft(table=whole), data=whole, **FEW).statistic
    assert weighted.statistic == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    ("fit", "data", "message"),
    [
        (aft, None, r"does not keep its covariates.*data=table"),
        (aft, LUNG.assign(age=LUNG["age"].to_numpy()[::-1]), "the very table"),
        (aft, LUNG.drop(columns="age"), "lacks a column"),
        (lambda: aft(table=LUNG.assign(start=2), entry_col="start"), LUNG, "late entry"),
        (lambda: lifelines.WeibullAFTFitter(penalizer=1).fit(LUNG, "time"), LUNG, "penalized"),
        (lambda: lifelines.WeibullFitter(), None, "not fitted"),
        (lambda: lifelines.KaplanMeierFitter().fit(LUNG["time"]), None, "not KaplanMeierFitter"),
        (
            lambda: lifelines.WeibullFitter().fit_interval_censoring(
                LUNG["time"], LUNG["time"] + 9
            ),
            None,
            "interval censoring",
        ),
    ],
)
def test_refusals_name_their_cause(fit, data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nb.QQBandPlot(fit(), data=data, **FEW)


@pytest.mark.parametrize(
    "options",
    [{}, {"formula": "age + C(sex) * ecog", "ancillary": "sex"}, {"weights_col": "copies"}],
    ids=["columns", "formulas", "weights"],
)
def test_a_remedy_is_what_lifelines_fits_from_its_formula(options):
    table = LUNG.assign(copies=np.arange(227) % 2 + 1) if "weights_col" in options else LUNG
    fitter = aft("LogNormal", table, **options)
    strict = {"confidence": 0.8, "resolution": None, "n_resamples": 199}
    found = nb.ModelDiagnosis(fitter, data=table, **strict).remedies()
    best = found.set_index("change").loc["Weibull family"]
    again = aft("Weibull", table, **options | {"formula": best["formula"]})
    assert best["aic"] == pytest.approx(again.AIC_, abs=0.01)
    assert best["parameters"] == len(again.params_)


def test_a_curve_can_be_pasted_whatever_its_name():
    rng = np.random.default_rng(0)
    dose = rng.uniform(0.2, 9, 200)
    lives = dose**1.5 * rng.weibull(3, 200)
    table = pd.DataFrame({"rat's dose": dose, "time": lives.clip(max=20), "event": lives < 20})
    best = nb.ModelDiagnosis(aft(table=table), data=table, n_resamples=199).remedies().loc[0]
    assert best["change"] == "log of rat's dose"
    assert pytest.approx(best["aic"], abs=0.01) == aft(table=table, formula=best["formula"]).AIC_


def test_a_univariate_fit_gets_another_family():
    fitter = lifelines.LogNormalFitter().fit(LUNG["time"], LUNG["event"])
    best = nb.ModelDiagnosis(fitter, n_resamples=199).remedies().loc[0]
    assert best["change"] == "Weibull family"
    wanted = lifelines.WeibullFitter().fit(LUNG["time"], LUNG["event"]).AIC_
    assert best["aic"] == pytest.approx(wanted, abs=0.1)  # ours are whole days
