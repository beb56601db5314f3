"""What the readers of statsmodels share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.inputs.data import Data

Readers: TypeAlias = dict[str, Callable[[Any], Data]]  # by the name of the model's class


# A fitted normal would absorb the residuals' scale, and with it any overdispersion.
_SIMULATE = (
    "pass standardized residuals as an array with simulate=f, dist=scipy.stats.norm() and "
    "test='envelope', where f(rng, size) returns those of refits to simulated data."
)


def unsupported(kind: str) -> TypeError:
    return TypeError(f"There is no built-in null for this {kind} model. To test it, {_SIMULATE}")


def refusal(reason: str, way_out: str) -> TypeError:
    """For a fit that has no likelihood to check."""
    return TypeError(f"{reason} {way_out} For a null of your own, {_SIMULATE}")


def check_has_data(results: Any) -> None:
    if results.model.endog is None:
        kind = type(results.model).__name__
        raise ValueError(f"This {kind} result has had its data removed; fit the model again.")


def check_fit(results: Any) -> None:
    check_has_data(results)
    if not np.isfinite(np.asarray(results.params, dtype=np.float64)).all():
        raise ValueError(
            "This fit failed: its parameters are not finite. If the data have missing values, "
            "build the model with missing='drop'."
        )


def row_labels(model: Any) -> Any:
    if model.data.row_labels is not None:
        return model.data.row_labels
    dropped = getattr(model.data, "missing_row_idx", [])
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)
