"""Generalized linear models against R, statsmodels and scipy."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import nullbands as nb
from nullbands.core.fitting.links import Log, Logit
from nullbands.core.inputs.recording import read_recording
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.glm import continuous, counts
from nullbands.core.readers.fitted import read_observed
from nullbands.core.recording.exact import Points
from tests.support import rate_tolerance
from tests.validation.size import glm as study

pytestmark = pytest.mark.filterwarnings("ignore:The .* link function does not respect")
# R 4.2.2's fits, with each call and data set. The data are from Tippett (1950), Aitkin (1978),
# Milicer and Szczotka (1966), and Meyer (1953).
R = json.loads((Path(__file__).parents[2] / "data/r_glms.json").read_text("utf-8"))
F, L = sm.families, sm.families.links
N = 80
X = sm.add_constant(np.random.default_rng(0).uniform(-1, 1, (N, 2)))
MEAN, ONES = np.exp(X @ [1.5, 0.4, -0.3]), np.ones(N)
WEIGHTS = np.arange(N) % 4 + 1.0
FAST = {"n_resamples": 199, "workers": 1}


def record_of(model, values):
    return (read_recording(None, model, "auto")).record(Points(np.atleast_2d(values)), False)


def refit(results):
    """The model, its parameters, and the ends of each row's interval of probability."""
    data = read_observed(results, 0)
    record = record_of(data.model, data.values)
    params, _ = data.model.fit(record)
    ends = data.model.cell_residuals(params, record.lower, record.upper)
    return data.model, params, special.ndtr(np.concatenate(ends))


def fit_as_in_r(name):
    exog, y = np.array(R[name]["exog"], dtype=float), np.array(R[name]["y"], dtype=float)
    if name == "quine_negbin":
        return sm.NegativeBinomial(y, exog).fit(disp=0)
    if name == "menarche_binomial":
        return sm.GLM(np.c_[y, R[name]["trials"] - y], exog, F.Binomial()).fit()
    return sm.GLM(y, exog, F.Gamma(L.Log()) if "gamma" in name else F.Poisson()).fit()


@pytest.mark.parametrize("name", R)
def test_fits_and_intervals_are_those_of_r(name):
    model, params, intervals = refit(fit_as_in_r(name))
    coefficients = np.linalg.lstsq(model.exog, params["_predictor"][0], rcond=None)[0]
    assert coefficients == pytest.approx(R[name]["coefficients"], abs=1e-6)
    assert params["_dispersion"] == pytest.approx(R[name]["dispersion"] / R[name].get("theta", 1))
    assert intervals[0] == pytest.approx(R[name]["cdf_below_y"], abs=1e-7)
    assert intervals[1] == pytest.approx(R[name]["cdf_at_y"], abs=1e-7)


def gamma_law(mean, scale):
    return stats.gamma(WEIGHTS / scale, scale=mean * scale / WEIGHTS)


def wald_law(mean, scale):
    return stats.invgauss(mean * scale / WEIGHTS, scale=WEIGHTS / scale)


LAWS = {  # of a row's total or mean, from the mean of a unit and the dispersion
    F.Poisson: lambda mean, scale: stats.poisson(WEIGHTS * mean),
    F.Binomial: lambda mean, scale: stats.binom(WEIGHTS.astype(int), mean),
    F.NegativeBinomial: lambda mean, scale: stats.nbinom(WEIGHTS / 0.4, 1 / (1 + 0.4 * mean)),
    F.Gamma: gamma_law,
    F.InverseGaussian: wald_law,
    F.Gaussian: lambda mean, scale: stats.norm(mean, np.sqrt(scale / WEIGHTS)),
}
BINOMIAL_LINKS = (L.Logit, L.Probit, L.CLogLog, L.LogLog, L.Cauchy, L.Log, L.LogC, L.Identity)
FAMILIES = [
    *(F.Poisson(link()) for link in (L.Log, L.Identity, L.Sqrt)),
    *(F.Binomial(link()) for link in BINOMIAL_LINKS),
    F.Binomial(L.CDFLink(stats.t(4))),
    *(F.NegativeBinomial(link, 0.4) for link in (L.Log(), L.Identity(), L.NegativeBinomial(0.4))),
    *(F.Gamma(link()) for link in (L.InversePower, L.Log, L.Identity)),
    *(F.InverseGaussian(link()) for link in (L.InverseSquared, L.InversePower, L.Log)),
    *(F.Gaussian(link()) for link in (L.Log, L.InversePower)),
]


