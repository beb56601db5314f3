"""However a table is ordered, held or spelt, a fit's rows keep their values and their columns."""

import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import special
from sklearn.linear_model import LinearRegression, PoissonRegressor
from statsmodels.othermod.betareg import BetaModel

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.readers.from_sklearn import read_estimator

F, N, FAST = sm.families, 72, {"n_resamples": 19, "workers": 1}
QUICK = settings(max_examples=2, deadline=None, derandomize=True, phases=[Phase.generate])
SEEDS = st.integers(1, 10**6)
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


def table(response, seed=0):
    rng = np.random.default_rng(seed)
    x, g, site = rng.normal(size=N), np.resize(list("abc"), N), np.repeat(np.arange(301, 313), 6)
    line = 0.5 * x + 0.3 * (g == "b")
    y = {
        "real": lambda: rng.normal(line + 2 * np.sin(site)),
        "count": lambda: rng.poisson(rng.gamma(1.5, 3 * np.exp(line))),
        "zeros": lambda: rng.poisson(4 * np.exp(line)) * (rng.random(N) < 0.7),
        "share": lambda: rng.beta(5 * np.exp(line), 5),
        "positive": lambda: rng.gamma(5, np.exp(line)),
        "binary": lambda: rng.binomial(1, special.expit(line)),
    }[response]()
    extras = {"z": rng.normal(size=N), "w": rng.uniform(1, 3, N), "site": site}
    return pd.DataFrame({"y": y.astype(float), "x": x, "g": g} | extras)


def glm(family):
    return lambda rows: {"family": family}


# The class, its response, and its other arguments.
MODELS = {
    "OLS": (sm.OLS, "real", lambda rows: {}),
    "WLS": (sm.WLS, "real", lambda rows: {"weights": np.asarray(rows["w"])}),
    "GLS": (sm.GLS, "real", lambda rows: {}),
    "normal": (sm.GLM, "real", glm(F.Gaussian())),
    "gamma": (sm.GLM, "positive", glm(F.Gamma(F.links.Log()))),
    "inverse Gaussian": (sm.GLM, "positive", glm(F.InverseGaussian(F.links.Log()))),
    "Poisson GLM": (sm.GLM, "count", glm(F.Poisson())),
    "binomial": (sm.GLM, "binary", glm(F.Binomial())),
    "Logit": (sm.Logit, "binary", lambda rows: {}),
    "Probit": (sm.Probit, "binary", lambda rows: {}),
    "Poisson": (sm.Poisson, "count", lambda rows: {"exposure": np.asarray(rows["w"])}),
    "NegativeBinomial": (sm.NegativeBinomial, "count", lambda rows: {}),
    "ZeroInflatedPoisson": (sm.ZeroInflatedPoisson, "zeros", lambda rows: {}),
    "GeneralizedPoisson": (sm.GeneralizedPoisson, "count", lambda rows: {}),
    "TruncatedLFPoisson": (sm.TruncatedLFPoisson, "count", lambda rows: {}),
    "HurdleCountModel": (sm.HurdleCountModel, "zeros", lambda rows: {}),
    "BetaModel": (BetaModel, "share", lambda rows: {}),
    "MixedLM": (sm.MixedLM, "real", lambda rows: {"groups": np.asarray(rows["site"])}),
}
GLMS = [name for name, (kind, *_) in MODELS.items() if kind is sm.GLM]
# A few of each kind run by default.
EVERY = [
    pytest.param(name, marks=() if name in ("WLS", "gamma", "Poisson") else pytest.mark.slow)
    for name in MODELS
]


def solved(model):
    if isinstance(model, sm.MixedLM):
        return model.fit(method="powell")
    return (
        model.fit(disp=0, maxiter=300)
        if hasattr(model, "loglikeobs") and not isinstance(model, sm.GLM)
        else model.fit()
    )


