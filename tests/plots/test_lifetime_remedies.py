"""`ModelDiagnosis.remedies` for parametric models of lifetimes, and Tobit's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from statsmodels.api import PHReg

import nullbands as nb
from tests.validation.remedies import LIFETIMES, faulty_lifetimes

DATA = Path(__file__).parents[1] / "data"


def remedies(x, **options):
    return nb.ModelDiagnosis(x, n_resamples=199, **options).remedies()


def bent(n=200):
    rng = np.random.default_rng(0)
    dose, limits = rng.uniform(0.2, 9, n), rng.exponential(30, n)
    lives = dose**1.5 * rng.weibull(3, n)
    return pd.DataFrame(
        {"one": 1.0, "dose": dose, "t": np.minimum(lives, limits), "died": lives < limits}
    )


def weibull(table, exog=("one", "dose"), **options):
    return remedies("t", data=table, event="died", exog=list(exog), dist="weibull_min", **options)


@pytest.mark.parametrize("fault", LIFETIMES)
def test_the_true_mend_comes_first(fault):
    x, options = faulty_lifetimes(fault, np.random.default_rng(24))
    found = remedies(x, **options)
    assert found["change"].str.contains(LIFETIMES[fault][0])[0]
    assert found["passes"][0]


def test_a_fit_is_that_of_survreg():
    known = json.loads((DATA / "r_likelihoods.json").read_text("utf-8"))
    lung = pd.DataFrame(known["data"]["lung"]["columns"]).assign(one=1.0)
    options = {"data": lung, "event": "event", "exog": ["one", "age", "sex", "ecog"]}
    found = remedies("time", dist="lognorm", resolution=None, **options)
    assert (found["change"][0], found["passes"][0]) == ("Weibull family", True)
    fit, wanted = found["fit"][0], known["models"]["survreg_weibull"]
    assert fit.dist == "weibull_min"
    np.testing.assert_allclose(
        fit.params, [*wanted["coef"].values(), np.log(wanted["scale"])], 1e-6
    )
    assert found["aic"][0] == pytest.approx(10 - 2 * wanted["loglik"])


@pytest.mark.slow
def test_rounding_keeps_the_units_of_the_aic():
    table = bent()
    rounded = weibull(table.assign(t=table["t"].round(2)), resolution=0.01)
    assert rounded["aic"][0] == pytest.approx(weibull(table)["aic"][0], abs=0.5)


def test_the_mended_model_can_be_checked_and_keeps_its_rows():
    table = bent().set_axis(np.arange(200)[::-1] * 2)
    table.loc[[4, 10], "dose"], table.loc[30, "t"] = np.nan, np.nan
    before = table.copy()
    found = weibull(table, order=np.arange(200.0), against=["dose", "fitted"])
    assert found.loc[0, ["change", "formula"]].tolist() == ["log of dose", "np.log(dose)"]
    ours, kept = nb.QQBandPlot(found["fit"][0], n_resamples=199), table.dropna()
    exog = np.c_[kept["one"], np.log(kept["dose"])]
    plain = nb.QQBandPlot(
        kept["t"], event=kept["died"], exog=exog, dist="weibull_min", n_resamples=199
    )
    assert ours.statistic == pytest.approx(plain.statistic)
    assert ours.to_frame().index.equals(kept.index)
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize("name", ["dose (mg)", "class", "a ~ 'b' + c", 3])
def test_any_name_will_do(name):
    table = bent().rename(columns={"dose": name})
    found = remedies(table["t"], event=table["died"], exog=table[["one", name]], dist="weibull_min")
    assert found["change"][0] == f"log of {name}"


@pytest.mark.slow
def test_other_containers_get_the_same():
    table = bent()
    wanted = weibull(table)["aic"]
    np.testing.assert_allclose(weibull(pl.from_pandas(table))["aic"], wanted)
    t, died, exog = (table[key].to_numpy() for key in ("t", "died", ["dose", "one"]))
    np.testing.assert_allclose(
        remedies(t, event=died, exog=exog, dist="weibull_min")["aic"], wanted
    )


def test_groups_keep_their_levels():
    rng = np.random.default_rng(1)
    arm = np.arange(300) % 3
    lives = np.exp(arm % 2 + rng.normal(size=300))
    found = remedies(np.minimum(lives, 9), event=lives < 9, groups=arm, dist="weibull_min")
    best = found.set_index("change").loc["lognormal family"]
    assert (best["formula"], best["parameters"], best["passes"]) == ("C(groups)", 4, True)


@pytest.mark.parametrize("side", ["left", "right"])
def test_one_sample_gets_another_family(side):
    true = np.random.default_rng(2).lognormal(0, 1.5, 300)
    seen = np.maximum(true, 0.3) if side == "left" else np.minimum(true, 9)
    x = getattr(stats.CensoredData, f"{side}_censored")(seen, seen != true)
    aic = remedies(x, dist="expon").set_index("change")["aic"]["lognormal family"]
    law = stats.lognorm(*stats.lognorm.fit(x, floc=0))
    beyond = (law.logcdf if side == "left" else law.logsf)(seen)
    assert aic == pytest.approx(4 - 2 * np.where(seen == true, law.logpdf(seen), beyond).sum())


def test_times_that_were_rounded_to_zero_are_mended_on_their_grid():
    rng = np.random.default_rng(3)
    lives, limits = 8 * rng.weibull(0.7, 400), rng.exponential(40, 400)
    times = np.round(np.minimum(lives, limits))
    found = remedies(times, event=lives < limits, dist="expon", resolution=1)
    assert (found["change"][0], found["passes"][0]) == ("Weibull family", True)


@pytest.mark.slow
def test_tobits_model_may_become_one_of_lifetimes():
    veterans = pd.read_csv(DATA / "veteran.csv").assign(one=1.0)
    veterans["celltype"] = veterans["celltype"].astype("category")
    found = remedies("time", data=veterans, event="status", exog=["one", "karno", "celltype"])
    assert found["passes"][0]
    assert found["fit"][0].dist in ("lognorm", "weibull_min", "fisk")


def test_coxs_model_is_refused():
    fit = PHReg.from_formula("t ~ dose", bent(), status="died").fit()
    with pytest.raises(TypeError, match="remedies cannot refit this PHReg"):
        remedies(fit)
