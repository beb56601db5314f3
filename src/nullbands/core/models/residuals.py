"""What the models with normal errors share."""

import numpy as np

from nullbands.core.arrays import EPS, Floats
from nullbands.core.models.base import Model
from nullbands.core.recording.base import Params, Record

PERFECT_FIT = 200 * EPS  # an sd of residuals, relative to the responses
PERFECTLY_FITTED = "has no spread in its residuals: the fit is perfect"


def filtered_noise_autocorrelation(responses: Floats) -> float:
    """The size of white noise's autocovariances, after a filter with these responses to a pulse."""
    length = responses.shape[1]
    power = np.mean(np.abs(np.fft.rfft(responses, 2 * length)) ** 2, axis=0)
    return float(np.linalg.norm(np.fft.irfft(power)[1:length]))


class Residuals(Model):
    """The fit gives each response a `_mean` and each residual an `_sd`. Their shape is tested."""

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        residuals, kept = values - params.get("_given_others", params["_mean"]), self.traits.kept
        return (residuals if kept is None else residuals[:, kept]) / params["_sd"]

    def mean(self, params: Params) -> Floats:
        return params["_mean"]

    def why_unfitted(self, record: Record) -> str:
        return PERFECTLY_FITTED
