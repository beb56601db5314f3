"""What a fit reports of its coefficients, and what its standard errors already allow for."""

from typing import NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.observations import Observations
from nullbands.core.readers.from_statsmodels.common import observations_of

_VARIANCE = ("unequal variance", "overdispersion", "underdispersion", "extra zeros", "volatility")
_ALLOWED = {
    "hc": _VARIANCE,
    "ha": (*_VARIANCE, "autocorrelation"),
    "nw": (*_VARIANCE, "autocorrelation"),
    "cl": (*_VARIANCE, "autocorrelation", "clusters", "interaction"),
}


class Allowances(NamedTuple):
    cov_type: str = ""
    kinds: tuple[str, ...] = ()  # of cause, for which such standard errors are meant
    weighted: bool = False


def allowances(observations: Observations) -> Allowances:
    cov_type = str(getattr(observations.fit, "cov_type", ""))
    model = getattr(observations.fit, "model", None)
    weights = getattr(model, "var_weights", getattr(model, "weights", None))
    weighted = weights is not None and bool(np.ptp(weights))
    return Allowances(cov_type, _ALLOWED.get(cov_type[:2].lower(), ()), weighted)


def coefficients(observations: Observations) -> tuple[Floats, list[str], Floats] | None:
    """The design, the names of its columns, and their standard errors; None for another library."""
    fit = observations.fit
    if not hasattr(fit, "cov_params") or getattr(fit.model, "exog", None) is None:
        return None
    rows = np.searchsorted(observations_of(fit, terms=()).positions, observations.positions)
    count = fit.model.exog.shape[1]
    errors = np.sqrt(floats(fit.cov_params()).diagonal()[:count])
    return floats(fit.model.exog)[rows], fit.model.exog_names[:count], errors
