"""`ModelDiagnosis.remedies`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from sklearn.linear_model import LinearRegression

import nullbands as nb
from tests.validation.remedies import faulty_fit

DATA = json.loads((Path(__file__).parents[1] / "data" / "r_remedies.json").read_text())


def table(name):
    return pd.DataFrame(DATA[name]["data"])


def remedies(x, **options):
    return nb.ModelDiagnosis(x, n_resamples=199, **options).remedies()


def bent(n=120):
    rng = np.random.default_rng(0)
    x, z = rng.uniform(1, 9, (2, n))
    return pd.DataFrame({"x": x, "z": z, "y": 4 * np.log(x) + z + rng.normal(0, 0.3, n) - 5})


FIRST = {
    "Prestige": (smf.ols, "prestige ~ income + education", "log of income"),
    "InsectSprays": (smf.ols, "count ~ spray", "square root of count"),
    "poisons": (smf.ols, "time ~ C(poison) + treat", "reciprocal of time"),
    "quine": (smf.poisson, "Days ~ Eth + Sex + Age + Lrn", "negative binomial family"),
}


@pytest.mark.parametrize("name", FIRST)
def test_the_textbooks_remedy_comes_first(name):
    model, formula, change = FIRST[name]
    found = remedies(model(formula, table(name)).fit())
    assert (found["change"][0], found["passes"][0]) == (change, True)
    assert found["passes"].is_monotonic_decreasing
    assert found["parameters"][found["passes"]].is_monotonic_increasing
    assert {fit.nobs for fit in found["fit"]} == {len(table(name))}
    assert repr(found).count("exploratory") == 1


@pytest.mark.slow
def test_sleepstudy_gets_a_random_slope_and_what_still_fails():
    found = remedies(smf.mixedlm("Reaction ~ Days", table("sleepstudy"), groups="Subject").fit())
    assert found["change"][0].startswith("random slope in Days")
    assert "No remedy passes. The best still shows" in repr(found)
    # As lme4 gives it by maximum likelihood, less 2 for the residual variance.
    assert found.set_index("change")["aic"]["random slope in Days"] == pytest.approx(
        1761.94, abs=0.01
    )


def test_aic_is_on_the_scale_of_the_response():
    data = table("poisons")
    found = remedies(smf.ols("time ~ C(poison) + treat", data).fit()).set_index("change")
    fit = found["fit"]["log of time"]
    law = stats.lognorm(np.sqrt(fit.ssr / 48), scale=np.exp(fit.fittedvalues))
    assert found["aic"]["log of time"] == pytest.approx(12 - 2 * law.logpdf(data["time"]).sum())


@pytest.mark.parametrize("name", ["dose (mg)", "class", "a ~ 'b' + c", "<b>1/0</b>"])
def test_a_formula_can_be_pasted_whatever_the_names_and_gaps(name):
    data = bent().rename(columns={"x": name}).set_axis(np.arange(120)[::-1] * 2)
    data.iloc[5, 1] = np.nan
    before = data.copy()
    found = remedies(smf.ols(f"y ~ Q({name!r}) + z", data).fit())
    assert found["change"][0] == f"log of {name}"
    again = smf.ols(found["formula"][0], data).fit()
    pd.testing.assert_series_equal(again.fittedvalues, found["fit"][0].fittedvalues)
    pd.testing.assert_frame_equal(data, before)
    assert "<b>" not in found._repr_html_()


def test_the_users_functions_weights_and_tables_are_kept():
    def halved(values):
        return values / 2

    data = bent()
    weights = np.linspace(1, 1.2, 120)
    found = remedies(smf.wls("y ~ x + halved(z)", pl.from_pandas(data), weights=weights).fit())
    assert found["formula"][0] == "y ~ np.log(x) + halved(z)"
    np.testing.assert_array_equal(found["fit"][0].model.weights, weights)


def test_an_exposure_goes_with_another_family():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.normal(size=150), "years": rng.uniform(1, 9, 150)})
    data["y"] = rng.poisson(rng.gamma(3, data["years"] * np.exp(data["x"] / 2) / 3))
    fit = smf.glm("y ~ x", data, family=sm.families.Poisson(), exposure=data["years"]).fit()
    wanted = smf.negativebinomial("y ~ x", data, exposure=data["years"]).fit(disp=0)
    assert remedies(fit)["aic"][0] == pytest.approx(wanted.aic)


def test_arrays_get_the_same_in_words():
    data = bent()
    exog = sm.add_constant(data[["x", "z"]].to_numpy())
    assert remedies(sm.OLS(data["y"].to_numpy(), exog).fit())["change"][0] == "log of x1"
    assert remedies(data["y"], exog=sm.add_constant(data[["x", "z"]]))["change"][0] == "log of x"


def test_arrays_with_missing_rows_keep_their_axes():
    data = bent().assign(one=1.0, day=np.arange(120))
    data.loc[7, "x"] = np.nan
    found = remedies("y", data=data, exog=["one", "x", "z"], order="day", against=["x", "z"])
    assert (found["change"][0], found["fit"][0].nobs) == ("log of x", 119)


def test_two_faults_get_two_changes():
    found = remedies(faulty_fit("square and fan", np.random.default_rng(2)))
    square, weights = sorted(found["change"][0].split("; "))
    assert (square, weights[:10], found["passes"][0]) == ("square of b", "weights of", True)


@pytest.mark.slow
def test_a_fit_that_passes_does_not_end_the_search_for_a_far_better_one():
    rng = np.random.default_rng(4)
    body = np.exp(rng.normal(0, 2, 30))
    data = pd.DataFrame({"body": body, "brain": body**0.7 * np.exp(rng.normal(0, 0.6, 30))})
    found = remedies(smf.ols("brain ~ body", data).fit())
    assert "np.log(brain) ~ np.log(body)" in set(found["formula"][found["passes"]])


def test_autoregressive_errors_keep_the_first_row():
    found = remedies(faulty_fit("autoregression", np.random.default_rng(3)))
    assert found["change"][0] == "autoregressive errors of order 1"
    assert len(found["fit"][0].resid) == 200


def test_a_model_that_passes_gets_nothing():
    found = remedies(smf.ols("y ~ np.log(x) + z", bent()).fit())
    assert found.empty
    assert {"change", "formula", "pvalue", "passes"} <= set(found)
    assert "nothing to mend" in repr(found)


def test_remedies_are_held_to_the_same_assumptions():
    fit = faulty_fit("square and fan", np.random.default_rng(2))
    assert remedies(fit, assumptions=["trend"])["change"][0] == "square of b"


def test_what_cannot_be_refitted_is_refused():
    data, few = bent(), {"n_resamples": 199}
    fit, X = smf.ols("y ~ x + z", data[:60]).fit(), data[["x", "z"]]
    weighted = smf.wls("y ~ x + z", data, weights=data["z"]).fit()
    for diagnosis in (
        nb.ModelDiagnosis(fit, new_data=data[60:], **few),
        nb.ModelDiagnosis(np.exp(data["y"]), dist="gamma", **few),
        pickle.loads(pickle.dumps(nb.ModelDiagnosis(weighted, **few))),
        nb.ModelDiagnosis.from_estimator(LinearRegression().fit(X, data["y"]), X, data["y"], **few),
    ):
        with pytest.raises(TypeError, match="remedies cannot refit"):
            diagnosis.remedies()


def test_progress_is_shown(capsys):
    nb.ModelDiagnosis(smf.ols("y ~ x + z", bent()).fit(), n_resamples=199).remedies(progress=True)
    assert "Trying remedies" in capsys.readouterr().err
