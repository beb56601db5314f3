"""AutoReg, ARIMA and SARIMAX, against R and statsmodels; and `dependence="ar"`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal, stats
from statsmodels.regression.linear_model import GLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import levinson_durbin, pacf_burg

import nullbands as nb
from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.stationary import autoregression, less_biased, partial_autocorrelations
from nullbands.core.recording.exact import Points
from tests.core.models.fitted_models import R, quietly, read, replicates
from tests.support import rate_tolerance
from tests.validation.size import mixed

_RNG = np.random.default_rng(0)
X = _RNG.normal(size=(80, 2))
Y = 3 + X[:, 0] + signal.lfilter([1, 0.4], [1, -0.6], _RNG.normal(size=80))
GAPPY = np.where(np.isin(np.arange(80), [2, 30, 31, 50, 79]), np.nan, Y)


@pytest.mark.parametrize("order", [1, 3])
def test_errors_are_those_of_rs_arima(order):
    expected = R["lh"][f"ar{order}"]
    with quietly():
        results = ARIMA(np.array(R["lh"]["data"]), order=(order, 0, 0)).fit()
    scores = read(results)[3]
    np.testing.assert_allclose(scores * expected["sigma2"] ** 0.5, expected["residuals"], atol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"lags": 2},
        {"lags": [1, 4], "exog": X, "trend": "ct", "hold_back": 6},
        {"lags": 1, "seasonal": True, "period": 4},
        {"lags": 1, "trend": "n"},
        {"lags": 0},
    ],
)
def test_an_autoregression_is_refitted_exactly(options):
    results = AutoReg(Y, **options).fit()
    model, _, params, scores = read(results)
    np.testing.assert_allclose(scores, results.resid / results.sigma2**0.5)
    draws, refitted, scores = replicates(model, params, len(Y), 2)
    for draw, fitted, found in zip(draws, refitted["_mean"], scores, strict=True):
        again = AutoReg(draw, **options).fit()
        np.testing.assert_allclose(found, again.resid / again.sigma2**0.5, atol=1e-8)
        np.testing.assert_allclose(fitted[-len(found) :], again.fittedvalues, atol=1e-8)


SEASONAL = {"order": (1, 1, 1), "seasonal_order": (1, 1, 1, 4)}
STATE_SPACE = {
    "ARMAX": (ARIMA, Y, {"order": (1, 0, 1), "exog": X}),
    "drift": (ARIMA, Y, {"order": ([0, 1], 1, 0), "trend": "t"}),
    "gaps": (ARIMA, GAPPY, {"order": (2, 0, 1)}),
    "seasonal": (SARIMAX, Y, SEASONAL),
    "seasonal, gaps": (SARIMAX, GAPPY, SEASONAL),
    "twice differenced": (SARIMAX, Y, {"order": (0, 2, 1), "seasonal_order": (0, 2, 0, 3)}),
    "exact start": (SARIMAX, GAPPY, SEASONAL | {"use_exact_diffuse": True}),
    "differenced first": (SARIMAX, Y, SEASONAL | {"simple_differencing": True}),
    "trend": (SARIMAX, Y, {"trend": "ct", "exog": X, "concentrate_scale": True}),
    "Hamilton": (SARIMAX, Y, {"order": (2, 0, 1), "hamilton_representation": True}),
    "unconstrained": (SARIMAX, Y, {"order": (1, 0, 1), "enforce_stationarity": False}),
    "measurement error": (SARIMAX, Y, {"trend": "c", "measurement_error": True}),
    "random walk": (ARIMA, Y, {"order": (0, 1, 0)}),
}


@pytest.mark.parametrize("name", STATE_SPACE)
def test_errors_and_replicates_are_those_of_the_kalman_filter(name):
    kind, y, options = STATE_SPACE[name]
    with quietly():
        unfitted = kind(y, **options)
        results = unfitted.filter(unfitted.start_params, cov_type="none")
    model, _, params, scores = read(results)
    kept = np.flatnonzero(model.traits.complete)[
        slice(None) if model.traits.kept is None else model.traits.kept
    ]
    assert kept[0] == max(results.loglikelihood_burn, results.nobs_diffuse) or "gaps" in name
    errors = results.standardized_forecasts_error[0, kept]
    size = np.sqrt(np.mean(errors**2))
    np.testing.assert_allclose(scores, errors / size, atol=1e-7)

    # Under the same parameters, statsmodels finds in a replicate the noise that it was made of.
    noise = np.random.default_rng(1).standard_normal(len(kept))
    draw = np.full(len(model.traits.complete), np.nan)
    draw[model.traits.complete] = model._values(noise[None] * params["_sigma"])[0]
    if options.get("simple_differencing"):
        options = {"order": (1, 0, 1), "seasonal_order": (1, 0, 1, 4)}
    again = kind(draw, **options).filter(results.params, return_ssm=True)
    found = again.forecasts_error[0, kept] / results.forecasts_error_cov[0, 0, kept] ** 0.5
    np.testing.assert_allclose(found, size * noise, atol=1e-5)


@pytest.mark.parametrize(
    "fit", [lambda y: AutoReg(y, 2).fit(), lambda y: ARIMA(y, order=(1, 0, 1)).fit()]
)
def test_replicates_have_nearly_the_observed_estimates(fit):
    results = fit(signal.lfilter([1, 0.4], [1, -0.6], np.random.default_rng(8).normal(size=300)))
    model, _, params, _ = read(results)
    for draw in replicates(model, params, 300, 3)[0]:
        assert np.all(np.abs(fit(draw).params - results.params)[:3] < 0.3 * results.bse[:3])


def test_one_step_comes_close_to_a_whole_refit():
    rng = np.random.default_rng(2)
    x = rng.normal(size=600)
    y = x + signal.lfilter([1, 0.5], [1, 0, 0, 0, -0.6], rng.normal(size=600))
    options = {"exog": x, "order": (0, 0, 1), "seasonal_order": (1, 0, 0, 4)}
    results = ARIMA(y, **options).fit()
    model, _, params, _ = read(results)
    draws = np.array([results.simulate(600, rng=rng, exog=x) for _ in range(3)])
    scores = fitted_by(model, Points(draws), params)[2].in_row_order
    missed, whole = 0.0, 0.0
    for draw, found in zip(draws, scores, strict=True):
        refitted = ARIMA(draw, **options).fit(results.params, cov_type="none")
        exact, unfitted = (
            errors[10:] / np.sqrt(np.mean(errors**2))
            for errors in (
                r.standardized_forecasts_error[0] for r in (refitted, results.apply(draw, x))
            )
        )
        missed += np.sum((found[10:] - exact) ** 2)
        whole += np.sum((unfitted - exact) ** 2)
    assert missed < 0.05 * whole


def test_a_fixed_coefficient_is_not_refitted():
    """Box and Pierce: fitting an AR(1) shrinks the first autocorrelation's sd by the factor phi."""
    y = signal.lfilter([1], [1, -0.4], np.random.default_rng(3).normal(size=1000))
    unfitted = ARIMA(y, order=(1, 0, 0))
    free = unfitted.fit()
    for results, factor in (
        (free, free.arparams[0]),
        (unfitted.fit_constrained({"ar.L1": 0.4}), 1),
    ):
        model, _, params, _ = read(results)
        scores = replicates(model, params, 1000, 600)[2]
        first = np.mean(scores[:, 1:] * scores[:, :-1], axis=1)
        assert first.std() * 1000**0.5 == pytest.approx(factor, rel=3.3 / 1200**0.5)


