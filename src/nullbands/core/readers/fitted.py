"""The first argument: samples, or a fitted model with its response."""

from typing import Any

import numpy as np

from nullbands.core.inputs.containers import library_of
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.readers.from_statsmodels import read_statsmodels
from nullbands.core.readers.from_statsmodels.mixed import read_effect


def read_observed(x: Any, axis: int | None, effect: str | None = None) -> Data:
    if effect is not None:
        return read_effect(x, effect)
    if isinstance(x, Data):
        return x
    if type(x) is not np.ndarray and library_of(x) == "statsmodels":
        return read_statsmodels(x)
    return read_data(x, axis)
