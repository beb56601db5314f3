"""Fitted scikit-learn models, read without importing the library."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import EPS, Floats, floats
from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.least_squares import is_least_squares
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import UnusableSample
from nullbands.core.models.linear import Linear

_UNSUPERVISED = ("sklearn.preprocessing", "sklearn.decomposition", "sklearn.impute")


def read_estimator(estimator: Any, X: Any, y: Any) -> Data:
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
    if exog is not None and is_least_squares(exog, response, predicted):
        return replace(data, model=Linear(exog, None))
    residuals = response - predicted
    if np.abs(residuals).max(initial=0) <= 100 * EPS * np.abs(response).max(initial=0):
        raise UnusableSample(
            f"The residuals have no spread: the {name} fits y perfectly. Pass held-out data."
        )
    return replace(data, values=residuals, residuals_of=name)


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
