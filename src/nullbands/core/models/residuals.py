"""What the models with normal errors share."""

from nullbands.core.arrays import EPS, Floats, Mask
from nullbands.core.models.normal import OnNormalScale
from nullbands.core.recording.base import Params, Record
from nullbands.core.sample import Sample

PERFECT_FIT = 200 * EPS  # an sd of residuals, relative to the responses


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
