"""Normal samples with unknown mean and variance, measured exactly or rounded."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.nulls.base import Fit, Null, Reference, Trouble
from nullbands.core.nulls.rounded import (
    RoundedNull,
    RoundedSample,
    count_cells,
    mid_probability_score,
    shared_step,
    sheppard_sd,
)
from nullbands.core.order_statistics import normal_density
from nullbands.core.recording.grid import (
    HANDFUL,
    Grid,
    find_grid,
    format_step,
    given_grid,
    shows_no_grid,
)
from nullbands.core.sample import Sample, standardize, standardize_unsorted
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import step_limit

Resolution: TypeAlias = float | Literal["auto"] | None

PLAIN = "normal"
_UNSORTED_FROM = 64  # shorter rows sort as fast as they are checked
_COARSEST_STEP = 2.0  # in standard deviations; anything coarser is not taken for rounding


@dataclass(frozen=True)
class NormalNull(Null):
    n: int

    @property
    def table_suffix(self) -> str:
        return ""

    @property
    def has_approximations(self) -> bool:
        return True

    @property
    def cache_key(self) -> Hashable:
        return self

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        draws = rng.standard_normal((rows, self.n))
        draws.sort()
        return Sample(standardize(draws)[0])


@dataclass(frozen=True)
class NormalReference:
    loc: float
    scale: float
    resolution: float = 0.0
    name: str = PLAIN

    def quantile(self, scores: Floats) -> Floats:
        if self.resolution:
            half_step = self.resolution / self.scale / 2
            z = np.linspace(-37, 37, 7401)
            shift = z - mid_probability_score(z, half_step)
            scores = scores + np.interp(scores, z - shift, shift)
        return self.loc + self.scale * scores

    def density(self, x: Floats) -> Floats:
        return normal_density((x - self.loc) / self.scale) / self.scale


@dataclass(frozen=True)
class NormalModel:
    """Takes the rounded null for each row and test whose size rounding would spoil."""

    resolution: Resolution = "auto"
    description: str = PLAIN
    gains_from_threads = True

    def refit(self, ordered: Floats) -> Sample:
        return Sample(standardize(ordered)[0])

    def reference(self, params: dict[str, float]) -> Reference:
        return NormalReference(params["loc"], params["scale"], params.get("resolution", 0.0))

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        n = ordered.shape[1]
        z, mean, sd = standardize(ordered)
        grid, limits = None, [0.0] * len(tests)
        if self.resolution == "auto":
            limits = [step_limit(test, n) for test in tests]
            grid = find_grid(ordered, sd, min(limits))
        elif self.resolution is not None:
            grid = given_grid(ordered, sd, self.resolution)
        if grid is None:
            params = {"loc": mean, "scale": sd}
            yield Fit(slice(None), tests, NormalNull(n), Sample(z), params, self.description)
            return

        step = np.where(grid.transform == 0, grid.step, 0.0)
        if self.resolution == "auto":
            step = np.where((grid.distinct > 2) & (step <= _COARSEST_STEP), step, 0.0)
        yield from self._troubles(grid, step, n)
        by_choice: dict[bytes, list[Statistic]] = {}
        for test, limit in zip(tests, limits, strict=True):
            by_choice.setdefault((step > limit).tobytes(), []).append(test)
        for choice, group in by_choice.items():
            rounded = np.frombuffer(choice, dtype=bool)
            yield from self._rounded_fits(grid, rounded, group, mean, sd)
            rows = np.delete(np.arange(len(z)), grid.rows[rounded])
            if rows.size and self.resolution == "auto":
                params = {"loc": mean[rows], "scale": sd[rows]}
                yield Fit(rows, group, NormalNull(n), Sample(z[rows]), params, self.description)

    def fit_unsorted(self, values: NDArray[Any], tests: Sequence[Statistic]) -> Fit | None:
        """A short cut past the sort, if the tests need no order and no row needs any care."""
        n = values.shape[1]
        if n < _UNSORTED_FROM or isinstance(self.resolution, float):
            return None
        if any(test.needs_order for test in tests) or not (found := standardize_unsorted(values)):
            return None
        z, mean, sd = found
        if self.resolution and not shows_no_grid(z, min(step_limit(test, n) for test in tests)):
            return None
        params = {"loc": mean, "scale": sd}
        return Fit(slice(None), tests, NormalNull(n), Sample(z), params, self.description)

    def _troubles(self, grid: Grid, step: Floats, n: int) -> Iterator[Trouble]:
        if self.resolution != "auto":
            for row in grid.rows[step == 0]:
                yield Trouble(
                    int(row),
                    f"does not lie on a grid of step resolution={self.resolution:g}; pass the "
                    "step to which it was rounded, 'auto' or None",
                )
        for row in grid.rows[grid.uneven | (grid.transform > 0)]:
            message = (
                "has many ties but lies on no even grid, so the ties count against normality; if "
                "it was rounded and then transformed or imputed, test the values as recorded "
                "(resolution=None accepts the ties)"
            )
            yield Trouble(int(row), message, fatal=False)
        few = grid.distinct <= np.clip(n // 2, 2, HANDFUL)
        for row, count, rounded in zip(grid.rows[few], grid.distinct[few], step[few], strict=True):
            if rounded:
                tested = (
                    "whether it could be a coarsely rounded normal variable, and has little power"
                )
            elif self.resolution == "auto":
                tested = "whether it is continuous and normal, which its ties alone refute"
            else:
                continue
            message = f"has only {count} distinct values, so the test asks {tested}"
            yield Trouble(int(row), message, fatal=False)

    def _rounded_fits(
        self, grid: Grid, chosen: Mask, tests: Sequence[Statistic], mean: Floats, sd: Floats
    ) -> Iterator[Fit]:
        if not chosen.any():
            return
        n, rows = grid.cells.shape[1], grid.rows[chosen]
        cells, counts = count_cells(grid.cells if chosen.all() else grid.cells[chosen])
        resolution = grid.step[chosen] * sd[rows]
        sd_in_steps = sheppard_sd(grid.step[chosen] ** -2.0)
        bins = shared_step(1 / sd_in_steps)
        for step in np.unique(bins):
            here = bins == step
            params = {
                "loc": mean[rows[here]],
                "scale": floats(sd_in_steps * resolution)[here],
                "resolution": resolution[here],
            }
            yield Fit(
                rows[here],
                tests,
                RoundedNull(n, float(step)),
                RoundedSample(cells[here], counts[here], n),
                params,
                [f"{self.description}, rounded to {format_step(r)}" for r in resolution[here]],
            )
