"""AutoReg, ARIMA, SARIMAX and GLSAR."""

import copy
import re
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from scipy import signal

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.fitting.whittle import Factor
from nullbands.core.inputs.data import Data
from nullbands.core.messages import counted
from nullbands.core.models.lag_filters import Innovations
from nullbands.core.models.time_series import Arima, Autoregression, Forecasts, OneStepErrors
from nullbands.core.readers.agreement import is_same_fit
from nullbands.core.readers.from_statsmodels.common import Readers, check_fit, observations_of

_LAG_NAME = re.compile(r"(ar|ma)(\.S)?\.L(\d+)")
# After a gap among the start-up values, a later value is still forecast from the vague prior.
_VAGUE = 1e3  # times the usual variance of an error
_MOST_STATES, _MOST_GAINS = 1_100, 20_000_000
_FIT_AGAIN = "Build the model anew, and pass the result of .fit()."
_HALF_FIXED = "has a fixed {} beside a fitted variance; its errors' size is not tested"
_SPOILED_START = (
    "is so large that statsmodels' approximate start-up, of variance 1e6, distorts its first "
    "errors; divide it by a constant, or fit SARIMAX with use_exact_diffuse=True"
)


def _read_autoregression(results: Any) -> Data:
    model, params, values = results.model, floats(results.params), response_of(results)
    lags, start = np.array(model.ar_lags or [], dtype=np.intp), model.hold_back
    # The coefficients are the deterministic terms', the lags' and then exog's.
    last = len(params) - (0 if model.exog is None else model.exog.shape[1])
    of_lags = np.arange(last - len(lags), last)
    # A prediction from one unit coefficient is that coefficient's column. statsmodels' own
    # predictions, and so its residuals, fail on an index of numbers that does not start at 0.
    options = {name: getattr(model, name) for name in ("exog", "period", "deterministic")}
    if model.deterministic is None:
        options |= {"trend": model.trend, "seasonal": model.seasonal}
    plain = type(model)(values, 0, **{"trend": "n"} | options)
    columns = [plain.predict(unit) for unit in np.eye(len(params) - len(lags))]
    regressors = floats(columns).reshape(len(columns), len(values)).T
    ar = _polynomial(lags, -params[of_lags])
    errors = np.convolve(values, ar)[: len(values)] - regressors @ np.delete(params, of_lags)
    name = f"an autoregression on {counted(len(lags), 'lag')}"
    series = Autoregression(_after(start, values, errors, regressors, ar), Factor(ar, lags), name)
    return series_data(results, values, series, model.period)


def _read_glsar(results: Any) -> Data:
    model, params, values = results.model, floats(results.params), response_of(results)
    rho = floats(results.history["rho"][-1] if hasattr(results, "history") else model.rho)
    ar, start = np.r_[1, -rho], len(rho)
    whitened = signal.lfilter(ar, 1, np.column_stack([values, model.exog]), axis=0)
    response, exog = whitened[:, 0], whitened[:, 1:]
    errors = response - exog @ params
    # The model's rho may be a later one, but this matrix is the fit's. It is None if penalized.
    inverse_gram = getattr(results, "normalized_cov_params", None)
    inverse_gram = 0 * np.diag(params) if inverse_gram is None else floats(inverse_gram)
    best = exog @ inverse_gram @ (response[start:] @ exog[start:])
    way_out = "Fit a new GLSAR by .iterative_fit(), and leave its rho as it is."
    check_forecasts(
        "GLSAR", best[start:], (response - errors)[start:], errors[start:].std(), way_out
    )
    # A model that was never iterated has a rho of zeros, which was not estimated.
    factor = Factor(ar, np.arange(1, start + 1 if rho.any() else 1))
    name = f"a regression with AR({start}) errors"
    return series_data(
        results, values, Arima(_after(start, values, errors, exog, ar), [factor], name)
    )


def _after(start: int, values: Floats, errors: Floats, regressors: Floats, ar: Floats) -> Forecasts:
    """Those of an autoregression, given its values before `start`."""
    kept = np.arange(len(values)) >= start
    innovations = Innovations(ar, np.ones((1, kept.sum())), kept[start:])
    return Forecasts(values, errors, np.ones(len(values)), kept, regressors, innovations)


