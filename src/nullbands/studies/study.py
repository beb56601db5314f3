"""The simulation behind every study: rejection rates in seeded blocks."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, slices
from nullbands.core.calibration.calibrate import METHODS
from nullbands.core.calibration.simulation import Settings
from nullbands.core.messages import check_choice, warn
from nullbands.core.parallel import child_seed, generator, run_blocks
from nullbands.studies.alternatives import Alternative, varies
from nullbands.studies.competitors import Competitor, OwnStatistic
from nullbands.studies.panel import Measure, Panel
from nullbands.studies.population import Population, population_of

_NULL_PER_RESAMPLE = 4  # null samples behind a simulated critical value, for each tested sample
_FEWEST_BEYOND = 50  # null values expected beyond a simulated critical value
_PILOT, _BLOCK = range(2)


class Estimate(NamedTuple):
    """Rejection rates and their standard errors: a row for each test, a column for each level."""

    power: Floats
    se: Floats


class _Block(NamedTuple):
    alternative: Alternative
    measure: Measure
    n: int
    width: int
    rows: int
    seed: np.random.SeedSequence


@dataclass
class _Cell:
    """One alternative at one n, and its rejections so far."""

    alternative: Alternative
    population: Population
    panel: Panel
    tested: int = 0
    rejections: Any = 0


@dataclass(frozen=True)
class Study:
    """Levels, calibration and simulation options, checked once."""

    levels: Floats
    method: str
    settings: Settings

    @classmethod
    def read(cls, alpha: Any, method: str, settings: Settings) -> "Study":
        check_choice("method", method, METHODS)
        levels = np.atleast_1d(alpha)
        is_numbers = levels.dtype.kind == "f" and levels.ndim == 1 and levels.size > 0
        if not is_numbers or not np.all((levels > 0) & (levels < 1)):
            raise ValueError(f"alpha must lie between 0 and 1, as 0.05 does; got {alpha!r}.")
        return cls(floats(list(dict.fromkeys(levels.tolist()))), method, settings)

    @property
    def null_resamples(self) -> int:
        """One less than a round number, so that the usual levels are attained exactly."""
        fewest = math.ceil(_FEWEST_BEYOND / self.levels.min())
        return max(_NULL_PER_RESAMPLE * self.settings.n_resamples, fewest) - 1

    def run(
        self, competitors: Sequence[Competitor], cases: Sequence[tuple[Alternative, int]]
    ) -> list[Estimate]:
        """An estimate for each alternative and n."""
        settings = self.settings
        cells = self._cells(competitors, cases)
        own = any(isinstance(competitor.test, OwnStatistic) for competitor in competitors)
        serial = own or not all(cell.alternative.thread_safe for cell in cells)
        owners = [cell for cell in cells for _ in self._parts(cell)]
        outcomes = run_blocks(
            _measure_block,
            (block for cell in cells for block in self._blocks(cell)),
            len(owners),
            workers=1 if serial and settings.workers is None else settings.workers,
            progress=settings.progress,
            label="Simulating power",
        )
        # Rates one standard error of a simulated level to either side show what that error costs.
        doubt = np.sqrt(self.levels * (1 - self.levels) / self.null_resamples)
        thresholds = np.array([self.levels - doubt, self.levels, self.levels + doubt])
        with closing(outcomes):  # or an interrupt here would leave queued blocks running
            for cell, measured in zip(owners, outcomes, strict=True):
                pvalues = np.array(cell.panel.pvalues(measured))
                cell.tested += pvalues.shape[1]
                cell.rejections += (pvalues[:, None] <= thresholds[:, None, :, None]).sum(axis=-1)
        return [self._estimate(cell) for cell in cells]

    def _seed(self, purpose: int, alternative: Alternative, n: int) -> np.random.SeedSequence:
        return child_seed(self.settings.seed, purpose, alternative.stream, n)

    def _cells(
        self, competitors: Sequence[Competitor], cases: Sequence[tuple[Alternative, int]]
    ) -> list[_Cell]:
        self.settings.check_draws(sum(n for _, n in cases))
        null_settings = replace(self.settings, n_resamples=self.null_resamples)
        panels: dict[Hashable, Panel] = {}
        cells = []
        for alternative, n in cases:
            population = population_of(
                alternative, n, generator(self._seed(_PILOT, alternative, n))
            )
            if population.key not in panels:
                panels[population.key] = Panel(competitors, population, self.method, null_settings)
            cells.append(_Cell(alternative, population, panels[population.key]))
        return cells

    def _parts(self, cell: _Cell) -> Iterator[slice]:
        return slices(self.settings.n_resamples, cell.population.block_samples)

    def _blocks(self, cell: _Cell) -> Iterator[_Block]:
        n, width = cell.population.n, cell.population.width
        seed = self._seed(_BLOCK, cell.alternative, n)
        for position, part in enumerate(self._parts(cell)):
            rows = part.stop - part.start
            yield _Block(
                cell.alternative, cell.panel.measure, n, width, rows, child_seed(seed, position)
            )

    def _estimate(self, cell: _Cell) -> Estimate:
        drawn = self.settings.n_resamples
        if cell.tested < drawn:
            problem = (
                f"{drawn - cell.tested:,} of {drawn:,} samples of {cell.alternative.name!r} at "
                f"n = {cell.population.n:,} are constant, and cannot be tested"
            )
            if 2 * cell.tested < drawn:
                raise ValueError(f"{problem}.")
            warn(f"{problem}; the power is that among the others.")
        below, rate, above = cell.rejections / cell.tested
        simulated = np.array([[rule.simulated] for rule in cell.panel.rules])
        variance = rate * (1 - rate) / cell.tested + simulated * ((above - below) / 2) ** 2
        return Estimate(rate, np.sqrt(variance))


def _measure_block(block: _Block) -> Floats:
    rng, pieces = generator(block.seed), [np.empty((len(block.measure.functions), 0))]
    for part in slices(block.rows, CACHE_VALUES // block.width):
        samples = block.alternative.draw(rng, part.stop - part.start, block.n)
        usable = varies(samples)
        if usable.any():
            pieces.append(block.measure(samples if usable.all() else samples[usable]))
    return np.concatenate(pieces, axis=1)


def read_sizes(n: Any) -> list[int]:
    sizes = np.atleast_1d(n)
    if sizes.dtype.kind not in "iu" or sizes.ndim != 1 or not sizes.size or sizes.min() < 3:
        raise ValueError(f"n must be a whole number of at least 3, or several; got {n!r}.")
    return list(dict.fromkeys(sizes.tolist()))
