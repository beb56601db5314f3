"""What the readers of generalized linear models share."""

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.inputs.data import Data
from nullbands.core.messages import UnusableSample, counted
from nullbands.core.models.glm.model import GLM
from nullbands.core.recording.exact import Points

_NEGLIGIBLE = 0.01  # a squared distance between two fits, in standard errors


def is_whole(values: Floats) -> bool:
    """Up to the error of a count that was divided and multiplied again, perhaps in float32."""
    slack = np.minimum(3e-7 * np.abs(values), 0.01)
    return not np.any(np.abs(values - np.round(values)) > slack)


def as_counts(values: Floats, what: str, way_out: str) -> Floats:
    """Rounded to the whole numbers that they must be. Missing values stay missing."""
    if np.any(values < 0) or not is_whole(values):
        odd = values[(values < 0) | (np.abs(values - np.round(values)) > 3e-7 * values)]
        odd = odd if len(odd) else values[values != np.round(values)]
        raise ValueError(
            f"{what} must be whole numbers from 0 up, but there {'is' if len(odd) == 1 else 'are'} "
            f"{counted(len(odd), 'other')}, such as {odd[0]:.7g}, so the model has no "
            f"likelihood to check. {way_out}"
        )
    return np.round(values)


def is_maximum_likelihood(data: Data, predictor: Floats) -> bool:
    """Whether a library's linear predictor is that of the model's own fit, which must exist."""
    model = data.model
    assert isinstance(model, GLM)
    record = Points(data.values[None, model.complete])
    params, ok = model.fit(record)
    if not ok[0]:
        raise UnusableSample(f"{data.what} {model.why_unfitted(record)}.")
    with np.errstate(all="ignore"):
        gaps = params["_fitted"] - model.family.expected(predictor)
        distance = np.sum(gaps**2 / model.variances(params), where=gaps != 0)
    return bool(distance <= _NEGLIGIBLE + 1e-6 * record.n)