def _read_arima(results: Any) -> Data:
    params, values, name = floats(results.params), response_of(results), _name(results.model)
    model = _private_copy(results)
    free = np.array([name not in results.fixed_params for name in model.param_names], dtype=bool)
    filtered = _filtered(model, params)  # anew, since results may have been kept without the gains
    present, errors = ~np.isnan(values), np.array(filtered.forecasts_error[0])
    variances = np.array(filtered.forecasts_error_cov[0, 0])
    start = max(results.loglikelihood_burn, results.nobs_diffuse)
    kept = present & (np.arange(len(values)) >= start)
    if kept.sum() < 3:
        raise ValueError(
            f"This {name} leaves {counted(int(kept.sum()), 'value')} after its start-up "
            "values, and a test needs at least 3."
        )
    if not (np.isfinite(errors[kept]).all() and (variances[kept] > 0).all()):
        raise ValueError(f"This {name} fit failed: its one-step errors are not finite.")
    usual = np.median(variances[kept])
    if (theirs := results.forecasts_error) is not None:
        check_forecasts(name, errors[kept], theirs[0, kept], np.sqrt(variances[kept]))
    kept &= (variances < _VAGUE * usual) | (start == 0)
    factors = _factors(model, params, free)
    stationary = factors["ar"].polynomial, factors["ar.S"].polynomial
    ar = reduce(np.convolve, [*stationary, *_differences(model)])
    design, transition = filtered.design[0, :, 0], filtered.transition[:, :, 0]
    gains = filtered.kalman_gain[:, 0, start:]
    innovations = Innovations.of_kalman_filter(ar, design, transition, gains, present[start:])
    del filtered, gains
    if model.measurement_error:  # its variance moves the MA terms of the equivalent ARIMA model
        weights = innovations.last_weights
        factors["ma"] = Factor(weights, np.arange(1, len(weights)), moving_average=True)
        del factors["ma.S"]
    fixed = {"sigma2", "var.measurement_error"} & set(results.fixed_params)
    half_fixed = model.measurement_error and len(fixed) == 1
    warnings = [_HALF_FIXED.format(fixed.pop())] if half_fixed else []
    forecasts = Forecasts(
        values[present],
        errors[present],
        np.sqrt(np.where(kept, variances / usual, 1))[present],
        kept[present],
        _regressors(model, params, free, errors)[present],
        innovations,
        np.sqrt(usual) if fixed else None,
    )
    if start and _start_matters(model, params, errors, kept, usual):
        warnings.append(_SPOILED_START)
    name += ", of a fixed variance" * bool(fixed)
    series = Arima(forecasts, list(factors.values()), name, warnings)
    return series_data(results, values, series, model.seasonal_periods)


def _private_copy(results: Any) -> Any:
    """Filtering writes to a model, and the user's may be in use."""
    model = results.model
    if model.state_regression:
        raise TypeError(
            "This SARIMAX keeps its regression coefficients in the state, which is not supported. "
            "Fit it with mle_regression=True, or pass standardized_forecasts_error as an array, "
            "without its start-up values."
        )
    if model.k_states > _MOST_STATES or model.k_states * model.nobs > _MOST_GAINS:
        raise ValueError(
            f"This {_name(model)} has {model.k_states:,} states at {model.nobs:,} times; the "
            f"limits are {_MOST_STATES:,} states, and {_MOST_GAINS:,} at all times together. Fit "
            "a long season by Fourier terms in exog, or difference first by "
            "simple_differencing=True."
        )
    exog = np.c_[model.orig_exog][:, -model.k_exog :] if model.k_exog else None  # less the trend
    own = model.clone(np.asarray(model.orig_endog), exog=exog, dates=None, freq=None)
    own.ssm.initialization = copy.deepcopy(results.filter_results.initialization)
    own.loglikelihood_burn = results.loglikelihood_burn
    return own


def check_forecasts(
    kind: str, ours: Floats, theirs: Floats, sd: Any, way_out: str = _FIT_AGAIN
) -> None:
    if not is_same_fit(ours, theirs, sd):
        raise TypeError(
            f"The forecasts of this {kind} fit do not follow from its data and parameters: it is "
            f"penalized, or its model was changed. {way_out}"
        )


def response_of(results: Any) -> Floats:
    check_fit(results)
    return np.array(results.model.endog, dtype=np.float64).ravel()


def series_data(
    results: Any, values: Floats, series: OneStepErrors, period: int | None = None
) -> Data:
    series.traits = replace(series.traits, complete=~np.isnan(values))
    known = observations_of(results, season=period if period and period > 1 else None)
    return Data.of(values, results.model.endog_names, known, series)


def _name(model: Any) -> str:
    period = model.seasonal_periods or 1
    seasonal = model.k_seasonal_ar // period, model.k_seasonal_diff, model.k_seasonal_ma // period
    orders = [(model.k_ar, model.k_diff, model.k_ma)] + [(*seasonal, period)] * any(seasonal)
    return "ARIMA" + "".join(f"({', '.join(map(str, order))})" for order in orders)


def _filtered(model: Any, params: Floats) -> Any:
    """Without the states' covariances, which take the square of their number at each time."""
    unkept = ("predicted", "filtered", "smoothing")
    model.ssm.set_conserve_memory(0, **{f"memory_no_{part}": True for part in unkept})
    return model.filter(params, includes_fixed=True, return_ssm=True)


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
    return columns


def _start_matters(model: Any, params: Floats, errors: Floats, kept: Mask, variance: float) -> bool:
    """Whether the exact start-up moves some error by over one sd."""
    if model.use_exact_diffuse or model.ssm.initialization.initialization_type == "known":
        return False
    model.use_exact_diffuse = True
    model.initialize_default()
    exact = _filtered(model, params)
    compared = kept & (np.arange(len(kept)) >= exact.nobs_diffuse)
    return bool(((exact.forecasts_error[0] - errors)[compared] ** 2 > variance).any())


READERS: Readers = {
    "AutoReg": _read_autoregression,
    "ARIMA": _read_arima,
    "SARIMAX": _read_arima,
    "GLSAR": _read_glsar,
}
