"""AutoReg, ARIMA and SARIMAX."""

import re
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.fitting.whittle import Factor
from nullbands.core.inputs.data import Data
from nullbands.core.messages import counted
from nullbands.core.models.lag_filters import Innovations
from nullbands.core.models.time_series import Arima, Autoregression, Forecasts, OneStepErrors
from nullbands.core.readers.from_statsmodels.common import Readers, check_has_data, row_labels

_LAG_NAME = re.compile(r"(ar|ma)(\.S)?\.L(\d+)")
# After a gap among the start-up values, a later value is still forecast from the vague prior.
_VAGUE = 1e3  # times the usual variance of an error
_SPOILED_START = (
    "is so large that statsmodels' approximate start-up, of variance 1e6, distorts its first "
    "errors; divide it by a constant, or fit SARIMAX with use_exact_diffuse=True"
)


def _read_autoregression(results: Any) -> Data:
    model, params, values = results.model, floats(results.params), _response(results)
    lags, start = np.array(model.ar_lags or [], dtype=np.intp), model.hold_back
    # The coefficients are the deterministic terms', the lags' and then exog's.
    last = len(params) - (0 if model.exog is None else model.exog.shape[1])
    of_lags = np.arange(last - len(lags), last)
    # A prediction from one unit coefficient is that coefficient's column.
    columns = [model.predict(unit) for unit in np.delete(np.eye(len(params)), of_lags, axis=0)]
    regressors = floats(columns).reshape(len(columns), len(values)).T
    ar, length = _polynomial(lags, -params[of_lags]), len(values) - start
    forecasts = Forecasts(
        values,
        np.r_[np.zeros(start), floats(results.resid)],
        np.ones(len(values)),
        np.arange(len(values)) >= start,
        regressors,
        Innovations(ar, np.ones((1, length)), np.ones(length, dtype=bool)),
    )
    name = f"an autoregression on {counted(len(lags), 'lag')}"
    return _data(model, values, Autoregression(forecasts, Factor(ar, lags), name))


def _read_arima(results: Any) -> Data:
    model, params, values = results.model, floats(results.params), _response(results)
    if model.state_regression:
        raise TypeError(
            "This SARIMAX keeps its regression coefficients in the state, which is not supported. "
            "Fit it with mle_regression=True, or pass standardized_forecasts_error as an array, "
            "without its start-up values."
        )
    free = np.array([name not in results.fixed_params for name in model.param_names], dtype=bool)
    filtered = _filtered(model, params)  # anew, since results may have been kept without the states
    present, errors = ~np.isnan(values), np.array(filtered.forecasts_error[0])
    variances = np.array(filtered.forecasts_error_cov[0, 0])
    start = max(results.loglikelihood_burn, results.nobs_diffuse)
    kept = present & (np.arange(len(values)) >= start)
    if kept.sum() < 3:
        raise ValueError(
            f"This {_name(model)} leaves {counted(int(kept.sum()), 'value')} after its start-up "
            "values, and a test needs at least 3."
        )
    if not (np.isfinite(errors[kept]).all() and (variances[kept] > 0).all()):
        raise ValueError(f"This {_name(model)} fit failed: its one-step errors are not finite.")
    usual = np.median(variances[kept])
    kept &= (variances < _VAGUE * usual) | (start == 0)
    factors = _factors(model, params, free)
    stationary = factors["ar"].polynomial, factors["ar.S"].polynomial
    ar = reduce(np.convolve, [*stationary, *_differences(model)])
    design, transition = filtered.design[0, :, 0], filtered.transition[:, :, 0]
    covariances = np.einsum("ijt,j->it", filtered.predicted_state_cov[:, :, start:-1], design)
    gains = transition @ covariances / np.where(present, variances, 1)[start:]
    innovations = Innovations.of_kalman_filter(ar, design, transition, gains, present[start:])
    del filtered
    if model.measurement_error:  # its variance moves the MA terms of the equivalent ARIMA model
        weights = innovations.last_weights
        factors["ma"] = Factor(weights, np.arange(1, len(weights)), moving_average=True)
        del factors["ma.S"]
    forecasts = Forecasts(
        values[present],
        errors[present],
        np.sqrt(np.where(kept, variances / usual, 1))[present],
        kept[present],
        _regressors(model, params, free, errors)[present],
        innovations,
    )
    spoiled = start > 0 and _start_matters(model, params, errors, kept, usual)
    series = Arima(forecasts, list(factors.values()), _name(model), [_SPOILED_START] * spoiled)
    return _data(model, values, series)


