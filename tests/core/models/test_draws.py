"""`draws=`, ArviZ objects and generalized mixed models."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import nullbands as nb
from nullbands.core.models.pooled_cdf import PooledCDF
from tests.validation import draws as cases


@pytest.fixture(scope="module")
def posterior():
    y, options = cases.regression(np.random.default_rng(1), 200, n=40)
    return y, options["draws"], options["exog"]


def pooled(law, count, whole, rng):
    values = law.rvs((count + 1, 3), random_state=rng).astype(float)
    return PooledCDF(values[1:], values[0], np.arange(3), whole), values


def test_the_cdf_of_counts_is_their_plain_share():
    cdf, values = pooled(stats.poisson([0.5, 2, 6]), 999, True, np.random.default_rng(0))
    for count in range(4):
        found = special.ndtr(cdf.quantile_residuals(np.full((1, 3), count + 0.5)))[0]
        share = (values <= count).mean(axis=0)
        inside = (share > 0.01) & (share < 0.99)
        np.testing.assert_allclose(found[inside], share[inside], rtol=1e-9)


def test_the_cdf_goes_on_beyond_the_largest_draw():
    law = stats.expon(scale=[1, 10, 1e-3])
    cdf, _ = pooled(law, 3999, False, np.random.default_rng(0))
    wanted = np.array([[-1.0], [0], [2], [4.5]])  # the last is beyond every draw
    found = cdf.quantile_residuals(law.isf(special.ndtr(-wanted)))
    np.testing.assert_allclose(found[:3], wanted[:3] * np.ones(3), atol=4 * 2.7 / 4000**0.5)
    np.testing.assert_allclose(found[3], 4.5, atol=0.9)  # the rate comes from 35 values


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(19, 60), st.floats(0, 1), st.booleans(), st.integers(-30, 30))
def test_the_cdf_rises_and_is_finite(count, zeros, whole, power):
    rng = np.random.default_rng(count)
    values = rng.standard_cauchy((count + 1, 3)) * (rng.random((count + 1, 3)) > zeros)
    values = values.round() if whole else values * 10.0**power
    cdf = PooledCDF(values[1:], values[0], np.arange(3), whole)
    found = cdf.quantile_residuals(np.sort(np.vstack([values, 1e9 * values]), axis=0))
    assert np.isfinite(found).all()
    assert (np.diff(found, axis=0) >= -1e-9).all()


LAWS = {
    "skewed": lambda rng, x, shape: rng.gamma(2, np.exp(x), shape),
    "counts": lambda rng, x, shape: rng.poisson(np.exp(x), shape),
    "zeros and amounts": lambda rng, x, shape: rng.gamma(rng.poisson(1, shape), np.exp(x)),
}


@pytest.mark.parametrize("law", LAWS)
def test_each_draw_in_turn_as_the_data_gets_every_pvalue_once(law):
    """So the test is exact for draws that owe nothing to the data, and uses each of them once."""
    rng = np.random.default_rng(2)
    x = rng.standard_normal(30)
    values = LAWS[law](rng, x, (20, 30))
    pvalues = [
        nb.normality_test(y, "anderson_darling", draws=np.delete(values, k, 0), exog=x).pvalue
        for k, y in enumerate(values)
    ]
    np.testing.assert_allclose(np.sort(pvalues), np.arange(1, 21) / 20)


def test_no_draw_is_used_twice_across_blocks():
    values = np.random.default_rng(3).standard_normal((601, 2000))
    result = nb.normality_test(values[0], "jarque_bera", draws=values[1:], workers=2)
    levels = (np.arange(1, 601) + 0.5) / 601
    assert len({result.critical_value(level) for level in levels}) == 600


def test_residuals_of_a_regression_are_those_of_least_squares():
    y, options = cases.regression(np.random.default_rng(4), 4000, n=60, p=2)
    wanted = sm.OLS(y, sm.add_constant(options["exog"])).fit().get_influence()
    found = nb.QQBandPlot(y, n_resamples=39, **options)._finding.sample.in_row_order[0]
    np.testing.assert_allclose(found, wanted.resid_studentized_internal, atol=0.15)


def test_a_wild_row_is_found_among_more_rows_than_draws():
    rng = np.random.default_rng(5)
    y = pd.Series(rng.standard_normal(1000), index=np.arange(1000) + 7)
    y[107] = 15
    plot = nb.QQBandPlot(y, draws=rng.standard_normal((199, 1000)))
    assert plot.reject
    assert np.asarray(plot.outside)[100]


def test_without_a_design_it_says_that_it_is_conservative(posterior):
    y, draws, x = posterior
    assert "conservative" in nb.ModelDiagnosis(y, draws=draws).summary()
    assert "conservative" in nb.Diagnosis(y, draws=draws).summary()
    assert "conservative" not in nb.ModelDiagnosis(y, draws=draws, exog=x).summary()


def test_noise_in_the_means_of_draws_is_no_axis():
    values = np.random.default_rng(6).standard_normal((200, 50))
    assert "trend" in nb.ModelDiagnosis(values[0], draws=values[1:]).left_out


def test_a_missing_row_takes_its_draws_with_it(posterior):
    y, draws, x = (each.copy() for each in posterior)
    wanted = nb.normality_test(y[2:], draws=draws[:, 2:], exog=x[2:])
    y[0] = draws[:, 0] = x[1] = np.nan
    found = nb.normality_test(y, draws=draws, exog=x)
    assert (found.n, found.statistic, found.pvalue) == (38, wanted.statistic, wanted.pvalue)


def test_the_containers_of_draws_agree(posterior):
    y, draws, x = posterior
    chains = draws.reshape(4, 50, -1)
    array = xr.DataArray(chains, dims=("chain", "draw", "row"))
    tree = xr.DataTree.from_dict(
        {
            "observed_data": xr.Dataset({"y": ("row", y), "other": ("row", -y)}),
            "posterior_predictive": xr.Dataset({"y": array, "other": -array}),
        }
    )
    wanted = nb.normality_test(y, draws=draws, exog=x).pvalue
    for each in (chains, draws.tolist(), pd.DataFrame(draws), array.stack(sample=array.dims[:2])):
        assert nb.normality_test(y, draws=each, exog=x).pvalue == wanted
    assert nb.normality_test(y, draws=tree, var_name="y", exog=x).pvalue == wanted
    plot = nb.MSPPlot(tree, var_name="y", exog=["dose"], data=pd.DataFrame({"dose": x[:, 0]}))
    assert pickle.loads(pickle.dumps(plot)).pvalue == wanted
    with pytest.raises(ValueError, match="'y' and 'other'; choose one as var_name"):
        nb.normality_test(tree)
    with pytest.raises(ValueError, match="Did you mean 'other'"):
        nb.normality_test(tree, var_name="othre")
    del tree["posterior_predictive"]
    with pytest.raises(ValueError, match="no posterior_predictive group"):
        nb.normality_test(tree, var_name="y")


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_inference_data_names_its_rows(posterior):
    az = pytest.importorskip("arviz")
    y, draws, x = posterior
    groups = {"observed_data": {"y": y}, "posterior_predictive": {"y": draws.reshape(2, 100, -1)}}
    labels = {"coords": {"plot": [f"p{k}" for k in range(40)]}, "dims": {"y": ["plot"]}}
    legacy = az.__version__.startswith("0.")
    tree = az.from_dict(**groups, **labels) if legacy else az.from_dict(groups, **labels)
    found = nb.MSPPlot(tree, exog=x)
    assert found.pvalue == nb.MSPPlot(y, draws=draws, exog=x).pvalue
    assert list(found._request.data.index[:2]) == ["p0", "p1"]
    tree["posterior_predictive"].coords["plot"] = labels["coords"]["plot"][::-1]
    with pytest.raises(ValueError, match="different coordinates along 'plot'"):
        nb.MSPPlot(tree)


BAD = {
    "transposed: pass draws.T": lambda y, d: {"draws": d.T},
    "seems to be transposed": lambda y, d: {"draws": (d[:40] + 5 * y).T},
    "got shape": lambda y, d: {"draws": d[0]},
    "ragged": lambda y, d: {"draws": [*d[1:], d[0, 1:]]},
    "NaN or inf, the first in draw 0": lambda y, d: {"draws": np.where(d == d[0, 3], np.nan, d)},
    "too few draws: 10": lambda y, d: {"draws": d[:10]},
    "too few draws were passed": lambda y, d: {"draws": d, "confidence": 0.999},
    "fractional values": lambda y, d: {"draws": d.round()},
    "drop it or dist": lambda y, d: {"draws": d, "dist": "t"},
    "drop it or event": lambda y, d: {"draws": d, "event": y > 0},
    "leave nothing to test": lambda y, d: {"draws": d, "groups": np.arange(40)},
    "none was passed": lambda y, d: {"draws": d, "var_name": "y"},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_draws_are_refused_by_their_cause(message, posterior):
    y, draws, _ = posterior
    with pytest.raises(ValueError, match=message):
        nb.QQBandPlot(y, **BAD[message](y, draws))


def test_draws_are_not_copied():
    values = np.random.default_rng(7).standard_normal((2001, 1500))
    tracemalloc.start()
    nb.normality_test(values[0], draws=values[1:], n_resamples=99, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes


@pytest.mark.filterwarnings("ignore:VB fitting")
def test_a_mixed_poisson_fit_shows_overdispersion_which_an_effect_for_each_row_mends():
    y, x, codes = cases.clustered(np.random.default_rng(8), groups=10, each=10, level=2, size=3)
    table = pd.DataFrame({"y": y, "x": x, "site": codes, "row": range(100)})
    components = {"site": "0 + C(site)"}

    def diagnosis():
        model = sm.PoissonBayesMixedGLM.from_formula("y ~ x", components, table)
        start = np.zeros(model.k_fep + model.k_vcp + model.k_vc)
        fit = model.fit_vb(mean=start, sd=start + 0.3, fit_method="L-BFGS-B")
        return nb.ModelDiagnosis(fit, n_resamples=199)

    found = diagnosis()
    assert "spread" in found.failed
    assert found.result.null == "Poisson, given 10 random effects"
    components["row"] = "0 + C(row)"
    assert not diagnosis().reject


@pytest.mark.slow
@pytest.mark.parametrize("name", ["regression, 10 regressors", "Poisson", "Poisson mixed"])
def test_posterior_draws_keep_the_size(name):
    found = (cases.CASES[name](np.random.default_rng([9, seed]), 99) for seed in range(600))
    rate = np.mean([nb.ModelDiagnosis(y, workers=1, **options).reject for y, options in found])
    assert abs(rate - 0.05) < 3 * (0.05 * 0.95 / 600) ** 0.5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_bambi_fit():
    bambi = pytest.importorskip("bambi")
    y, x, codes = cases.clustered(np.random.default_rng(10), groups=12, each=10, level=2, size=3)
    table = pd.DataFrame({"y": y, "x": x, "site": pd.Categorical(codes)})
    found = {}
    for family in ("poisson", "negativebinomial"):
        model = bambi.Model("y ~ x + (1 | site)", table, family=family)
        fit = model.fit(draws=400, tune=300, chains=1, cores=1, random_seed=1, progressbar=False)
        model.predict(fit, kind="response", random_seed=1)
        found[family] = nb.ModelDiagnosis(fit, data=table, exog=["x"], groups="site")
    assert "spread" in found["poisson"].failed
    assert not found["negativebinomial"].reject
