"""Responses from the user's own function, fitted as another model would fit them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, has_spread
from nullbands.core.models.base import Fitted, Model, Nulls, fitted
from nullbands.core.models.protocols import Wrapper, unfitted_nulls
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import Points


class Simulated(Wrapper):
    """`simulator(rng, size, n)` returns checked samples, which it rounds itself."""

    def __init__(
        self, simulator: Callable[[np.random.Generator, int, int], Floats], inner: Model
    ) -> None:
        words = "simulated by the user's model"
        super().__init__(inner, words, unrounded=True, gains_from_threads=False)
        self.simulator = simulator

    def users_function(self) -> Any:
        return self.simulator

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        draws = Points(self.simulator(rng, size, n))
        return draws.values[has_spread(draws.ordered)]

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        ok, params, sample = fitted(self.inner, record)
        if isinstance(record, Points):
            given = record.ordered
        elif record.counts is None:
            given = np.sort(record.values)
        else:
            given = np.repeat(record.values, record.counts.astype(np.intp).ravel())
        sample.as_given = given.reshape(len(record), -1)[ok]
        return ok, params, sample

    def nulls(self, record: Record, params: Params) -> Nulls:
        return unfitted_nulls(self, record, {})
