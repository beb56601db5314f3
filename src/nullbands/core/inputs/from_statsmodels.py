"""Fitted statsmodels models, read without importing the library."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.least_squares import is_least_squares
from nullbands.core.models.linear import Linear


def read_statsmodels(results: Any) -> Data:
    if not hasattr(results, "params") or not hasattr(results, "model"):
        raise TypeError(f"This {type(results).__name__} is not fitted; pass the result of .fit().")
    kind = type(results.model).__name__
    if kind not in _READERS:
        raise _unsupported(kind)
    return _READERS[kind](results)


def _unsupported(kind: str) -> TypeError:
    return TypeError(
        f"The residuals of this {kind} model do not follow the least-squares null. Pass them as an "
        "array with simulate=f, where f(rng, size) refits the model to simulated data, or alone "
        "to treat them as i.i.d."
    )


def _read_least_squares(results: Any) -> Data:
    model, kind = results.model, type(results.model).__name__
    if model.wendog is None or model.wexog is None:
        raise ValueError(f"This {kind} result has had its data removed; fit the model again.")
    exog = floats(model.wexog)
    if not is_least_squares(exog, floats(model.wendog), exog @ floats(results.params)):
        raise _unsupported(f"penalized, constrained or ill-conditioned {kind}")
    response, whitener = np.array(model.endog, dtype=np.float64), _whitener(model, kind)
    if whitener is not None and whitener.ndim == 1:
        response[whitener == 0] = np.nan
    data = read_data(response)
    name = model.endog_names if data.single else None
    return replace(data, name=name, index=_row_labels(model), model=Linear(exog, None, whitener))


def _whitener(model: Any, kind: str) -> Floats | None:
    if kind == "OLS":
        return None
    if kind == "GLS" and np.ndim(model.cholsigmainv) == 2:
        return floats(model.cholsigmainv)
    return floats(model.whiten(np.ones(len(model.endog))))


def _row_labels(model: Any) -> Any:
    if model.data.row_labels is not None:
        return model.data.row_labels
    dropped = getattr(model.data, "missing_row_idx", [])
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)


# By the name of the model's class.
_READERS: dict[str, Callable[[Any], Data]] = dict.fromkeys(
    ("OLS", "WLS", "GLS"), _read_least_squares
)
