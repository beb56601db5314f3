"""The fits of the `arch` package, against the package itself."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.recording.exact import Points
from tests.core.models.fitted_models import quietly
from tests.validation.sweep.cases_series import garch_series

arch_model = pytest.importorskip("arch").arch_model

FEW = {"n_resamples": 99, "workers": 1}
_RNG = np.random.default_rng(0)
RETURNS = pd.Series(
    garch_series(_RNG.standard_t(7, 900) / 1.4**0.5),
    pd.bdate_range("2020", periods=900),
    name="return",
)
X = pd.DataFrame({"news": _RNG.normal(size=900)}, RETURNS.index)
MODELS = {
    "GARCH": ({}, {}),
    "t": ({"dist": "t"}, {}),
    "GJR, skewed": ({"o": 1, "dist": "skewt"}, {}),
    "TARCH, GED": ({"o": 1, "power": 1.0, "dist": "ged", "mean": "Zero"}, {}),
    "EGARCH": ({"vol": "EGARCH", "o": 1, "mean": "AR", "lags": [1, 3]}, {}),
    "ARCH, HAR": ({"vol": "ARCH", "p": 3, "mean": "HARX", "lags": [1, 5], "x": X}, {}),
    "constant": ({"vol": "Constant", "mean": "LS", "x": X}, {}),
    "two lags": ({"p": 2, "q": 2}, {}),
    "a part": ({"mean": "AR", "lags": 1}, {"first_obs": 100, "last_obs": 800}),
}


def fit(y, options, rows={}):  # noqa: B006
    with quietly():
        return arch_model(y, **options).fit(disp="off", **rows)


def quantile_residuals(results):
    law, errors = results.model.distribution, np.asarray(results.std_resid)
    shapes = np.asarray(results.params)[len(results.params) - law.num_params :]
    return special.ndtri(law.cdf(errors[~np.isnan(errors)], shapes))


def read(results):
    data = read_request(results).data
    _, params, sample = fitted_by(data.model, Points(data.values[None]))
    return data, params, sample.in_row_order[0]


@pytest.mark.parametrize("name", MODELS)
def test_residuals_and_refits_are_those_of_arch(name):
    options, rows = MODELS[name]
    results = fit(RETURNS, options, rows)
    data, params, residuals = read(results)
    np.testing.assert_allclose(residuals, quantile_residuals(results), atol=2e-3)

    rng, n = np.random.default_rng(1), len(data.values)
    draws = data.model.simulate(params, rng, 5, n)
    found = fitted_by(data.model, Points(draws), params)[2].in_row_order
    noise = np.random.default_rng(1).standard_normal(found.shape)
    missed = []
    for draw, ours, drawn in zip(draws, found, noise, strict=True):
        y = pd.Series(draw, RETURNS.index[:n]).reindex(RETURNS.index, fill_value=0.0)
        given = quantile_residuals(arch_model(y, **options).fix(results.params, **rows))
        np.testing.assert_allclose(given[300:], drawn[300:], atol=2e-3)
        exact = quantile_residuals(fit(y, options, rows))
        missed.append(np.sum((ours - exact)[50:] ** 2) / np.sum((given - exact)[50:] ** 2))
    # Some of arch's refits end on a bound, which the step ignores; with two lags, most do.
    assert np.median(missed) < (0.5 if name == "two lags" else 0.15)


@pytest.mark.parametrize("name", ["GARCH", "EGARCH", "ARCH, HAR"])
def test_a_rescaled_fit_is_read_in_the_users_units(name):
    results = fit(RETURNS / 100, MODELS[name][0] | {"rescale": True})
    data, _, residuals = read(results)
    assert results.scale == 100
    np.testing.assert_allclose(data.values, RETURNS / 100)
    np.testing.assert_allclose(residuals, quantile_residuals(results), atol=2e-3)


def test_a_crash_in_an_egarch_fit():
    y = np.where(np.arange(900) == 400, -25, RETURNS)
    results = fit(y, {"vol": "EGARCH", "o": 1, "dist": "t"})
    np.testing.assert_allclose(read(results)[0].model.sd, results.conditional_volatility)


def test_long_tails_reject_the_normal_law_and_pass_the_t():
    normal, student = (nb.QQBandPlot(fit(RETURNS, {"dist": d}), **FEW) for d in ("normal", "t"))
    assert (normal.reject, student.reject) == (True, False)
    assert student.result.null == "t, one-step errors of GARCH(p: 1, q: 1)"
    assert student.to_frame().index.equals(RETURNS.index)
    assert pickle.loads(pickle.dumps(student)).pvalue == student.pvalue


def test_fixed_parameters_are_not_refitted():
    model = arch_model(RETURNS, dist="t")
    right, wrong = (nb.QQBandPlot(model.fix([0, w, 0.1, 0.85, 7]), **FEW) for w in (0.05, 0.3))
    assert (right.reject, wrong.reject) == (False, True)
    assert right.result.null.endswith("fully specified")


def test_refusals_name_what_is_not_supported():
    with pytest.raises(TypeError, match="not fitted"):
        nb.QQBandPlot(arch_model(RETURNS))
    with pytest.raises(TypeError, match=r"HARCH is not supported.*std_resid"):
        nb.QQBandPlot(fit(RETURNS, {"vol": "HARCH", "p": [1, 5]}))
    with pytest.raises(TypeError, match="ARCHModelForecast is not supported"):
        nb.QQBandPlot(fit(RETURNS, {}).forecast())
