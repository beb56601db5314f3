"""OLS, WLS and GLS."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.from_statsmodels.common import Readers, row_labels, unsupported
from nullbands.core.inputs.least_squares import is_least_squares
from nullbands.core.models.linear import Linear


def _read_least_squares(results: Any) -> Data:
    model, kind = results.model, type(results.model).__name__
    if model.wendog is None or model.wexog is None:
        raise ValueError(f"This {kind} result has had its data removed; fit the model again.")
    exog = floats(model.wexog)
    check_least_squares(results, exog, floats(model.wendog), exog @ floats(results.params))
    response, whitener = np.array(model.endog, dtype=np.float64), _whitener(model, kind)
    if whitener is not None and whitener.ndim == 1:
        response[whitener == 0] = np.nan
    data = read_data(response)
    name = model.endog_names if data.single else None
    return replace(data, name=name, index=row_labels(model), model=Linear(exog, None, whitener))


def check_least_squares(results: Any, exog: Floats, response: Floats, fitted: Floats) -> None:
    if not is_least_squares(exog, response, fitted):
        kind = type(results.model).__name__
        raise unsupported(f"penalized, constrained or ill-conditioned {kind}")


def _whitener(model: Any, kind: str) -> Floats | None:
    if kind == "OLS":
        return None
    if kind == "GLS" and np.ndim(model.cholsigmainv) == 2:
        return floats(model.cholsigmainv)
    return floats(model.whiten(np.ones(len(model.endog))))


READERS: Readers = dict.fromkeys(("OLS", "WLS", "GLS"), _read_least_squares)
