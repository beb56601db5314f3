"""Fitted statsmodels models, read without importing the library."""

from typing import Any

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.from_statsmodels import dependent, generalized, least_squares
from nullbands.core.inputs.from_statsmodels.common import unsupported

_READERS = least_squares.READERS | generalized.READERS | dependent.READERS


def read_statsmodels(results: Any) -> Data:
    if not hasattr(results, "params") or not hasattr(results, "model"):
        raise TypeError(f"This {type(results).__name__} is not fitted; pass the result of .fit().")
    kind = type(results.model).__name__
    if kind not in _READERS:
        raise unsupported(kind)
    return _READERS[kind](results)