def name_of(family):
    return f"{type(family).__name__}-{type(family.link).__name__}"


@pytest.mark.parametrize("family", FAMILIES, ids=name_of)
def test_each_family_and_link_with_weights_and_an_offset(family):
    rng, law = np.random.default_rng(1), LAWS[type(family)]
    truth = law(np.sqrt(MEAN) * (0.2 if isinstance(family, F.Binomial) else 2), 0.02)
    values, discrete = truth.rvs(random_state=rng), hasattr(truth.dist, "pmf")
    per_unit = WEIGHTS if discrete else 1
    offset = 0.01 * family.link((values / per_unit).mean()) * rng.random(N)

    def theirs(values):
        model = sm.GLM(values / per_unit, X, family, var_weights=WEIGHTS, offset=offset)
        start = [family.link((values / per_unit).mean()), 0, 0]
        return model.fit(start, tol=1e-12, tol_criterion="params")

    results = theirs(values)
    model, params, intervals = refit(results)
    fitted = law(results.mu, results.scale)
    assert intervals[0] == pytest.approx(fitted.cdf(values - discrete), abs=1e-5)
    assert intervals[1] == pytest.approx(fitted.cdf(values), abs=1e-5)
    assert model.mean(params)[0] == pytest.approx(fitted.mean(), rel=1e-5)
    assert model.variances(params)[0] == pytest.approx(fitted.var(), rel=1e-4)

    draws = model.simulate(params, rng, 200, N)
    z = (draws - fitted.mean()) / fitted.std()
    assert abs(z.mean()) < 4 / np.sqrt(z.size)
    assert abs(np.mean(z**2) - 1) < 4 * np.std(z**2) / np.sqrt(z.size)
    batch, ok = model.fit(record_of(model, draws[:20]), params)
    last = theirs(draws[19])
    assert ok.all()
    assert model.mean(batch)[19] == pytest.approx(last.mu * per_unit, rel=2e-3)
    assert model.traits.fixes_variance or batch["dispersion"][19] == pytest.approx(
        last.scale, rel=2e-3
    )


@pytest.mark.parametrize("power", [1, 2])
def test_a_negative_binomials_alpha_is_refitted(power):
    rng, exposure = np.random.default_rng(2), WEIGHTS

    def law(mean, alpha):
        size = mean ** (2 - power) / alpha
        return stats.nbinom(size, size / (size + mean))

    def theirs(y):
        model = sm.NegativeBinomial(y, X, f"nb{power}", exposure=exposure)
        return model.fit(disp=0, gtol=1e-7, maxiter=200)

    y = law(MEAN * exposure, 2.0).rvs(random_state=rng)
    results = theirs(y)
    model, params, intervals = refit(results)
    fitted = law(results.predict(), results.params[-1])
    assert intervals == pytest.approx(fitted.cdf([y - 1, y]), abs=1e-5)
    assert not model.traits.fixes_variance
    general = sm.NegativeBinomialP(y, X, power, exposure=exposure).fit(disp=0, maxiter=200)
    assert refit(general)[2] == pytest.approx(intervals)
    draws = model.simulate(params, rng, 3, N)
    batch, _ = model.fit(record_of(model, draws), params)
    assert batch["alpha"] == pytest.approx([theirs(y).params[-1] for y in draws], rel=1e-3)


def test_a_replicate_with_no_overdispersion_gets_the_poisson_limit():
    y = np.random.default_rng(3).binomial(12, MEAN / 12).astype(float)
    model = study.glm_of(counts.NegativeBinomial(Log(), ONES, None), X)
    ok, params, sample = fitted_by(model, record_of(model, y))
    limit = fitted_by(study.glm_of(counts.Poisson(Log(), ONES), X), record_of(model, y))[2]
    assert ok.all()
    assert params["alpha"] < 1e-6
    assert sample.residuals == pytest.approx(limit.residuals, abs=1e-4)


