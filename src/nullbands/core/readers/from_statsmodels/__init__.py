"""Fitted statsmodels models, read without importing the library.

Each module here lists what it reads in `READERS`, by the name of the model's class.
"""

from dataclasses import replace
from typing import Any

from nullbands.core.inputs.data import Data
from nullbands.core.readers.fitted import modules_with, refuse_options
from nullbands.core.readers.from_statsmodels.common import observations_of, refusal, unsupported
from nullbands.core.readers.from_statsmodels.mixed import read_effect
from nullbands.core.readers.from_statsmodels.new_rows import read_new_rows

LIBRARIES = ("statsmodels",)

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
    "Fit the same terms with GLMGam and a Binomial family.",
)
_NO_LIKELIHOOD = {"RLM": _ROBUST, "QuantReg": _ROBUST, "LogitGam": _PENALIZED}
_NO_LIKELIHOOD |= dict.fromkeys(("GEE", "NominalGEE", "OrdinalGEE", "QIF"), _GEE)


def read(results: Any, *, effect: str | None = None, new_data: Any = None) -> Data:
    name = type(results).__name__
    if hasattr(results, "fit"):
        raise TypeError(f"This {name} is not fitted; pass the result of .fit().")
    kind = type(results.model).__name__ if hasattr(results, "model") else name
    if new_data is not None and (effect is None or kind == "MixedLM"):
        return read_new_rows(results, new_data)
    if effect is not None:
        refuse_options(["effect"] * (kind != "MixedLM"))
        return read_effect(results, effect)
    for module in modules_with("READERS", __name__):
        if kind in module.READERS:
            data: Data = module.READERS[kind](results)
            return data if data.known else replace(data, known=observations_of(results))
    raise refusal(*_NO_LIKELIHOOD[kind]) if kind in _NO_LIKELIHOOD else unsupported(kind)
