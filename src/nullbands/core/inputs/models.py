"""Fitted statsmodels and scikit-learn models, read without importing either library."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import UnusableSample

_UNSUPERVISED = ("sklearn.preprocessing", "sklearn.decomposition", "sklearn.impute")


@dataclass(frozen=True)
class FittedModel:
    """A response with its least-squares design, or else residuals with the model's name."""

    data: Data
    exog: Floats | None
    name: str
    whitened_constant: Floats | None = None


def is_statsmodels(x: Any) -> bool:
    return library_of(x) == "statsmodels"


def read_statsmodels(results: Any) -> FittedModel:
    if not hasattr(results, "params") or not hasattr(results, "model"):
        raise TypeError(f"This {type(results).__name__} is not fitted; pass the result of .fit().")
    model, kind = results.model, type(results.model).__name__
    if kind in ("OLS", "WLS", "GLS"):
        if model.wendog is None or model.wexog is None:
            raise ValueError(f"This {kind} result has had its data removed; fit the model again.")
        response, exog = np.array(model.wendog, dtype=np.float64), floats(model.wexog)
        if _is_least_squares(exog, response, exog @ floats(results.params)):
            if kind == "WLS":
                response[np.broadcast_to(model.weights, len(response)) == 0] = np.nan
            data = read_data(response)
            name = model.endog_names if data.single else None
            data = replace(data, name=name, index=_row_labels(model))
            constant = None if kind == "OLS" else floats(model.whiten(np.ones(len(response))))
            return FittedModel(data, exog, kind, constant)
        kind = f"penalized, constrained or ill-conditioned {kind}"
    raise TypeError(
        f"The residuals of this {kind} model do not follow the least-squares null. Pass them as an "
        "array with simulate=f, where f(rng, size) refits the model to simulated data, or alone "
        "to treat them as i.i.d."
    )


def _row_labels(model: Any) -> Any:
    if model.data.row_labels is not None:
        return model.data.row_labels
    dropped = getattr(model.data, "missing_row_idx", [])
    return np.delete(np.arange(len(model.wendog) + len(dropped)), dropped)


def read_estimator(estimator: Any, X: Any, y: Any) -> FittedModel:
    """Least squares on its own training data gets the exact null, and nothing else does."""
    if not hasattr(estimator, "predict") or hasattr(estimator, "classes_"):
        raise TypeError(f"Expected a fitted regressor, not a {type(estimator).__name__}.")
    data = read_data(y)
    if not data.single:
        raise ValueError(f"y must be one response; got shape {np.shape(y)}. Pass one at a time.")
    response = floats(data.values)
    predicted = floats(as_numbers(estimator.predict(X), "The prediction")).ravel()
    if predicted.shape != response.shape:
        raise ValueError(f"The model predicts {predicted.size:,} values, y has {response.size:,}.")
    final = estimator[-1] if type(estimator).__name__ == "Pipeline" else estimator
    name = type(final).__name__
    exog = _linear_design(estimator, final, X)
    if exog is not None and _is_least_squares(exog, response, predicted):
        return FittedModel(data, exog, name)
    residuals = response - predicted
    if np.abs(residuals).max(initial=0) <= 100 * EPS * np.abs(response).max(initial=0):
        raise UnusableSample(
            f"The residuals have no spread: the {name} fits y perfectly. Pass held-out data."
        )
    return FittedModel(replace(data, values=residuals), None, name)


def _linear_design(estimator: Any, final: Any, X: Any) -> Floats | None:
    if library_of(final) != "sklearn" or type(final).__name__ != "LinearRegression":
        return None
    if final.positive:
        return None
    if final is not estimator and len(estimator) > 1:
        if not _ignores_response(estimator[:-1]):
            return None
        X = estimator[:-1].transform(X)
    exog = floats(X.toarray() if hasattr(X, "toarray") else X)
    return np.column_stack([np.ones(len(exog)), exog]) if final.fit_intercept else exog


def _ignores_response(step: Any) -> bool:
    """A step that has seen y, such as feature selection, makes the design depend on the errors."""
    if step is None or isinstance(step, str):
        return True
    for attribute in ("steps", "transformers_", "transformer_list"):
        if hasattr(step, attribute):
            return all(_ignores_response(entry[1]) for entry in getattr(step, attribute))
    kind = type(step)
    return kind.__module__.startswith(_UNSUPERVISED) and kind.__name__ != "TargetEncoder"


def _is_least_squares(exog: Floats, response: Floats, fitted: Floats) -> bool:
    """Whether the residuals are orthogonal to every regressor, up to a solver's error."""
    size = np.abs(response).max() or 1.0
    residuals = (response - fitted.reshape(response.shape)) / size
    allowed = 1e-5 * np.linalg.norm(residuals) + 1e-11 * np.sqrt(len(exog))
    overlap = np.abs(residuals.T @ exog)
    return bool(np.all(overlap <= allowed * np.linalg.norm(exog, axis=0)))
