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
from nullbands.core.nulls.grid import find_grid, rounding_ignored
from nullbands.core.nulls.normal import NormalModel
from nullbands.core.nulls.regression import Design, ResidualNull
from nullbands.core.parallel import BLOCK_VALUES
from nullbands.core.sample import standardize
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import step_limit

_HARMLESS_TIES = 0.1  # share of residuals; regressors usually break the response's ties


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
        null_for, words = partial(ResidualNull, design=design), design.description
        columns = np.flatnonzero(present)[design.kept]
        for block in slices(len(rows), BLOCK_VALUES // design.rows):
            observed = floats(responses[rows[block]][:, present])
            residuals, sd = design.studentize(observed)
            by_note: dict[str, list[int]] = {}
            for position, row in enumerate(rows[block].tolist()):
                if sd[position] == 0:
                    yield Trouble(row, "has no spread in its residuals: the fit is perfect")
                    continue
                note = words
                if step := self._harmful_step(
                    observed[position], residuals[position], sd[position], tests
                ):
                    trouble, remark = rounding_ignored(row, step, "a design")
                    note += f", {remark}"
                    yield trouble
                by_note.setdefault(note, []).append(position)
            for note, positions in by_note.items():
                placed = np.full((len(positions), len(present)), np.nan)
                placed[:, columns] = residuals[positions]
                model = UnderNull(NormalModel(None), null_for, note)
                yield Piece(rows[block][positions], placed, model)

    def _harmful_step(
        self, response: Floats, residuals: Floats, error_sd: float, tests: Sequence[Statistic]
    ) -> float:
        """The step to which the response is rounded, if that leaves many residuals tied."""
        if not self.notice_rounding or np.ptp(response) == 0:
            return 0.0
        if np.mean(np.diff(np.sort(residuals)) < 1e-12) <= _HARMLESS_TIES:
            return 0.0
        ordered = np.sort(response)[None]
        sd = standardize(ordered)[2]
        finest = min(step_limit(test, len(residuals)) for test in tests) * error_sd / sd[0]
        grid = find_grid(ordered, sd, finest)
        return 0.0 if grid is None or grid.step[0] < finest else float(grid.step[0] * sd[0])
