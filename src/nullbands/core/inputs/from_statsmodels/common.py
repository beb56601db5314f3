"""What the readers of statsmodels share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.inputs.data import Data

Readers: TypeAlias = dict[str, Callable[[Any], Data]]  # by the name of the model's class


def unsupported(kind: str) -> TypeError:
    return TypeError(
        f"The residuals of this {kind} model do not follow the least-squares null. Pass them as an "
        "array with simulate=f, where f(rng, size) refits the model to simulated data, or alone "
        "to treat them as i.i.d."
    )


def row_labels(model: Any) -> Any:
    if model.data.row_labels is not None:
        return model.data.row_labels
    dropped = getattr(model.data, "missing_row_idx", [])
    return np.delete(np.arange(len(model.endog) + len(dropped)), dropped)
