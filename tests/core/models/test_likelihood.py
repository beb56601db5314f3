"""The likelihood engine: its families against scipy, its fits against R, and its readers."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.discrete import count_model, truncated_model
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import nullbands as nb
from nullbands.core.fitting import links
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.models.likelihood.beta import Beta
from nullbands.core.models.likelihood.counts import NegativeBinomial, Poisson
from nullbands.core.models.likelihood.generalized_poisson import GeneralizedPoisson
from nullbands.core.models.likelihood.location_scale import LocationScale
from nullbands.core.models.likelihood.model import LikelihoodModel, LinearPredictor
from nullbands.core.models.likelihood.ordinal import Ordinal
from nullbands.core.models.likelihood.truncated import Hurdle, Truncated
from nullbands.core.models.likelihood.zero_inflated import ZeroInflated
from nullbands.core.recording.base import cell_residuals
from nullbands.core.recording.exact import Points
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.sweep import cases_likelihood as cases

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels", "ignore::RuntimeWarning")
R = json.loads((Path(__file__).parents[2] / "data/r_likelihoods.json").read_text("utf-8"))
ARTICLES, FOOD, HOUSING = (
    pd.DataFrame(R["data"][name]["columns"])
    for name in ("bioChemists", "FoodExpenditure", "housing")
)
EXOG = sm.add_constant(ARTICLES.drop(columns="art"))
MENTOR = EXOG[["const", "ment"]]
LOGIT, QUIET = links.Logit(), {"disp": 0, "maxiter": 1000}


def fit_of(x, **options):
    return examine(read_request(x, n_resamples=19, **options), REGISTRY["qq"]).fit


def assert_agrees_with_r(name, model, params, record, rows=slice(25)):
    expected = R["models"][name]
    assert params["_log_likelihood"].item() == pytest.approx(expected["loglik"], abs=1e-6)
    ends = special.ndtr(cell_residuals(model, params, record.lower, record.upper))[:, 0, rows]
    np.testing.assert_allclose(ends, [expected["F_lo"], expected["F_hi"]], atol=1e-6)


def tenants(distr):
    rows = HOUSING.loc[HOUSING.index.repeat(HOUSING["Freq"])].reset_index(drop=True)
    model = OrderedModel(rows["Sat"], rows.drop(columns=["Sat", "Freq"]), distr=distr)
    return model.fit(method="bfgs", **QUIET)


FITS = {
    "zeroinfl_poisson": lambda: sm.ZeroInflatedPoisson(ARTICLES["art"], EXOG, MENTOR).fit(**QUIET),
    "zeroinfl_negbin": lambda: sm.ZeroInflatedNegativeBinomialP(ARTICLES["art"], EXOG, MENTOR).fit(
        **QUIET
    ),
    "hurdle_poisson_zero_poisson": lambda: truncated_model.HurdleCountModel(
        ARTICLES["art"], EXOG.copy()
    ).fit(method="newton", **QUIET),
    "betareg": lambda: BetaModel.from_formula(
        "I(food / income) ~ income + persons", FOOD, exog_precision_formula="persons"
    ).fit(**QUIET),
    "polr_logistic": lambda: tenants("logit"),
    "polr_probit": lambda: tenants("probit"),
}


@pytest.mark.parametrize("name", FITS)
def test_fitted_cdfs_agree_with_r(name):
    fit = fit_of(FITS[name](), **({"resolution": None} if name == "betareg" else {}))
    rows = np.r_[0, HOUSING["Freq"].cumsum()[:24]] if "polr" in name else slice(25)
    assert_agrees_with_r(name, fit.model, fit.params, fit.record, rows)


@pytest.mark.parametrize("name", ["hurdle_poisson", "hurdle_negbin"])
def test_r_s_logit_hurdle_is_one_of_geometric_zeros(name):
    """statsmodels has no such hurdle. A geometric count is positive with the odds of its mean."""
    counts, alpha = (
        (Poisson(), []) if "poisson" in name else (NegativeBinomial(), [LinearPredictor()])
    )
    unit_alpha = LinearPredictor(np.zeros((915, 1)))
    designs = [LinearPredictor(MENTOR.to_numpy()), unit_alpha, LinearPredictor(EXOG.to_numpy())]
    model = LikelihoodModel(
        Hurdle(NegativeBinomial(), 2, counts), designs + alpha, np.ones(915, bool)
    )
    record = fit_of(ARTICLES["art"], dist=stats.poisson(np.ones(915))).record
    assert_agrees_with_r(name, model, model.fit(record)[0], record)


COUNTS = np.arange(400.0)


def inflated(mass, share):
    return (1 - share) * mass + share * (COUNTS == 0)


def beyond(mass, cut):
    return (cut < COUNTS) * mass / mass[cut + 1 :].sum()


def consul(mean, stretch):
    """Consul and Jain's (1973) mass function."""
    theta, spread = mean / stretch, 1 - 1 / stretch
    rate = np.maximum(theta + spread * COUNTS, 1e-300)
    return theta / rate * stats.poisson.pmf(COUNTS, rate)


