"""Normal samples with unknown mean and variance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats, row_dot
from nullbands.core.models.base import Model, Null
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.rounded import RoundedAnywhere
from nullbands.core.sample import Sample

_STANDARD = {"loc": np.zeros(1), "scale": np.ones(1)}
_BIN_WIDTH = 0.02  # steps whose square roots are this close share a simulation


def sheppard_variance(variance: Floats, squared_step: Floats) -> Floats:
    """The variance before rounding. The floor is for grids too coarse for the correction."""
    return np.maximum(variance - squared_step / 12, variance / 4)


class OnNormalScale(Model):
    """A model whose tested values are set against a normal distribution with `loc` and `scale`."""

    standardized = True

    def quantile(self, params: Params, scores: Floats) -> Floats:
        return floats(params["loc"][0] + params["scale"][0] * scores)

    def density(self, params: Params, x: Floats) -> Floats:
        loc, scale = params["loc"][0], params["scale"][0]
        return floats(normal_density((x - loc) / scale) / scale)


@dataclass(frozen=True)
class Normal(OnNormalScale):
    description: str = "normal"

    identical = True

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draws = rng.standard_normal((size, n))
        return draws if params is _STANDARD else self.quantile(params, draws)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        shares = (np.ones(values.shape) if record.counts is None else record.counts) / record.n
        # In units of the range, which neither overflows nor loses digits to an offset.
        first, unit = values[:, :1], np.ptp(values / 2, axis=1, keepdims=True)
        centred, steps = (values - first) / unit, (record.upper - record.lower) / unit
        mean = row_dot(centred, shares)
        centred -= mean[:, None]
        variance = sheppard_variance(row_dot(centred**2, shares), row_dot(steps**2, shares))
        params = {"loc": first[:, 0] + mean * unit[:, 0], "scale": np.sqrt(variance) * unit[:, 0]}
        return params, variance > 0

    def scores(self, params: Params, values: Floats) -> Floats:
        return (values - params["loc"][:, None]) / params["scale"][:, None]

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        if not isinstance(record, Points):
            return super().fitted(record, start)
        z, mean, sd = record.standardized  # a short cut: the fit and the scores in one pass
        params = {"loc": mean, "scale": sd}
        return sd > 0, params, Sample(z, unsorted=partial(record.in_row_order, self, params))

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        """Only the step in sd matters; with a random offset, near-equal steps share a null."""
        if isinstance(record, Points):
            yield slice(None), normal_null(record.n)
        elif (step := record.recording.estimates().get("resolution")) is None:
            yield from super().nulls(record, params)
        else:
            bins = _shared_step(step / params["scale"])
            for shared in np.unique(bins).tolist():
                yield np.flatnonzero(bins == shared), normal_null(record.n, shared)


NORMAL = Normal()


@lru_cache(maxsize=1024)
def normal_null(n: int, step: float = 0.0) -> Null:
    """Of standard normal samples, exact or rounded to `step`."""
    if step:
        return Null(NORMAL, RoundedAnywhere.to_nearest(step), n, _STANDARD, (NORMAL, step), True)
    return Null(NORMAL, EXACT, n, _STANDARD, NORMAL, True, "", has_approximations=True)


def _shared_step(step: Floats) -> Floats:
    """The middle of the bin that holds each step (in standard deviations)."""
    root = np.sqrt(step)
    coarse = np.rint(root / _BIN_WIDTH) * _BIN_WIDTH
    fine = np.exp2(np.rint(4 * np.log2(root)) / 4)  # bins must stay narrow in ratio too
    return floats(np.where(root > 5.5 * _BIN_WIDTH, coarse, fine) ** 2)
