"""What is read of a fitted series, and that the fit which is tested is the user's."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.regression.linear_model import GLSAR
from statsmodels.tsa.api import ARIMA, SARIMAX, STL, AutoReg, ETSModel
from statsmodels.tsa.deterministic import DeterministicProcess

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.stationary import partial_autocorrelations
from nullbands.core.recording.exact import Points
from tests.core.models.fitted_models import quietly, read, replicates
from tests.plots.drawn import new_axes

FEW = {"n_resamples": 99, "workers": 1}
NOISE = np.random.default_rng(0).normal(size=200)
WALK = NOISE.cumsum()
PERSISTENT = signal.lfilter([1], [1, -0.7], NOISE)


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "seasonal": True, "period": 4}])
@pytest.mark.parametrize("first", [1, 1900])
def test_an_autoregression_on_an_index_that_starts_later(first, options):
    series = pd.Series(WALK, range(first, first + 200))
    expected = AutoReg(WALK, 1, **options).fit()
    found = read(AutoReg(series, 1, **options).fit())[3]
    np.testing.assert_allclose(found, expected.resid / expected.sigma2**0.5)


def test_an_autoregression_with_deterministic_terms():
    series = pd.Series(PERSISTENT, pd.period_range("2001", periods=200, freq="M"))
    terms = DeterministicProcess(series.index, constant=True, fourier=2)
    results = AutoReg(series, 1, trend="n", deterministic=terms).fit()
    np.testing.assert_allclose(read(results)[3], results.resid / results.sigma2**0.5)


def test_differencing_first_keeps_the_users_rows_and_season():
    y = WALK + 15 * (np.arange(200) >= 60)
    options = {"order": (0, 1, 0), "seasonal_order": (0, 0, 1, 52), "simple_differencing": True}
    results = SARIMAX(y, **options).filter([0.0, 2.0], cov_type="none")
    assert nb.qq_plot(results, identify=1, ax=new_axes(), **FEW).names_[0].get_text() == "60"
    assert read_request(results).data.observations.season == 52


@pytest.mark.parametrize(("variance", "rejected"), [(0.05, True), (1.0, False), (3.0, True)])
def test_a_fixed_variance_is_tested(variance, rejected):
    results = ARIMA(NOISE, order=(1, 0, 0)).fit_constrained({"sigma2": variance})
    np.testing.assert_allclose(read(results)[3], results.standardized_forecasts_error[0])
    plot = nb.QQBandPlot(results, **FEW)
    assert plot.reject == rejected
    assert "fixed variance" in plot.result.null


def test_one_fixed_variance_of_two_is_warned_of():
    with quietly():
        results = SARIMAX(PERSISTENT, measurement_error=True).fit_constrained({"sigma2": 1}, disp=0)
    with pytest.warns(UserWarning, match="fixed sigma2"):
        nb.QQBandPlot(results, **FEW)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: ARIMA(PERSISTENT, order=(1, 0, 0)).filter([0, 0.1, 1]),
        lambda: GLSAR(PERSISTENT, rho=[0.1]).fit(),
        lambda: GLSAR(PERSISTENT, rho=1).fit(),
        lambda: ETSModel(PERSISTENT.cumsum()).fit(disp=False),
    ],
)
def test_coefficients_that_leave_autocorrelation_are_not_excused(fit):
    assert nb.AutocorrelationPlot(fit(), **FEW).outside[0]


def test_an_extended_fit_starts_from_its_known_state():
    with quietly():
        model = SARIMAX(WALK[:100], order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
        results = model.filter([0.1, -0.9, 1]).extend(WALK[100:])
    errors = results.standardized_forecasts_error[0, results.loglikelihood_burn :]
    np.testing.assert_allclose(read(results)[3], errors / np.sqrt(np.mean(errors**2)))
    nb.QQBandPlot(results, **FEW)  # with no warning


def test_the_users_model_is_never_written_to(monkeypatch):
    results = ARIMA(WALK, NOISE[::-1], order=(1, 1, 0), trend="t").fit()
    expected = nb.normality_test(results, **FEW).statistic
    for method in ("update", "initialize_default"):
        monkeypatch.setattr(results.model, method, None)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: nb.normality_test(results, **FEW).statistic, range(4))
    assert set(found) == {expected}


def test_a_model_that_changed_after_its_fit_is_refused():
    results = ARIMA(WALK.copy(), order=(1, 1, 0)).fit()
    results.model.orig_endog[100:] += 5
    with pytest.raises(TypeError, match="its model was changed"):
        nb.normality_test(results)
    model = GLSAR(PERSISTENT + np.arange(200) / 20, np.vander(np.arange(200.0), 2), rho=1)
    first = model.fit()
    model.iterative_fit()
    with pytest.raises(TypeError, match="its model was changed"):
        nb.normality_test(first)


def test_a_decomposition_is_not_called_unfitted():
    with pytest.raises(TypeError, match="no built-in null"):
        nb.QQBandPlot(STL(NOISE, period=12).fit())


def seasonal(period, n):
    y = np.random.default_rng(0).normal(size=n)
    model = SARIMAX(y, order=(0, 0, 0), seasonal_order=(0, 0, 1, period))
    return model.filter([0.1, 1], low_memory=True, cov_type="none")


def test_a_long_season_takes_no_covariance_for_each_time():
    results = seasonal(60, 600)
    tracemalloc.start()
    read_request(results)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 60**2 * 600 / 4


def test_past_the_limit_a_season_is_refused(monkeypatch):
    monkeypatch.setattr("nullbands.core.readers.from_statsmodels.time_series._MOST_STATES", 10)
    with pytest.raises(ValueError, match=r"13 states.*Fourier"):
        nb.normality_test(seasonal(12, 50))


WEEKENDS = np.arange(7000) % 7 > 4


def test_gaps_stay_gaps_in_the_replicates():
    y = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=7000))
    times = np.flatnonzero(~WEEKENDS)
    assert partial_autocorrelations(y[None, times], times)[0, 0] == pytest.approx(0.8, abs=0.03)
    plot = nb.AutocorrelationPlot(np.where(WEEKENDS, np.nan, y), dependence="ar", lags=4, **FEW)
    # Of 5 weekdays, 4, 3, 3 and 3 have a weekday so many days later.
    expected = np.array([4, 3, 3, 3]) / 5 * 0.8 ** np.arange(1, 5)
    np.testing.assert_allclose(np.mean(plot.band(), axis=0), expected, atol=0.025)


def test_a_series_with_every_other_value_missing_is_closed_up():
    spaced = np.column_stack([PERSISTENT, np.full(200, np.nan)]).ravel()
    found, expected = (nb.normality_test(y, dependence="ar", **FEW) for y in (spaced, PERSISTENT))
    assert found.pvalue == expected.pvalue


@pytest.mark.parametrize("order", [1, 3])
def test_glsar_is_refitted_nearly_as_statsmodels_does(order):
    exog = np.column_stack([np.ones(200), np.random.default_rng(2).normal(size=200)])
    results = GLSAR(exog @ [1, 2] + PERSISTENT, exog, rho=order).iterative_fit(20)
    model, _, params, residuals = read(results)
    np.testing.assert_allclose(residuals, results.wresid / np.sqrt(np.mean(results.wresid**2)))
    draws, _, found = replicates(model, params, 200, 3)
    for draw, ours in zip(draws, found, strict=True):
        theirs = GLSAR(draw, exog, rho=order).iterative_fit(20).wresid
        assert np.std(ours - theirs / np.sqrt(np.mean(theirs**2))) < 0.05


SALES = np.exp(4 + 0.02 * WALK + 0.2 * np.sin(np.arange(200) * np.pi / 2) + 0.04 * NOISE[::-1])
SEASONS = {"seasonal_periods": 4}
SMOOTHINGS = {
    "A, N, N": {},
    "A, Ad, A": {"trend": "add", "damped_trend": True, "seasonal": "add"} | SEASONS,
    "M, A, M": {"error": "mul", "trend": "add", "seasonal": "mul"} | SEASONS,
    "M, Md, M": {"error": "mul", "trend": "mul", "damped_trend": True, "seasonal": "mul"} | SEASONS,
    "A, M, A": {"trend": "mul", "seasonal": "add", "initialization_method": "heuristic"} | SEASONS,
}


@pytest.mark.parametrize("name", SMOOTHINGS)
def test_exponential_smoothing_has_statsmodels_errors(name):
    with quietly():
        results = ETSModel(SALES, **SMOOTHINGS[name]).fit(disp=False)
    model, _, params, residuals = read(results)
    assert f"ETS({name})" in str(model.description)
    np.testing.assert_allclose(residuals, results.resid / results.mse**0.5, atol=1e-8)
    np.testing.assert_allclose(params["_mean"][0], results.fittedvalues)
    if "initialization_method" not in SMOOTHINGS[name]:
        draw = model._values(params["_sigma"] * NOISE[None])[0]
        again = ETSModel(draw, **SMOOTHINGS[name]).smooth(results.params)
        np.testing.assert_allclose(again.resid / results.mse**0.5, NOISE, atol=1e-8)


@pytest.mark.parametrize("error", ["add", "mul"])
def test_one_step_comes_close_to_a_whole_refit_of_exponential_smoothing(error):
    options = {"error": error, "seasonal": error, **SEASONS}
    results = ETSModel(SALES, **options).fit(disp=False)
    model, _, params, _ = read(results)
    noise = np.random.default_rng(3).normal(size=(5, 200))
    draws = model._values(params["_sigma"] * noise)
    found = fitted_by(model, Points(draws), params)[2].in_row_order
    refits = [ETSModel(draw, **options).fit(disp=False) for draw in draws]
    exact = np.array([refit.resid / refit.mse**0.5 for refit in refits])
    unfitted = noise / np.sqrt(np.mean(noise**2, axis=1, keepdims=True))
    missed = np.sum((found - exact) ** 2, axis=1) / np.sum((unfitted - exact) ** 2, axis=1)
    assert np.median(missed) < 0.15  # some of the refits end on a bound, which the step ignores


def test_times_that_are_named_are_those_of_the_replicates():
    rng = np.random.default_rng(4)
    days = rng.permutation(200)[:150]
    gappy = np.where(np.isin(np.arange(200), days), PERSISTENT, np.nan)
    found = nb.AutocorrelationPlot(PERSISTENT[days], order=days, dependence="ar", **FEW)
    expected = nb.AutocorrelationPlot(gappy, dependence="ar", **FEW)
    np.testing.assert_allclose(found.y, expected.y)
    np.testing.assert_allclose(found.band(), expected.band())