POISSON, NBINOM = stats.poisson(3).pmf(COUNTS), stats.nbinom(2, 0.4).pmf(COUNTS)
THREE, HALF = np.log(3), np.log(0.5)
DISCRETE = {
    "NB1": (NegativeBinomial(1), [THREE, np.log(1.5)], NBINOM),
    "inflated": (ZeroInflated(NegativeBinomial(), LOGIT), [0, THREE, HALF], inflated(NBINOM, 0.5)),
    "truncated": (Truncated(Poisson(), 4), [THREE], beyond(POISSON, 4)),
    "rare": (Truncated(Poisson()), [-9], beyond(stats.poisson(np.exp(-9)).pmf(COUNTS), 0)),
    "hurdle": (
        Hurdle(Poisson(), 1, NegativeBinomial()),
        [0, THREE, HALF],
        inflated(beyond(NBINOM, 0), np.exp(-1)),
    ),
    "wide": (GeneralizedPoisson(2), [THREE, 0.2], consul(3, 1.6)),
    "narrow": (GeneralizedPoisson(), [np.log(200), -0.4], consul(200, 0.6)),
    "ordinal": (
        Ordinal(LOGIT, "abcd"),
        [1, 0, HALF],
        np.pad(np.diff(special.expit([-np.inf, -1, 0, 0.5, np.inf])), (0, 396)),
    ),
}


@pytest.mark.parametrize("name", DISCRETE)
def test_a_discrete_family_is_one_distribution(name):
    family, predictors, mass = DISCRETE[name]
    at, likely = [np.full((1, 1), float(value)) for value in predictors], mass > 1e-9
    with np.errstate(all="ignore"):
        found = np.exp(family.log_density(COUNTS[None, likely], *at))[0]
        survival = np.exp(family.log_survival(COUNTS[None] - 1, *at))[0]
        draws = family.draw(np.random.default_rng(0), (40, 500), *at)
    np.testing.assert_allclose(found, mass[likely], 1e-8)
    np.testing.assert_allclose(survival, mass[::-1].cumsum()[::-1], atol=1e-10)
    assert family.mean(*at).item() == pytest.approx(COUNTS @ mass)
    seen = np.bincount(draws.astype(int).ravel(), minlength=400).cumsum() / draws.size
    assert np.abs(seen - mass.cumsum()).max() < stats.kstwo(draws.size).isf(0.001)


CONTINUOUS = {
    "beta": (Beta(LOGIT, links.Log()), [THREE, np.log(8)], stats.beta(6, 2)),
    "Weibull": (LocationScale("", "gumbel_l", 0), [THREE, HALF], stats.weibull_min(2, scale=3)),
    "lognormal": (LocationScale("", "norm", 1), [THREE, HALF], stats.lognorm(0.5, 1, 3)),
    "log-logistic": (LocationScale("", "logistic", 0), [THREE, HALF], stats.fisk(2, scale=3)),
    "exponential": (LocationScale("", "gumbel_l", 0, True), [THREE], stats.expon(scale=3)),
    "Gumbel": (LocationScale("", "gumbel_r"), [4, HALF], stats.gumbel_r(4, 0.5)),
}


