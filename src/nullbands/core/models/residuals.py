"""What the models with normal errors share."""

import numpy as np

from nullbands.core.arrays import EPS, Floats, Mask
from nullbands.core.models.normal import OnNormalScale
from nullbands.core.recording.base import Params, Record
from nullbands.core.sample import Sample

PERFECT_FIT = 200 * EPS  # an sd of residuals, relative to the responses


def echo_of(responses: Floats) -> float:
    """The size of white noise's autocovariances, after a filter with these responses to a pulse."""
    length = responses.shape[1]
    power = np.mean(np.abs(np.fft.rfft(responses, 2 * length)) ** 2, axis=0)
    return float(np.linalg.norm(np.fft.irfft(power)[1:length]))


class Residuals(OnNormalScale):
    """The fit gives each row a `_mean` and an `_sd`, and the shape of the residuals is tested.

    The residuals' own mean and sd are reported as `loc` and `scale`.
    """

    def scores(self, params: Params, values: Floats) -> Floats:
        residuals = values - params["_mean"]
        return (residuals if self.kept is None else residuals[:, self.kept]) / params["_sd"]

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        ok, params, sample = super().fitted(record, start)
        loc, scale = sample.rescale()
        return ok, {"loc": loc, "scale": scale} | params, sample