@pytest.mark.parametrize(
    ("family", "predictor", "law", "values"),
    [
        (counts.Poisson(Log(), ONES[:4]), np.log(200), stats.poisson(200), [1, 40, 450, 800]),
        (counts.Poisson(Log(), ONES[:4]), np.log(1e-20), stats.poisson(1e-20), [0, 1, 2, 5]),
        (counts.Binomial(Logit(), 900 * ONES[:4]), 0.0, stats.binom(900, 0.5), [1, 200, 700, 899]),
        (
            counts.NegativeBinomial(Log(), ONES[:3], 0.01),
            np.log(100),
            stats.nbinom(100, 0.5),
            [1, 9, 900],
        ),
    ],
)
def test_both_tails_of_a_count_keep_their_digits(family, predictor, law, values):
    y = np.array([values], dtype=float)
    at = np.full(y.shape, predictor), np.full((1, 1), family.dispersion)
    for found, edge in zip(family.cell_residuals(y - 0.5, y + 0.5, *at), (y - 1, y), strict=True):
        expected = np.where(
            law.cdf(edge) < 0.5, special.ndtri(law.cdf(edge)), -special.ndtri(law.sf(edge))
        )
        assert found[edge >= 0] == pytest.approx(expected[edge >= 0], rel=1e-9)


def test_both_tails_of_other_responses_keep_their_digits():
    y, at = np.array([[0.01, 60.0]]), (np.zeros((1, 2)), np.full((1, 1), 0.2))
    laws = {
        continuous.Gamma: stats.gamma(5, 0, 0.2),
        continuous.InverseGaussian: stats.invgauss(0.2, 0, 5),
    }
    for kind, law in laws.items():
        expected = special.ndtri([law.cdf(0.01), law.sf(60)]) * [1, -1]
        assert kind(Log(), ONES[:2]).quantile_residuals(y, *at)[0] == pytest.approx(
            expected, rel=1e-9
        )
    surprises, predictor = np.array([[0.0, 1.0]]), np.array([[90.0, -90.0]])
    family = counts.Bernoulli(Logit(), ONES[:2])
    lower, upper = family.cell_residuals(surprises - 0.5, surprises + 0.5, predictor, at[1])
    assert [upper[0, 0], -lower[0, 1]] == pytest.approx([special.ndtri(np.exp(-90))] * 2)


def is_separated(exog, y):
    """Konis's linear programme: some direction classifies no row wrongly, and some rightly."""
    signed = exog * (2 * y - 1)[:, None]
    found = optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1))
    return -found.fun > 1e-7


@pytest.mark.parametrize("link", [L.Logit, L.Probit, L.CLogLog])
def test_separation_is_found_where_a_linear_programme_finds_it(link):
    rng = np.random.default_rng(4)
    exog = np.c_[X[:16, :2], np.arange(16) < 5]
    model, params, _ = refit(sm.GLM(np.arange(16) % 2, exog, F.Binomial(link())).fit())
    draws = (rng.random((60, 16)) < special.expit(6 * exog[:, 1] + 2 * exog[:, 2])).astype(float)
    expected = np.array([is_separated(exog, y) for y in draws])
    assert 10 < expected.sum() < 50
    for start in (None, params):
        fitted = model.fit(record_of(model, draws), start)[1]
        assert not fitted[expected].any()
        for y in draws[~fitted & ~expected]:  # a maximum so flat that it cannot be located
            assert sm.GLM(y, exog, F.Binomial(link())).fit(tol=1e-14).bse.max() > 1e3


@pytest.mark.filterwarnings("ignore")
def test_separation_in_the_data_is_an_error_that_says_so():
    level, y = np.arange(N) < 7, np.random.default_rng(5).poisson(1, N)
    for results, rows in (
        (sm.GLM(X[:, 1] > 0, X, F.Binomial()).fit(), 80),
        (sm.Logit(((y > 0) | level) * 1, np.c_[X, level]).fit(disp=0), 7),
        (sm.GLM(y * ~level, np.c_[X, level], F.Poisson()).fit(), 7),
    ):
        with pytest.raises(ValueError, match=f"separation.* {rows} rows of 80"):
            nb.normality_test(results)