def test_rows_keep_their_dates_and_the_fit_is_untouched():
    series = pd.Series(GAPPY, pd.date_range("2001", periods=80, freq="MS"), name="sales")
    series["2004-05-01"] += 30
    with quietly():
        results = SARIMAX(series, X, order=(1, 1, 0)).fit(disp=False, low_memory=True)
    before = results.model.loglike(results.params)
    plot = nb.QQBandPlot(results, n_resamples=99)
    found = plot.to_frame()
    assert found.index.equals(series.index)
    assert found.loc["2004-05-01", "outside"]
    assert plot.result.n == 74
    assert plot.result.null == "normal, one-step errors of ARIMA(1, 1, 0)"
    assert results.model.ssm.loglike() == before
    assert pickle.loads(pickle.dumps(plot)).pvalue == plot.pvalue


def test_a_rounded_random_walk():
    y = np.random.default_rng(4).normal(size=600).cumsum().round()
    results = AutoReg(y, 1).fit()
    assert nb.normality_test(results, resolution=None, n_resamples=99).pvalue == 0.01
    found = nb.normality_test(results, n_resamples=99)
    assert found.null.endswith("rounded to 1")
    assert found.pvalue > 0.01


@pytest.mark.parametrize("case", [mixed.autoreg, mixed.integrated_autoreg])
def test_rounding_is_not_taken_for_autocorrelation(case):
    """Replicates of the fitted lags, which rounding biases, would reject most of these."""
    found = mixed.order_pvalues(case, 1000, 1.5, 20, seed=5, n_resamples=39)
    assert np.sum(found <= 0.05) <= stats.binom.ppf(0.999, 20, 0.05)


def test_a_missing_lag_shows_through_rounding():
    y = signal.lfilter([1], [1, -1.2, 0.4], np.random.default_rng(6).normal(size=1000)).round()
    plot = nb.AutocorrelationPlot(AutoReg(y, 1).fit(), n_resamples=99)
    assert plot.result.null.endswith("rounded to 1")
    assert plot.pvalue == 0.01


@pytest.mark.parametrize(("step", "allowed_for"), [(0.6, True), (0.2, False)])
def test_a_smeared_grid_counts_where_its_noise_is_autocorrelated(step, allowed_for):
    """In the errors, lag 1 gets -0.9 step^2 / 12: 0.8 and 0.1 of its standard error."""
    rng, n = np.random.default_rng(7), 1000
    x = rng.normal(size=n)
    y = step * np.round((3 * x + signal.lfilter([1], [1, -0.9], rng.normal(size=n))) / step)
    known = GLS(y, np.column_stack([np.ones(n), x]), linalg.toeplitz(0.9 ** np.arange(n)))
    for results in known.fit(), ARIMA(y, x, order=(1, 0, 0)).filter([0, 3, 0.9, 1]):
        null = nb.AutocorrelationPlot(results, n_resamples=39).result.null
        assert ("rounded" in null) == allowed_for


