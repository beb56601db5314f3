"""From observed responses and a design to residuals, each set under its own null."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, Ints, Mask, floats, slices
from nullbands.core.inputs.data import find_fault, sorted_copy
from nullbands.core.nulls.adapters import UnderNull
from nullbands.core.nulls.base import Model, Trouble
from nullbands.core.nulls.normal import NormalModel
from nullbands.core.nulls.regression import Design, ResidualNull
from nullbands.core.parallel import BLOCK_VALUES
from nullbands.core.recording.grid import find_grid, rounding_ignored
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import step_limit

_CHANCE_PHASE = 2.5  # over the root of n; random phases pass it once in 500 times


@dataclass(frozen=True)
class Piece:
    """Samples that share a model. `rows` are their flat positions, or None for all in order."""

    rows: Ints | None
    values: NDArray[Any]
    model: Model


@dataclass(frozen=True)
class Regression:
    exog: Floats | None
    groups: Ints | None
    notice_rounding: bool
    whitened_constant: Floats | None = None  # what weighting has made of a column of ones

    def complete_rows(self) -> Mask:
        masks: list[Any] = [] if self.groups is None else [self.groups >= 0]
        masks += [] if self.exog is None else [~np.isnan(self.exog).any(axis=1)]
        complete: Mask = np.logical_and.reduce(masks)
        return complete

    def pieces(self, values: NDArray[Any], tests: Sequence[Statistic]) -> Iterator[Piece | Trouble]:
        """Residuals, in the responses' own positions and NaN elsewhere."""
        responses, complete = np.atleast_2d(values), self.complete_rows()
        responses = responses.reshape(int(np.prod(responses.shape[:-1])), len(complete))
        by_pattern: dict[bytes, list[int]] = {}
        for row, response in enumerate(responses):
            present = complete & ~np.isnan(response)
            if np.isinf(response).any() or present.sum() < 3:
                fault = find_fault(response, sorted_copy(response[present | np.isinf(response)]), 3)
                yield Trouble(row, str(fault))
            else:
                by_pattern.setdefault(present.tobytes(), []).append(row)
        for pattern, rows in by_pattern.items():
            present = np.frombuffer(pattern, dtype=bool)
            yield from self._fit(responses, np.array(rows), present, tests)

    def _fit(
        self, responses: NDArray[Any], rows: Ints, present: Mask, tests: Sequence[Statistic]
    ) -> Iterator[Piece | Trouble]:
        design = Design(
            None if self.exog is None else self.exog[present],
            None if self.groups is None else self.groups[present],
            int(present.sum()),
        )
        if design.degrees_of_freedom < 2:
            message = (
                f"has no spread left to test: its design leaves {design.degrees_of_freedom} of "
                f"{design.rows} degrees of freedom, and at least 2 are needed"
            )
            yield from (Trouble(int(row), message) for row in rows)
            return
        null_for, constant = partial(ResidualNull, design=design), self.whitened_constant
        words = design.describe(None if constant is None else constant[present])
        columns = np.flatnonzero(present)[design.kept]
        for block in slices(len(rows), BLOCK_VALUES // design.rows):
            observed = floats(responses[rows[block]][:, present])
            residuals, sd = design.studentize(observed)
            unscaled = residuals * np.sqrt(1 - design.leverage)
            steps = self._harmful_steps(observed, unscaled, sd, tests)
            by_note: dict[str, list[int]] = {}
            for position, row in enumerate(rows[block].tolist()):
                if sd[position] == 0:
                    yield Trouble(row, "has no spread in its residuals: the fit is perfect")
                    continue
                note = words
                if step := steps[position]:
                    trouble, remark = rounding_ignored(row, step, "a design")
                    note += f", {remark}"
                    yield trouble
                by_note.setdefault(note, []).append(position)
            for note, positions in by_note.items():
                placed = np.full((len(positions), len(present)), np.nan)
                placed[:, columns] = residuals[positions]
                model = UnderNull(NormalModel(None), null_for, note)
                yield Piece(rows[block][positions], placed, model)

    def _harmful_steps(
        self, responses: Floats, residuals: Floats, error_sd: Floats, tests: Sequence[Statistic]
    ) -> Floats:
        """The step to which each response is rounded, or 0 if its residuals do not show it.

        Fitted values that vary widely smear the grid. How much of it is left shows in the length
        of the mean of the residuals' phases; further harmonics catch grids that interleave.
        """
        steps, n = np.zeros(len(responses)), residuals.shape[1]
        finest = min(step_limit(test, n) for test in tests)
        sd = np.where(error_sd > 0, error_sd, 1.0)
        grid = find_grid(np.sort(responses), sd, finest) if self.notice_rounding else None
        if grid is None:
            return steps
        rows, step = grid.rows[grid.step > finest], grid.step[grid.step > finest]
        for harmonic in (1, 2, 3):
            period = step / harmonic
            left = np.abs(np.exp(2j * np.pi * residuals[rows] / period[:, None]).mean(axis=1))
            shows = (left > _CHANCE_PHASE / np.sqrt(n)) & (left * period > finest)
            steps[rows[shows]] = (step * sd[rows])[shows]
        return steps
