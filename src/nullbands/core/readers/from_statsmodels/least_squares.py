"""OLS, WLS and GLS."""

from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.models.linear import Linear
from nullbands.core.readers.from_statsmodels.common import (
    Readers,
    check_fit,
    observations_of,
    refusal,
)
from nullbands.core.readers.least_squares import ExactFit, precision_of


def _read_least_squares(results: Any) -> Data:
    check_fit(results)
    model, kind = results.model, type(results.model).__name__
    response, whitener = np.array(model.endog, dtype=np.float64), _whitener(model, kind)
    used = np.ones(len(response), dtype=bool)
    if whitener is not None and whitener.ndim == 1:
        used = whitener != 0
        response[~used] = np.nan
    exog = floats(model.wexog)
    linear, precision = Linear(exog, None, whitener), precision_of(model.wexog, model.wendog)
    exact = ExactFit(linear, used, floats(model.wendog).T, precision)
    check_least_squares(results, exact, exog)
    data = read_data(response)
    name = model.endog_names if data.single else None
    return Data.of(data.values, name, observations_of(results), linear)


def check_least_squares(results: Any, exact: ExactFit, exog: Floats) -> None:
    """Refuse a fit that is not the one whose residuals would be tested. `exog` is whitened."""
    kind, params = type(results.model).__name__, floats(results.params)
    if exact.matches((exog @ params).T) and not _dropped_some(results.model, exact, exog):
        return
    plain = not type(results).__name__.startswith("Regularized") and params.all()
    if not plain or hasattr(results, "constraints"):
        raise refusal(
            f"This {kind} fit is penalized or constrained, so its residuals do not follow the "
            "least-squares null.",
            "Pass the result of a plain .fit(), or its residuals on held-out data as an array.",
        )
    lost = exact.columns - np.linalg.matrix_rank(exog)
    effect = f"dropped {lost} of the {exact.columns} slopes" if lost > 0 else "missed the solution"
    raise refusal(
        f"This {kind} fit is not least squares: its design is ill-conditioned, and statsmodels "
        f"{effect}.",
        "Centre and rescale regressors such as timestamps, drop redundant ones, and fit again in "
        "float64.",
    )


def _dropped_some(model: Any, exact: ExactFit, exog: Floats) -> bool:
    """The pseudoinverse is cut off at a singular value; the hat matrix's trace counts the rest."""
    inverse = getattr(model, "pinv_wexog", None)
    if inverse is None or (getattr(model, "rank", None) or np.inf) >= exact.columns:
        return False
    return bool(np.einsum("ij,ji->", inverse, exog) < exact.columns - 0.5)


def _whitener(model: Any, kind: str) -> Floats | None:
    if kind == "OLS":
        return None
    if kind == "GLS" and np.ndim(model.cholsigmainv) == 2:
        return floats(model.cholsigmainv)
    return floats(model.whiten(np.ones(len(model.endog))))


READERS: Readers = dict.fromkeys(("OLS", "WLS", "GLS"), _read_least_squares)
