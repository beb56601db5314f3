"""Models that fit as another does, and change the null or what is said about it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.nulls.base import Fit, Model, Null, Reference, Trouble
from nullbands.core.recording.grid import find_grid, rounding_ignored
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import step_limit


@dataclass(frozen=True)
class _Adapter:
    inner: Model

    @property
    def description(self) -> str:
        return self.inner.description

    @property
    def gains_from_threads(self) -> bool:
        return self.inner.gains_from_threads

    def refit(self, ordered: Floats) -> Sample:
        return self.inner.refit(ordered)

    def reference(self, params: dict[str, float]) -> Reference:
        return self.inner.reference(params)


@dataclass(frozen=True)
class UnderNull(_Adapter):
    """Judges the inner model's fits under `null_for(n)`."""

    null_for: Callable[[int], Null]
    note: str

    @property
    def description(self) -> str:
        return f"{self.inner.description}, {self.note}"

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        for fit in self.inner.fits(ordered, tests):
            if isinstance(fit, Fit):
                fit = replace(fit, null=self.null_for(fit.sample.n), description=self.description)
            yield fit


@dataclass(frozen=True)
class NoticingRounding(_Adapter):
    """Says so when data are rounded and the inner model cannot allow for it."""

    obstacle: str

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        sd = standardize(ordered)[2]
        finest = min(step_limit(test, ordered.shape[1]) for test in tests)
        grid, notes = find_grid(ordered, sd, finest), {}
        if grid is not None:
            for row, step in zip(grid.rows.tolist(), grid.step, strict=True):
                if step >= finest:
                    trouble, note = rounding_ignored(row, step * sd[row], self.obstacle)
                    notes[row] = f", {note}"
                    yield trouble
        for fit in self.inner.fits(ordered, tests):
            if notes and isinstance(fit, Fit):
                rows = np.arange(len(ordered))[fit.rows].tolist()
                fit = replace(fit, description=[self.description + notes.get(r, "") for r in rows])
            yield fit