def by_formula(name, rows, formula="y ~ g + x", **more):
    kind, _, others = MODELS[name]
    if name == "MixedLM" and rows.isna().any(axis=None):
        more["missing"] = "drop"
    return solved(kind.from_formula(formula, rows, **others(rows) | more))


def design(rows):
    dummies = pd.get_dummies(rows["g"], prefix="g", drop_first=True, dtype=float)
    return sm.add_constant(pd.concat([dummies, rows["x"]], axis=1))


def by_matrix(name, rows, held=lambda each: each):
    kind, _, others = MODELS[name]
    return solved(kind(held(rows["y"]), held(design(rows)), missing="drop", **others(rows)))


def seen(fit, against):
    """The shape's statistic, and the residuals' curve along a column that is not in the model."""
    shape = nb.normality_test(fit, "anderson_darling", **FAST)
    request = read_request(fit)
    if request.model.traits.binary:  # its curve is drawn about a simulated centre, so it has noise
        column = request.data.observations.axis(against, "against").values
        return np.r_[shape.n, shape.statistic, np.nansum(column * request.data.values)]
    return np.r_[shape.n, shape.statistic, nb.TrendPlot(fit, against=against, **FAST).y]


def assert_same(expected, *others):
    for found in others:
        np.testing.assert_allclose(found, expected, rtol=2e-4, atol=2e-5)


@pytest.mark.parametrize("name", EVERY)
@given(seed=SEEDS)
@QUICK
def test_neither_the_order_of_the_rows_nor_their_labels_matter(name, seed):
    rows, rng = table(MODELS[name][1]), np.random.default_rng(seed)
    shuffled, relabelled = (
        rows.sample(frac=1, random_state=rng),
        rows.set_axis(rng.integers(0, 9, N)),
    )
    assert_same(
        seen(by_formula(name, rows), "z"),
        seen(by_formula(name, shuffled), rows["z"]),
        seen(by_matrix(name, shuffled, np.asarray), shuffled["z"]),
        seen(by_matrix(name, relabelled), relabelled["z"]),
    )


