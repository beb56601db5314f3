"""The univariate fits of the `arch` package, read without importing it."""

import copy
from functools import partial
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import as_axis
from nullbands.core.inputs.containers import column_names, index_of, is_frame, type_name
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import listed
from nullbands.core.models.garch import ErrorLaw, Garch, Mean, Volatility
from nullbands.core.readers.agreement import is_same_fit
from nullbands.core.traits import Description

LIBRARIES = ("arch",)

_MEANS = ("ZeroMean", "ConstantMean", "LS", "ARX", "HARX")
_VOLATILITIES = ("ConstantVariance", "ARCH", "GARCH", "EGARCH")
_LAWS = {
    "Normal": "normal",
    "StudentsT": "t",
    "SkewStudent": "skewed t",
    "GeneralizedError": "gennorm",
}
_SHAPE_STEP = 0.03  # a smaller one is lost in the quantile function's own error


def read(results: Any) -> Data:
    if hasattr(results, "fit"):
        raise TypeError(f"This {type(results).__name__} is not fitted; pass the result of .fit().")
    model = getattr(results, "model", results)
    _check_kind(model, _MEANS)
    _check_kind(model.volatility, _VOLATILITIES)
    fitted, scale = hasattr(results, "convergence_flag"), model.scale  # .fix() estimates nothing
    ends = np.cumsum([model.num_params, model.volatility.num_params])
    coefficients, parameters, shapes = np.split(np.array(results.params, dtype=np.float64), ends)
    errors, sd = floats(results.resid) / scale, floats(results.conditional_volatility) / scale
    if not (used := np.isfinite(errors / sd)).any():
        raise ValueError("This arch fit failed: its residuals are not finite.")
    first, last = np.flatnonzero(used)[[0, -1]]
    rows, values = slice(first, last + 1), floats(model.y).ravel()[: last + 1].copy()
    orders = tuple(getattr(model.volatility, order, 0) for order in "poq")
    logged = type(model.volatility).__name__ == "EGARCH"
    power = 0.0 if logged else getattr(model.volatility, "power", 2.0)
    if logged:  # back to the user's units
        parameters[0] -= 2 * np.log(scale) * (1 - parameters[1 + sum(orders[:2]) :].sum())
    parameters[0] /= scale**power
    volatility = Volatility(orders, power, parameters, sd[rows][: max(orders)])
    name, family = str(model.volatility).split("(")[0], type(model.distribution).__name__
    description = Description(
        _LAWS.get(family, family),
        (f"one-step errors of {model.volatility}", *["fully specified"] * (not fitted)),
        units="Standardized one-step error" if family == "Normal" else "Quantile residual",
    )
    law, mean = _law(model.distribution, shapes, fitted), _mean(model, coefficients, rows)
    garch = Garch(values, errors[rows], mean, volatility, law, fitted, description)
    if not is_same_fit(garch.sd, sd[rows], sd[rows]):
        raise TypeError(
            f"The volatilities of this {name} fit do not follow from its parameters, since arch "
            "held them within bounds. Rescale the series to an sd near 1, and fit it again."
        )
    known = _observations(results, len(used)).take(slice(last + 1))
    return Data.of(values, getattr(model.y, "name", None), known, garch)


def _check_kind(part: Any, kinds: tuple[str, ...]) -> None:
    if (kind := type(part).__name__) not in kinds:
        raise TypeError(
            f"arch's {kind} is not supported; {listed(kinds)} are. To test its standardized "
            "residuals as if they were independent, pass std_resid as an array."
        )


def _mean(model: Any, coefficients: Floats, rows: slice) -> Mean:
    """The regressors are the constant, the lags and then x."""
    spans = np.asarray([] if model.lags is None else model.lags, dtype=np.intp)
    lags = np.arange(1, spans.max(initial=0) + 1)
    width = 0 if model.x is None else np.size(model.x) // len(model.regressors)
    of_lags = np.arange(int(model.constant), len(coefficients) - width)
    # Each of their columns is a mean of past values, which regression on those finds.
    response = floats(model.y).ravel() * model.scale
    past = response[np.arange(len(response))[rows, None] - lags]
    mixes = np.linalg.lstsq(past, model.regressors[rows][:, of_lags], rcond=None)[0].T
    exog = np.delete(model.regressors[rows], of_lags, axis=1)
    return Mean(exog, mixes, np.r_[np.delete(coefficients, of_lags), coefficients[of_lags]])


def _law(distribution: Any, shapes: Floats, fitted: bool) -> ErrorLaw:
    own, others = copy.copy(distribution), []
    for place, (low, high) in enumerate(own.bounds(np.zeros(1)) * fitted):
        step = _SHAPE_STEP * max(abs(shapes[place]), 1)
        moved = shapes.copy()
        moved[place] += step if high - shapes[place] > shapes[place] - low else -step
        others.append(partial(own.ppf, parameters=moved))
    return ErrorLaw(partial(own.ppf, parameters=shapes), others)


def _observations(results: Any, n: int) -> Observations:
    given, labels = results.model.x, index_of(results.model.y)
    exog = np.empty((n, 0)) if given is None else floats(given).reshape(n, -1)
    dated = type_name(labels).startswith(("datetime", "period"))
    return Observations.of(
        n,
        labels=labels,
        table=given if is_frame(given) else None,
        fit=results,
        terms=terms.of_matrix(exog, column_names(given) if is_frame(given) else None),
        time=as_axis(labels, "The index") if dated else None,
    )
