"""Responses from the user's own function, fitted as another model would fit them."""

from collections.abc import Callable, Iterator

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, has_spread
from nullbands.core.messages import Trouble
from nullbands.core.models.base import Model, Null
from nullbands.core.recording.base import Params, Record, Recording
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.sample import Sample


class Simulated(Model):
    """`simulator(rng, size, n)` returns checked samples, which it rounds itself."""

    independent, gains_from_threads = False, False

    def __init__(
        self, simulator: Callable[[np.random.Generator, int, int], Floats], inner: Model
    ) -> None:
        self.simulator, self.inner = simulator, inner
        self.name, self.units, self.standardized = inner.name, inner.units, inner.standardized
        self.identical, self.recording = inner.identical, inner.recording or EXACT
        self.description = f"{inner.description}, simulated by the user's model"

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draws = Points(self.simulator(rng, size, n))
        return draws.values[has_spread(draws.ordered)]

    def scores(self, params: Params, values: Floats) -> Floats:
        return self.inner.scores(params, values)

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        ok, params, sample = self.inner.fitted(record)
        if isinstance(record, Points):
            given = record.ordered
        elif record.counts is None:
            given = np.sort(record.values)
        else:
            given = np.repeat(record.values, record.counts.astype(np.intp).ravel())
        sample.as_given = given.reshape(len(record), -1)[ok]
        return ok, params, sample

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        for row in range(len(record)):
            recording = record.recording[row : row + 1]
            yield slice(row, row + 1), Null(self, recording, record.n, {}, (self, recording.key))

    def cost(self, recording: Recording) -> float:
        return self.inner.cost(recording)

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        return self.inner.cautions(record, params)

    def why_unfitted(self, record: Record) -> str:
        return self.inner.why_unfitted(record)

    def quantile(self, params: Params, scores: Floats) -> Floats:
        return self.inner.quantile(params, scores)

    def density(self, params: Params, x: Floats) -> Floats:
        return self.inner.density(params, x)
