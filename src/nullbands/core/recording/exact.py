"""Responses that are seen as they are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, floats, sorted_copy
from nullbands.core.recording.base import ModelLike, Params, Record, Recording, Selection
from nullbands.core.sample import Sample, standardize


@dataclass(frozen=True)
class Exactly(Recording):
    def record(self, points: "Points", identical: bool) -> "Points":
        return points

    def simulate(
        self, model: ModelLike, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> "Points":
        return Points(model.simulate(params, rng, size, n))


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

    def __getitem__(self, rows: Selection) -> Self:
        return type(self)(self._values[rows], None if self._ordered is None else self.ordered[rows])

    def span(self) -> tuple[Floats, Floats]:
        return self.ordered[:, 0], self.ordered[:, -1]

    def noise(self, average: Callable[[Floats], Floats], unit: Floats | float) -> float:
        return 0.0

    def in_row_order(self, model: ModelLike, params: Params) -> Floats:
        return model.quantile_residuals(params, self.values)

    def residuals(self, model: ModelLike, params: Params) -> Sample:
        if not model.traits.identical:
            return Sample.of_rows(self.in_row_order(model, params))
        return Sample(
            model.quantile_residuals(params, self.ordered),
            standardized=model.traits.standardized,
            unsorted=partial(self.in_row_order, model, params),
        )

    def sorted_values(self) -> Floats:
        return floats(self.ordered[0])