@pytest.mark.parametrize("name", CONTINUOUS)
def test_a_continuous_family_is_scipy_s_in_both_tails(name):
    family, predictors, law = CONTINUOUS[name]
    at, shares = (
        [np.full((1, 1), float(value)) for value in predictors],
        np.array([1e-14, 1e-3, 0.4]),
    )
    y = np.r_[law.ppf(shares), law.isf(shares)][None]
    np.testing.assert_allclose(family.log_density(y, *at), law.logpdf(y), 1e-9)
    np.testing.assert_allclose(-np.expm1(family.log_survival(y, *at))[0, :3], shares, 1e-6)
    np.testing.assert_allclose(np.exp(family.log_survival(y, *at))[0, 3:], shares, 1e-6)
    assert family.mean(*at).item() == pytest.approx(law.mean() if name == "beta" else law.median())
    draws = family.draw(np.random.default_rng(0), (40, 500), *at)
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("name", cases.MODELS)
def test_a_replicate_is_fitted_as_the_data_would_be(name):
    # statsmodels' own start for the truncated negative binomial is often impossible.
    start = [0.7, 0.5, 0.3] if name == "truncated negative binomial" else None
    results = cases.MODELS[name](np.random.default_rng(1), 100).fit(start, method="nm", **QUIET)
    fit = fit_of(results)
    assert fit.model.mean(fit.params).shape == (1, 100)
    drawn = fit.record.recording.simulate(fit.model, fit.params, np.random.default_rng(2), 12, 100)
    quick, found = fit.model.fit(drawn, fit.params)
    assert found.all()
    for k in range(12):
        thorough = fit.model.fit(drawn[k : k + 1])[0]
        ours = fit.model.quantile_residuals(quick, drawn.values)[k]
        theirs = fit.model.quantile_residuals(thorough, drawn.values[k : k + 1])[0]
        np.testing.assert_allclose(special.ndtr(ours), special.ndtr(theirs), atol=0.005)


def test_a_fit_that_stopped_short_is_said_to_have_and_the_advice_mends_it():
    model = truncated_model.HurdleCountModel(ARTICLES["art"], EXOG.copy())
    short = model.fit(disp=0)
    gap = R["models"]["hurdle_poisson_zero_poisson"]["loglik"] - short.llf
    if gap < 1:  # a later statsmodels may do better
        short = model.fit(disp=0, maxiter=2)
        gap = R["models"]["hurdle_poisson_zero_poisson"]["loglik"] - short.llf
    with pytest.warns(nb.NullbandsWarning, match=f"stopped {gap:.3g} short.*method='newton'"):
        statistic = nb.normality_test(short, n_resamples=19).statistic
    mended = nb.normality_test(model.fit(method="newton", **QUIET), n_resamples=19)
    assert mended.statistic == pytest.approx(statistic, 1e-6)


def test_a_penalized_fit_and_rates_are_refused():
    model = sm.ZeroInflatedPoisson(ARTICLES["art"], MENTOR)
    with pytest.raises(TypeError, match="penalized"):
        read_request(model.fit_regularized(alpha=30, disp=0))
    with pytest.raises(ValueError, match=r"whole numbers.*exposure="):
        read_request(sm.ZeroInflatedPoisson(ARTICLES["art"] / 2, MENTOR).fit(**QUIET))


