"""A fully specified distribution for each row, such as a model's held-out predictions."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Ints, Mask, floats, slices
from nullbands.core.messages import counted
from nullbands.core.models.base import Model, Null, take
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.specified import Specified
from nullbands.core.recording.base import Params, Record, Recording
from nullbands.core.recording.exact import Points
from nullbands.core.recording.whole import WHOLE_NUMBERS, are_whole, not_whole

_NORMAL_IQR = 1.349
_STANDARD_NORMAL = Specified(stats.norm(), "norm")


class PerRow(Model):
    """Nothing is fitted and nothing rescaled, so a bias or a wrong spread shows.

    `complete` marks the rows that have their parameters.
    """

    units = "Quantile residual"
    fixes_variance = True

    def __init__(self, frozen: Frozen, complete: Mask, description: str | None = None) -> None:
        self.frozen, self.complete = frozen, complete
        self.description = description or f"{frozen.name} for each row, fully specified"
        self._low, self._high = frozen.support()
        self.recording = WHOLE_NUMBERS if frozen.discrete else None
        self.bounded = bool(np.isfinite([self._low, self._high]).any())
        self.binary = frozen.discrete and not np.any((self._low < 0) | (self._high > 1))

    def on_rows(self, present: Mask) -> Model:
        if present.all():
            return self
        return PerRow(self.frozen.on_rows(present), present[present], self.description)

    @cached_property
    def _centres(self) -> Floats:
        """Means, unless some row has none: then medians."""
        means = self.frozen.mean()
        return means if np.isfinite(means).all() else self.frozen.quantile(0.5)

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.frozen.draw(rng, size, n)

    def _outside(self, record: Record) -> Mask:
        return np.asarray((record.upper < self._low) | (record.lower > self._high))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        ok = np.ones(len(record), dtype=bool)
        if start is None:
            ok &= ~self._outside(record).any(axis=1)
            ok &= are_whole(record.values) if self.frozen.discrete else True
        return {"_fitted": np.broadcast_to(self._centres, (len(record), record.n))}, ok

    def scores(self, params: Params, values: Floats) -> Floats:
        return self.frozen.scores(np.floor(values) if self.frozen.discrete else values)

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        """The scores of exact values are standard normal, whatever each row's distribution."""
        if isinstance(record, Points):
            yield from _STANDARD_NORMAL.nulls(record, {})
            return
        at = take(params, slice(1))
        for rows in [slice(None)] if self.frozen.discrete else slices(len(record), 1):
            recording = record.recording[rows]
            yield rows, Null(self, recording, record.n, at, (self, recording.key))

    def spread(self, points: Points) -> Floats:
        ranges = self.frozen.quantile(0.75) - self.frozen.quantile(0.25)
        return np.full(len(points), np.median(ranges) / _NORMAL_IQR)

    def cost(self, recording: Recording) -> float:
        return 16.0

    def why_unfitted(self, record: Record) -> str:
        values = floats(record.values[0])
        if self.frozen.discrete and not are_whole(values):
            return not_whole(values, self.frozen.name)
        outside = np.flatnonzero(self._outside(record)[0])
        first = outside[0]
        return (
            f"has {counted(len(outside), 'value')} outside the support of that row's "
            f"{self.frozen.name}: the first is {values[first]:.6g}, where the support is "
            f"[{self._low[first]:g}, {self._high[first]:g}]; check the data, and the "
            "distribution's parameters"
        )
