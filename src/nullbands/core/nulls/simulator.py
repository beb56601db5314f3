"""Null samples from the user's own function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.inputs.data import has_spread, sorted_copy
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.nulls.base import Model, Null
from nullbands.core.sample import Sample

Simulator: TypeAlias = Callable[[np.random.Generator, int], Any]

_BLOCK_ROWS = 250  # the function may be slow; small blocks keep the progress bar moving


@dataclass(frozen=True, eq=False)
class SimulatorNull(Null):
    n: int
    simulator: Simulator
    model: Model

    @property
    def gains_from_threads(self) -> bool:
        return False

    @property
    def block_rows(self) -> int:
        return min(super().block_rows, _BLOCK_ROWS)

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        draws = as_numbers(self.simulator(rng, rows), "The result of simulate")
        if draws.shape != (rows, self.n):
            raise ValueError(
                f"simulate(rng, {rows}) must return shape ({rows}, {self.n}): one null sample a "
                f"row, as long as the data without missing values. It returned {draws.shape}."
            )
        ordered = sorted_copy(draws)
        return self.model.refit(ordered[has_spread(ordered)])
