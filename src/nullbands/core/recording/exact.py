"""Responses that are seen as they are."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, floats, sorted_copy
from nullbands.core.recording.base import Params, Record, Recording, Rows, Scorer
from nullbands.core.sample import Sample, standardize


@dataclass(frozen=True)
class Exactly(Recording):
    def record(self, points: "Points", identical: bool) -> "Points":
        return points

    def simulate(
        self, model: Scorer, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> "Points":
        return Points(model.draw(params, rng, size, n))


EXACT = Exactly()


class Points(Record):
    """Exact values in the order of their rows. They may be the caller's: never write them."""

    recording = EXACT

    def __init__(self, values: NDArray[Any], ordered: Floats | None = None) -> None:
        self._values, self._ordered, self.n = values, ordered, values.shape[1]
        self._standardized: tuple[Floats, Floats, Floats] | None = None

    @property
    def values(self) -> Floats:
        return floats(self._values)

    @property
    def ordered(self) -> Floats:
        if self._ordered is None:
            self._ordered = sorted_copy(self._values)
        return self._ordered

    @property
    def standardized(self) -> tuple[Floats, Floats, Floats]:
        """The sorted z-scores, with each sample's mean and sd."""
        if self._standardized is None:
            self._standardized = standardize(self.ordered)
        return self._standardized

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, rows: Rows) -> Self:
        return type(self)(self._values[rows], None if self._ordered is None else self.ordered[rows])

    def span(self) -> tuple[Floats, Floats]:
        return self.ordered[:, 0], self.ordered[:, -1]

    def in_row_order(self, model: Scorer, params: Params) -> Floats:
        return model.scores(params, self.values)

    def scored(self, model: Scorer, params: Params) -> Sample:
        if not model.identical:
            return Sample.of_rows(self.in_row_order(model, params))
        return Sample(
            model.scores(params, self.ordered),
            standardized=model.standardized,
            unsorted=partial(self.in_row_order, model, params),
        )

    def sorted_values(self) -> Floats:
        return floats(self.ordered[0])