@pytest.mark.parametrize("name", [p for p in EVERY if not p.values[0].startswith(("Zero", "Beta"))])
@given(holes=st.lists(st.integers(0, N - 1), min_size=1, max_size=6))
@QUICK
def test_rows_may_be_dropped_by_the_library_or_beforehand_from_any_table(name, holes):
    """statsmodels cannot drop rows for the two models that are left out."""
    rows = table(MODELS[name][1]).set_axis(np.arange(N)[::-1])
    rows.iloc[holes, 1] = rows.iloc[holes[0] // 2, 0] = np.nan
    whole = rows.dropna()
    found = [seen(by_formula(name, rows), rows["z"])]
    if name != "MixedLM":  # which can drop rows only from a formula's pandas table
        found += [
            seen(by_matrix(name, rows), rows["z"]),
            seen(by_matrix(name, rows, np.asarray), rows["z"].to_numpy()),
            seen(by_formula(name, pl.from_pandas(rows)), "z"),
            seen(by_formula(name, rows.set_axis(np.arange(N) % 5)), "z"),
        ]
    assert_same(seen(by_formula(name, whole), "z"), *found)


@pytest.mark.parametrize("name", GLMS)
@given(seed=SEEDS)
@QUICK
def test_frequencies_stand_for_repeated_rows(name, seed):
    rows, times = table(MODELS[name][1]), np.random.default_rng(seed).integers(0, 4, N)
    weighted = by_formula(name, rows, freq_weights=times)
    expected = seen(by_formula(name, rows.loc[rows.index.repeat(times)]), "z")
    assert_same(expected, seen(weighted, "z"), seen(weighted, rows["z"].to_numpy()))


@pytest.mark.parametrize("name", EVERY)
@given(text=st.text(min_size=1, max_size=9), unit=st.sampled_from([0.01, 30.0]))
@QUICK
def test_neither_names_nor_units_matter(name, text, unit):
    rows, new = table(MODELS[name][1]), f"{text}$'z"
    changed = rows.assign(x=unit * (rows["x"] + 1)).rename(columns={"z": new})
    if MODELS[name][1] in ("real", "positive"):
        changed["y"] *= unit
    kind, _, others = MODELS[name]
    fit = solved(kind.from_formula("y ~ g + x", changed, **others(rows)))
    assert_same(seen(by_formula(name, rows), "z"), seen(fit, new))


@pytest.mark.parametrize("name", [*GLMS, "Logit", "Poisson", "NegativeBinomial"])
def test_an_offset_in_the_span_of_the_design_changes_nothing(name):
    rows = table(MODELS[name][1])
    shifted = by_formula(name, rows, offset=0.3 * rows["x"])
    plain = by_formula(name, rows)
    assert_same(seen(plain, "z"), seen(shifted, "z"))
    assert_same(nb.SpreadPlot(plain, **FAST).x, nb.SpreadPlot(shifted, **FAST).x)


@pytest.mark.parametrize("name", EVERY)
def test_the_whole_diagnosis_is_the_same_from_a_formula_a_frame_or_arrays(name):
    rows = table(MODELS[name][1])
    fits = [by_formula(name, rows), by_matrix(name, rows), by_matrix(name, rows, np.asarray)]
    if name != "MixedLM":
        fits.append(by_formula(name, pl.from_pandas(rows)))
    found = [nb.ModelDiagnosis(fit, n_resamples=99, workers=1, confidence=0.8) for fit in fits]
    assert_same(*([each.statistic, each.pvalue] for each in found))


def rows_of(fit, **options):
    return read_request(fit, **options).data.observations


def test_a_factor_is_one_term_however_it_is_spelt():
    rows = table("real")
    features = design(rows).iloc[:, 1:]
    for found in (
        rows_of(by_formula("OLS", rows)),
        rows_of(by_matrix("OLS", rows)),
        rows_of(by_matrix("OLS", rows, np.asarray)),
        rows_of(rows["y"], exog=design(rows)),
        rows_of(rows["y"], exog=rows[["g", "x"]].astype({"g": "category"})),
        read_estimator(
            LinearRegression().fit(features, rows["y"]), features, rows["y"]
        ).observations,
    ):
        factor, number = found.predictors
        assert factor.codes.tolist() == (np.arange(N) % 3).tolist()
        assert (len(factor.levels), number.values.tolist()) == (3, rows["x"].tolist())


@pytest.mark.parametrize(("engine", "quoted"), [("patsy", "Q('a b')"), ("formulaic", "`a b`")])
def test_a_formulas_terms_name_the_users_columns(engine, quoted, monkeypatch):
    if hasattr(sm.formula, "options") or engine != "patsy":
        options = getattr(pytest.importorskip("statsmodels.formula"), "options", None)
        monkeypatch.setattr(options or pytest.skip("one engine"), "formula_engine", engine)
    rows = table("real").rename(columns={"z": "a b"}).assign(df=1.0, log=2.0)
    rows.loc[5, "x"] = np.nan
    formula = f"y ~ bs({quoted}, df=4) + np.log(w) + x + x:g + C(site)"
    found, kept = rows_of(smf.ols(formula, rows).fit()), rows.dropna()
    terms = {term.columns: term for term in found.terms}
    assert set(terms) == {("a b",), ("w",), ("x",), ("x", "g"), ("site",)}
    assert terms["a b",].design.shape == (N - 1, 4)
    assert terms["x", "g"].axis is None
    assert terms["site",].axis.levels == tuple(range(301, 313))
    np.testing.assert_allclose(terms["w",].axis.values, np.log(kept["w"]))
    for axis in found.predictors:
        shown = np.array(axis.levels)[axis.codes] if axis.levels else axis.values
        assert shown.tolist() == kept[axis.name].tolist()


def test_the_groups_of_a_model_are_a_factor_even_if_it_dropped_their_column():
    rows = table("real")
    holed = rows.assign(y=rows["y"].mask(rows.index == 3))
    for fit in (
        by_formula("MixedLM", rows),
        smf.mixedlm("y ~ x", holed, groups="site", missing="drop").fit(),
    ):
        assert rows_of(fit).groups.name == "site"
        assert rows_of(fit).axis("site", "against").levels == tuple(range(301, 313))


def test_ties_in_a_mixed_models_fitted_values_are_not_broken_by_the_order_of_the_rows():
    rows = table("real")
    fits = (
        by_formula("MixedLM", each, "y ~ 1") for each in (rows, rows.sort_values(["site", "y"]))
    )
    assert_same(*(nb.TrendPlot(fit, **FAST).y for fit in fits))


def test_several_columns_are_their_cells():
    rows = table("real").assign(half=np.arange(N) // 36)
    expected = nb.QQBandPlot(rows["y"], groups=rows["g"] + rows["half"].astype(str), **FAST)
    for held in (rows, pl.from_pandas(rows), rows.to_dict("list")):
        found = nb.QQBandPlot("y", data=held, groups=["g", "half"], **FAST)
        assert found.statistic == pytest.approx(expected.statistic)


def test_a_time_that_is_dropped_or_absent_stays_a_gap():
    rows = table("real").assign(year=np.arange(N) // 2 * 5, uneven=np.arange(N) ** 3.0)
    rows = rows.assign(day=pd.bdate_range("2021-03-01", periods=N))
    holed = rows.assign(y=rows["y"].mask(rows.index.isin([4, 5])))
    kept, found = holed.dropna().index, rows_of(by_formula("OLS", holed))
    for column in (None, "uneven", "day"):
        assert found.steps(column).tolist() == kept.tolist()
    for each in (found, rows_of(by_formula("OLS", holed.dropna()))):
        assert each.steps("year").tolist() == (kept // 2).tolist()


def test_means_become_chances_and_rates():
    rows = table("count").assign(lost=7.0)
    chances = smf.glm("y + lost ~ x", rows, family=F.Binomial()).fit()
    assert_same(chances.mu, rows_of(chances).per_unit(chances.mu * (rows["y"] + 7)))
    for rates in (
        by_formula("Poisson", rows),
        by_formula("Poisson GLM", rows, offset=np.log(rows["w"])),
    ):
        assert_same(rates.predict(rows), rows_of(rates).per_unit(rates.predict()))


def test_a_plot_is_stored_without_the_users_fit():
    class Local(PoissonRegressor):
        pass

    rows = table("count")
    model = Local(alpha=0).fit(rows[["x"]], rows["y"])
    plot = nb.TrendPlot.from_estimator(model, rows[["x"]], rows["y"], **FAST)
    assert pickle.loads(pickle.dumps(plot)).caption() == plot.caption()


def test_a_mixed_fit_that_is_not_at_its_maximum_is_refused():
    rows = table("real")
    fit = by_formula("MixedLM", rows)
    fit._results.fe_params = fit._results.fe_params * 0
    with warnings.catch_warnings(action="ignore"):
        model = sm.MixedLM.from_formula("y ~ x", rows, groups="site")
        stopped = model.fit(start_params=np.array([0.3]), method="nm", maxiter=1)
    for wrong in (fit, stopped):
        with pytest.raises(TypeError, match=r"not at the maximum.*powell"):
            nb.QQBandPlot(wrong, **FAST)


def test_a_column_ties_with_its_float32_copy():
    widths = np.random.default_rng(0).integers(1, 26, 150) / 10
    for pair in ((widths, widths.astype("f4")), (widths.astype("f4").astype(float), widths)):
        assert nb.TwoSamplePlot(*pair).pvalue == pytest.approx(1)
    assert nb.TwoSamplePlot(np.ones(50), 1 + np.linspace(1e-9, 2e-9, 50)).reject
