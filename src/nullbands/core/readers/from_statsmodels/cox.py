"""PHReg."""

from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs.axis import as_factor
from nullbands.core.inputs.data import Data
from nullbands.core.readers.cox import cox_data, refuse
from nullbands.core.readers.from_statsmodels.common import Readers, check_fit, observations_of


def _read_cox(results: Any) -> Data:
    check_fit(results)
    model, params = results.model, floats(results.params)
    times, event = np.array(model.endog, dtype=np.float64), np.asarray(model.status) == 1
    late = model.entry is not None and np.any(times[event] < model.entry.max())
    refuse("PHReg", bool(late), getattr(results, "groups", None) is not None)
    named = model.data.row_labels is not None or hasattr(model, "formula")
    data = Data.of(times, model.endog_names if named else None, observations_of(results))
    covariates = dict(zip(model.exog_names, floats(model.exog).T, strict=True))
    strata = None if model.strata is None else as_factor(model.strata, "strata", "Stratum")
    fit = params, model.loglike(params)
    return cox_data("PHReg", data, event, covariates, fit, strata, model.ties == "efron")


READERS: Readers = {"PHReg": _read_cox}