RNG = np.random.default_rng(3)
X, TIME = RNG.standard_normal(120), RNG.uniform(1, 4, 120)
TABLE = pd.DataFrame({"x": X, "y": RNG.negative_binomial(2, 1 / (1 + TIME * np.exp(X / 2)))})
TABLE.index = [f"unit {k}" for k in range(120)]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (sm.ZeroInflatedPoisson, {"inflation": "probit", "exposure": TIME}),
        (sm.ZeroInflatedNegativeBinomialP, {"p": 1, "offset": np.log(TIME)}),
        (count_model.ZeroInflatedGeneralizedPoisson, {}),
        (sm.GeneralizedPoisson, {"p": 2, "exposure": TIME}),
        (truncated_model.TruncatedLFPoisson, {"truncation": 2, "offset": np.log(TIME)}),
        (truncated_model.TruncatedLFNegativeBinomialP, {}),
        (truncated_model.HurdleCountModel, {"dist": "negbin"}),
    ],
)
def test_every_option_of_a_count_model_is_read(kind, options):
    results = kind.from_formula("y ~ x", TABLE, **options).fit(method="nm", **QUIET)
    fit = fit_of(results)
    assert fit.params["_log_likelihood"].item() == pytest.approx(results.llf, abs=2e-3)
    np.testing.assert_allclose(fit.means[0], results.predict(), 2e-3)


def test_a_truncated_fit_keeps_the_labels_and_columns_of_its_rows():
    results = truncated_model.TruncatedLFPoisson.from_formula("y ~ x", TABLE, truncation=1)
    rows = read_request(results.fit(**QUIET)).data.observations
    kept = TABLE[TABLE["y"] > 1]
    assert list(rows.labels) == list(kept.index)
    for axis in (rows.axis("x", "against"), rows.axis(X, "against"), *rows.predictors):
        np.testing.assert_array_equal(axis.values, kept["x"])


@settings(max_examples=5, deadline=None)
@given(st.integers(0, 99), st.floats(-3, 3))
def test_neither_the_order_of_rows_nor_a_predictor_s_units_matter(seed, power):
    order, y = np.random.default_rng(seed).permutation(120), TABLE["y"].to_numpy(float)
    residuals = []
    for rows, unit in ((np.arange(120), 1), (order, 10**power)):
        designs = [LinearPredictor(), LinearPredictor(sm.add_constant(unit * (X[rows] + 50)))]
        model = LikelihoodModel(ZeroInflated(Poisson(), LOGIT), designs, np.ones(120, bool))
        residuals.append(
            model.quantile_residuals(model.fit(Points(y[None, rows]))[0], y[None, rows])
        )
    np.testing.assert_allclose(residuals[0][:, order], residuals[1], atol=1e-6)


@pytest.mark.parametrize("distr", ["logit", stats.gumbel_l])
def test_an_ordered_fit_has_its_labels_offset_and_link(distr):
    grades = pd.cut(TABLE["y"], [-1, 1, 4, 99], labels=["poor", "fair", "good"])
    model = OrderedModel.from_formula("g ~ x", TABLE.assign(g=grades), distr=distr, offset=TIME / 4)
    results = model.fit(method="bfgs", **QUIET)
    fit = fit_of(results)
    assert fit.model.family.categories == ["poor", "fair", "good"]
    np.testing.assert_allclose(fit.means[0], results.predict() @ [0, 1, 2], atol=1e-3)


def test_counts_beyond_a_zero_inflated_poisson_are_found():
    with warnings.catch_warnings():
        warnings.simplefilter("error", nb.NullbandsWarning)
        assert nb.QQBandPlot(FITS["zeroinfl_poisson"](), n_resamples=99).reject


def test_the_leverage_of_a_poisson_is_the_glm_s():
    model = LikelihoodModel(Poisson(), [LinearPredictor(EXOG.to_numpy())], np.ones(915, bool))
    params = model.fit(Points(ARTICLES["art"].to_numpy(float)[None]))[0]
    hat = sm.GLM(ARTICLES["art"], EXOG, sm.families.Poisson()).fit(tol=1e-12).get_hat_matrix_diag()
    np.testing.assert_allclose(model.leverage(params), hat, 1e-6)
