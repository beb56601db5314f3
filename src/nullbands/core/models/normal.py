"""Normal samples with unknown mean and variance."""

from functools import lru_cache, partial

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats, row_dot
from nullbands.core.models.base import Fitted, Model, Null, Nulls, plainly_fitted
from nullbands.core.models.protocols import own_nulls
from nullbands.core.recording.base import Params, Record, before_rounding, quantile
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.rounded import RoundedAnywhere
from nullbands.core.sample import Sample
from nullbands.core.traits import Description, Traits

_STANDARD = {"loc": np.zeros(1), "scale": np.ones(1)}
_BIN_WIDTH = 0.02  # steps whose square roots are this close share a simulation


class Normal(Model):
    traits = Traits(identical=True, standardized=True)

    def __init__(self, *details: str) -> None:
        self.description = Description(details=details)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draws = rng.standard_normal((size, n))
        return draws if params is _STANDARD else quantile(self, params, draws)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        shares = (np.ones(values.shape) if record.counts is None else record.counts) / record.n
        # In units of the range, which neither overflows nor loses digits to an offset.
        first, unit = values[:, :1], np.ptp(values / 2, axis=1, keepdims=True)
        centred = (values - first) / unit
        mean = row_dot(centred, shares)
        centred -= mean[:, None]
        variance = before_rounding(
            row_dot(centred**2, shares), record.noise(partial(row_dot, shares), unit)
        )
        params = {"loc": first[:, 0] + mean * unit[:, 0], "scale": np.sqrt(variance) * unit[:, 0]}
        return params, variance > 0

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return (values - params["loc"][:, None]) / params["scale"][:, None]

    def mean(self, params: Params) -> Floats:
        return params["loc"][:, None]

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        if not isinstance(record, Points):
            return plainly_fitted(self, record, start)
        z, mean, sd = record.standardized  # a short cut: the fit and the residuals in one pass
        params = {"loc": mean, "scale": sd}
        return sd > 0, params, Sample(z, unsorted=partial(record.in_row_order, self, params))

    def nulls(self, record: Record, params: Params) -> Nulls:
        """Only the step in sd matters; with a random offset, near-equal steps share a null."""
        if isinstance(record, Points):
            yield slice(None), normal_null(record.n)
        elif (step := record.recording.estimates().get("resolution")) is None:
            yield from own_nulls(self, record, params)
        else:
            bins = _shared_step(step / params["scale"])
            for shared in np.unique(bins).tolist():
                yield np.flatnonzero(bins == shared), normal_null(record.n, shared)


NORMAL = Normal()


@lru_cache(maxsize=1024)
def normal_null(n: int, step: float = 0.0) -> Null:
    """Of standard normal samples, exact or rounded to `step`."""
    if step:
        return Null(NORMAL, RoundedAnywhere.to_nearest(step), n, _STANDARD, ("normal", step), True)
    return Null(NORMAL, EXACT, n, _STANDARD, "normal", True, "", has_approximations=True)


def _shared_step(step: Floats) -> Floats:
    """The middle of the bin that holds each step (in standard deviations)."""
    root = np.sqrt(step)
    coarse = np.rint(root / _BIN_WIDTH) * _BIN_WIDTH
    fine = np.exp2(np.rint(4 * np.log2(root)) / 4)  # bins must stay narrow in ratio too
    return floats(np.where(root > 5.5 * _BIN_WIDTH, coarse, fine) ** 2)
