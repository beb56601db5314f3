"""A fully specified distribution for each row, such as a model's held-out predictions."""

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.messages import counted
from nullbands.core.models.base import Model, Nulls
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.specified import given_nulls
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import Points
from nullbands.core.recording.whole import are_whole, not_whole
from nullbands.core.traits import Description, Traits

_QUARTILE = 0.6745


class PerRow(Model):
    """Nothing is fitted and nothing rescaled, so a bias or a wrong spread shows.

    `complete` marks the rows that have their parameters.
    """

    def __init__(self, frozen: Frozen, complete: Mask) -> None:
        self.frozen, (self._low, self._high) = frozen, frozen.support()
        self.description = Description(frozen.name, origin="per row", units="Quantile residual")
        self.traits = Traits(
            fixes_variance=True,
            bounded=bool(np.isfinite([self._low, self._high]).any()),
            discrete=frozen.discrete,
            binary=frozen.discrete and not np.any((self._low < 0) | (self._high > 1)),
            complete=complete,
            cost=16.0,
        )

    def on_rows(self, present: Mask) -> Model:
        if present.all():
            return self
        return PerRow(self.frozen.on_rows(present), present[present])

    def mean(self, params: Params) -> Floats:
        return np.atleast_2d(self.frozen.centres)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.frozen.draw(rng, size, n)

    def _outside(self, record: Record) -> Mask:
        return np.asarray((record.upper < self._low) | (record.lower > self._high))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        ok = np.ones(len(record), dtype=bool)
        if start is None:
            ok &= ~self._outside(record).any(axis=1)
            ok &= are_whole(record.values) if self.frozen.discrete else True
        return {}, ok

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return self.frozen.quantile_residuals(np.floor(values) if self.frozen.discrete else values)

    def nulls(self, record: Record, params: Params) -> Nulls:
        return given_nulls(self, record, params)

    def spread(self, points: Points) -> Floats:
        ranges = self.frozen.quantile(_QUARTILE) - self.frozen.quantile(-_QUARTILE)
        return np.full(len(points), np.median(ranges) / (2 * _QUARTILE))

    def why_unfitted(self, record: Record) -> str:
        values = floats(record.values[0])
        if self.frozen.discrete and not are_whole(values):
            return not_whole(values, self.frozen.name)
        outside = np.flatnonzero(self._outside(record)[0])
        first = outside[0]
        low, high = (np.broadcast_to(end, record.n)[first] for end in (self._low, self._high))
        return (
            f"has {counted(len(outside), 'value')} outside the support of that row's "
            f"{self.frozen.name}: the first is {values[first]:.6g}, where the support is "
            f"[{low:g}, {high:g}]; check the data, and the "
            "distribution's parameters"
        )