def _response(results: Any) -> Floats:
    check_has_data(results)
    return np.array(results.model.endog, dtype=np.float64).ravel()


def _data(model: Any, values: Floats, series: OneStepErrors) -> Data:
    series.traits = replace(series.traits, complete=~np.isnan(values))
    return Data(values, model.endog_names, row_labels(model), model=series)


def _name(model: Any) -> str:
    period = model.seasonal_periods or 1
    seasonal = model.k_seasonal_ar // period, model.k_seasonal_diff, model.k_seasonal_ma // period
    orders = [(model.k_ar, model.k_diff, model.k_ma)] + [(*seasonal, period)] * any(seasonal)
    return "ARIMA" + "".join(f"({', '.join(map(str, order))})" for order in orders)


def _filtered(model: Any, params: Floats) -> Any:
    return model.filter(params, includes_fixed=True, return_ssm=True, conserve_memory=0)


def _polynomial(lags: Ints, coefficients: Floats) -> Floats:
    polynomial = np.zeros(lags.max(initial=0) + 1)
    polynomial[0], polynomial[lags] = 1, coefficients
    return polynomial


def _factors(model: Any, params: Floats, free: Mask) -> dict[str, Factor]:
    """Each of the four lag polynomials, with its lags whose coefficients were fitted."""
    places: dict[str, dict[int, int]] = {"ar": {}, "ar.S": {}, "ma": {}, "ma.S": {}}
    for place in range(model.k_trend + model.k_exog, len(params)):
        if match := _LAG_NAME.fullmatch(model.param_names[place]):
            places[match[1] + (match[2] or "")][int(match[3])] = place
    factors = {}
    for kind, by_lag in places.items():
        lags, where = np.array(list(by_lag), dtype=np.intp), list(by_lag.values())
        moving = kind.startswith("ma")
        polynomial = _polynomial(lags, params[where] if moving else -params[where])
        factors[kind] = Factor(polynomial, lags[free[where]], moving)
    return factors


def _differences(model: Any) -> list[Floats]:
    if model.simple_differencing:  # the model then holds the differenced series
        return []
    lags = [1] * model.k_diff + [model.seasonal_periods] * model.k_seasonal_diff
    return [_polynomial(np.array([lag]), -np.ones(1)) for lag in lags]


def _regressors(model: Any, params: Floats, free: Mask, errors: Floats) -> Floats:
    """The errors are linear in the trend's and exog's coefficients, so any step will do."""
    places = np.flatnonzero(free[: model.k_trend + model.k_exog])
    columns = np.empty((len(errors), len(places)))
    for column, place in enumerate(places):
        moved = params.copy()
        moved[place] += abs(params[place]) + np.nanmax(np.abs(errors))
        columns[:, column] = _filtered(model, moved).forecasts_error[0] - errors
    model.update(params, includes_fixed=True)  # filtering leaves its parameters in the model
    return columns


def _start_matters(model: Any, params: Floats, errors: Floats, kept: Mask, variance: float) -> bool:
    """Whether the exact start-up moves some error by over one sd."""
    if model.use_exact_diffuse:
        return False
    initialization, model.use_exact_diffuse = model.ssm.initialization, True
    try:
        model.initialize_default()
        exact = _filtered(model, params)
    finally:
        model.ssm.initialization, model.use_exact_diffuse = initialization, False
    compared = kept & (np.arange(len(kept)) >= exact.nobs_diffuse)
    return bool(((exact.forecasts_error[0] - errors)[compared] ** 2 > variance).any())


READERS: Readers = {"AutoReg": _read_autoregression, "ARIMA": _read_arima, "SARIMAX": _read_arima}
