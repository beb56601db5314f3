"""Fitted statsmodels models, read without importing the library."""

from dataclasses import replace
from typing import Any

from nullbands.core.inputs.containers import is_table
from nullbands.core.inputs.data import Data
from nullbands.core.readers.from_statsmodels import generalized, least_squares, mixed, time_series
from nullbands.core.readers.from_statsmodels.common import refusal, unsupported

_READERS = least_squares.READERS | generalized.READERS | mixed.READERS | time_series.READERS
_GEE = (
    "A GEE fit gives means and correlations but no distribution: there is no likelihood to check.",
    "To test the family, fit a GLM to one row of each cluster; for a normal response, fit MixedLM.",
)
_ROBUST = (
    "A robust or quantile fit assumes no distribution, so there is no likelihood to check.",
    "To test the errors for normality, pass the OLS fit of the same design.",
)
_PENALIZED = (
    "A penalized fit is not at the maximum of its likelihood, so it cannot be refitted as such.",
    "Pass an unpenalized GLM of the same terms, such as one with bs(x, df=5) in its formula.",
)
_NO_LIKELIHOOD = {"RLM": _ROBUST, "QuantReg": _ROBUST, "GLMGam": _PENALIZED, "LogitGam": _PENALIZED}
_NO_LIKELIHOOD |= dict.fromkeys(("GEE", "NominalGEE", "OrdinalGEE", "QIF"), _GEE)


def read_statsmodels(results: Any) -> Data:
    if not hasattr(results, "params") or not hasattr(results, "model"):
        raise TypeError(f"This {type(results).__name__} is not fitted; pass the result of .fit().")
    kind = type(results.model).__name__
    if kind not in _READERS:
        raise refusal(*_NO_LIKELIHOOD[kind]) if kind in _NO_LIKELIHOOD else unsupported(kind)
    given = results.model.data
    tables = (getattr(given, name, None) for name in ("frame", "orig_exog"))
    return replace(_READERS[kind](results), table=next(filter(is_table, tables), None))