def test_sparse_levels_are_simulated_given_their_totals():
    exog, y = np.repeat(np.eye(25), 3, axis=0), np.tile([0, 1, 0], 25)
    results = sm.GLM(y, exog, F.Poisson()).fit()
    model, params, _ = refit(results)
    draws = model.simulate(params, np.random.default_rng(6), 400, 75)
    assert (draws @ exog == 1).all()
    assert draws[:, ::3].mean() == pytest.approx(1 / 3, abs=rate_tolerance(1 / 3, 400 * 25))
    found = nb.normality_test(results, n_resamples=39)
    assert (found.pvalue, found.pvalue_floor) == (1, 1 / 40)  # every replicate is the data's like


def test_binary_replicates_keep_near_the_fit_of_the_data():
    rng = np.random.default_rng(8)
    results = sm.Logit(rng.random(N) < special.expit(X[:, 1]), X).fit(disp=0)
    model, params, _ = refit(results)
    draws = model.simulate(params, rng, 400, N)
    scores = (draws - results.predict()) @ X
    chi_squares = np.sum(scores @ results.cov_params() * scores, axis=1)
    assert chi_squares.mean() < 0.3  # of free replicates, 3
    assert draws.var(axis=0).mean() > 0.9 * np.mean(results.predict() * (1 - results.predict()))


def test_overdispersion_shows_and_the_negative_binomial_mends_it():
    poisson = fit_as_in_r("warpbreaks_poisson")
    mended = sm.NegativeBinomial(poisson.model.endog, poisson.model.exog).fit(disp=0)
    for plot in (nb.qq_plot, nb.msp_plot, nb.diagnose):
        assert plot(poisson, **FAST).reject
        assert not plot(mended, **FAST).reject


def test_rounding_is_allowed_for():
    rng = np.random.default_rng(7)
    exog = sm.add_constant(rng.normal(size=600))
    y = rng.gamma(4, np.exp(0.7 + 0.03 * exog[:, 1]) / 4).round()
    assert y.min() == 0
    results = sm.GLM(y, exog, F.Gamma(L.Log())).fit()
    found = nb.normality_test(results, "qq", **FAST)
    assert found.null == "gamma, log link, 1 regressor, rounded to 1"
    assert found.fit_params["dispersion"] == pytest.approx(0.25, abs=3 * 0.25 * np.sqrt(2.5 / 600))
    assert found.pvalue > 0.01
    assert nb.normality_test(results, "qq", resolution=None, **FAST).pvalue <= 0.01


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(-30, 30), st.sampled_from([F.Gamma, F.InverseGaussian]))
def test_units_and_the_order_of_rows_change_nothing(seed, exponent, kind):
    rng = np.random.default_rng(seed)
    y, order = rng.gamma(9, MEAN), rng.permutation(N)
    family = {F.Gamma: continuous.Gamma, F.InverseGaussian: continuous.InverseGaussian}[kind]
    plain, other = (
        fitted_by(study.glm_of(family(Log(), ONES), exog), Points(values[None]))[2].in_row_order[0]
        for exog, values in ((X, y), (X[order] * [1, 1e6, 1e-6], y[order] * 10**exponent))
    )
    assert other == pytest.approx(plain[order], abs=1e-4)


def test_size():
    found = study.in_batches(study.NULLS["Poisson, mean 0.3"], 30, 800, 19, seed=1)
    assert found[:, 0].mean() == pytest.approx(0.05, abs=rate_tolerance(0.05, len(found)))


@pytest.mark.slow
@pytest.mark.parametrize("case", study.NULLS)
def test_size_of_every_kind(case):
    found = study.in_batches(study.NULLS[case], 100, 3000, 19, seed=1)
    slack = 0.01 + rate_tolerance(0.05, len(found), comparisons=len(study.NULLS))
    assert found[:, 0].mean() == pytest.approx(0.05, abs=slack)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "goal"), [*zip(study.ALTERNATIVES, (0.72, 0.52), strict=True)])
def test_power(case, goal):
    found = study.one_by_one(study.ALTERNATIVES[case], 100, 500, 499, seed=1)
    assert found[:, 0].mean() > goal - rate_tolerance(goal, len(found))