@pytest.mark.parametrize("name", STATE_SPACE)
def test_any_specification_can_be_rounded(name):
    kind, y, options = STATE_SPACE[name]
    with quietly():
        unfitted = kind(y.round(), **options)
        results = unfitted.filter(unfitted.start_params, cov_type="none")
    plot = nb.AutocorrelationPlot(results, resolution=1, n_resamples=39)
    assert plot.result.null.endswith("rounded to 1")
    assert 0 < plot.pvalue <= 1


def test_rounding_that_a_trend_hides_is_warned_of():
    y = np.random.default_rng(4).normal(30, 1, size=200).cumsum().round()
    results = AutoReg(y / 10, 1).fit()
    with pytest.warns(UserWarning, match=r"pass resolution=0\.1\.$"):
        assert nb.normality_test(results, n_resamples=99).pvalue == 0.01
    assert nb.normality_test(results, resolution=0.1, n_resamples=99).pvalue > 0.01


def test_what_cannot_be_tested():
    with quietly():
        varying = SARIMAX(Y, X, mle_regression=False).fit(disp=False, maxiter=1)
        large = ARIMA(1e6 + 1e4 * Y.cumsum(), order=(1, 1, 0)).filter([0.6, 1e8])
        perfect = AutoReg(0.9 ** np.arange(40), 1).fit()
    with pytest.raises(TypeError, match="mle_regression=True"):
        nb.normality_test(varying)
    with pytest.warns(UserWarning, match="use_exact_diffuse"):
        nb.normality_test(large, n_resamples=19)
    with pytest.raises(ValueError, match="the fit is perfect"):
        nb.normality_test(perfect)
    with pytest.raises(ValueError, match="1 degree"):
        nb.normality_test(AutoReg(Y[:8], 3).fit())


def test_partial_autocorrelations_are_burgs():
    found = np.trim_zeros(partial_autocorrelations(Y[None])[0], "b")
    expected = pacf_burg(Y, 19)[0][1:]
    aic = np.r_[0, 80 * np.log(np.cumprod(1 - expected**2)) + 2 * np.arange(1, 20)]
    np.testing.assert_allclose(found, expected[: aic.argmin()])


@pytest.mark.parametrize("partials", [[0.7], [0.5, 0.5]])
def test_the_last_coefficient_loses_its_bias(partials):
    series = autoregression(np.array(partials), np.random.default_rng(6).normal(size=(3000, 100)))
    plain = partial_autocorrelations(series)[:, : len(partials)]
    bias, left = (p[:, -1].mean() - partials[-1] for p in (plain, less_biased(plain, 100)))
    assert bias < -0.025
    assert abs(left) < abs(bias) / 4


def test_a_simulated_autoregression_is_stationary_from_its_first_value():
    correlations = arma_acf([1, -0.9, 0.2, 0.25], [1], 12)
    partials = levinson_durbin(correlations, 3, isacov=True)[2][1:]
    responses = autoregression(np.r_[partials, 0, 0], np.eye(12))
    np.testing.assert_allclose(responses.T @ responses, linalg.toeplitz(correlations), atol=1e-12)


def test_dependence_keeps_the_statistic_and_mends_the_size():
    series = signal.lfilter([1], [1, -0.8], np.random.default_rng(5).normal(size=(300, 250)))[
        :, 50:
    ]
    plain = nb.normality_test(series, axis=1)
    found = [
        nb.normality_test(x, dependence="ar", n_resamples=19, rng=k) for k, x in enumerate(series)
    ]
    np.testing.assert_allclose([result.statistic for result in found], plain.statistic)
    assert plain.reject().mean() > 0.15
    rate = np.mean([result.reject() for result in found])
    assert rate == pytest.approx(0.05, abs=rate_tolerance(0.05, 300))


def test_replicates_of_a_series_meet_a_grid_as_coarse_as_the_datas():
    model = read_request(Y, dependence="ar").model
    params = fitted_by(model, Points(Y[None]))[1]
    draws = model.simulate(params, np.random.default_rng(7), 5, len(Y))
    np.testing.assert_allclose(draws.std(axis=1), Y.std())


def test_dependence_goes_with_any_continuous_distribution():
    normal = nb.goodness_of_fit(Y, stats.norm(3, 2), dependence="ar", n_resamples=199)
    logged = stats.lognorm(2, scale=np.exp(3))
    assert (
        nb.goodness_of_fit(np.exp(Y), logged, dependence="ar", n_resamples=199).pvalue
        == normal.pvalue
    )
    with pytest.raises((TypeError, ValueError), match="continuous"):
        nb.goodness_of_fit(Y.round() ** 2, stats.poisson(9), dependence="ar")
