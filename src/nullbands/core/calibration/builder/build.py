"""Building tables: simulate what no checkpoint holds, then smooth and write."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration import table
from nullbands.core.calibration.builder.replicates import (
    Checkpoints,
    level_quantiles,
    simulate,
    write_whole,
)
from nullbands.core.calibration.builder.smoothing import smooth_quantiles
from nullbands.core.calibration.builder.targets import Target, all_targets
from nullbands.core.calibration.composite import join
from nullbands.core.parallel import Workers
from nullbands.core.statistics.entry import Composite

SEED = 1879


@dataclass(frozen=True)
class Builder:
    """`effort` scales every replicate count, and `largest` caps the simulated n."""

    checkpoints: Checkpoints
    output: Path = table.DIRECTORY
    effort: float = 1.0
    largest: int = 10**6
    workers: Workers = None
    progress: bool | None = None

    def build(self, names: Sequence[str]) -> None:
        """Write the named tables. A composite reads its parts' tables from the package."""
        targets = [target for name, target in all_targets().items() if name in names]
        self._simulate({leaf.name: leaf for t in targets for leaf in _leaves(t)})
        for target in sorted(targets, key=_depth):
            write_whole(self.output / f"{target.name}.npz", self._table(target).to_bytes())
            table.shipped_table.cache_clear()
            table.nearest_law.cache_clear()

    def _counts(self, target: Target) -> dict[int, int]:
        return target.replicates(self.effort, self.largest)

    def _simulate(self, targets: dict[str, Target]) -> None:
        parts = {name for target in all_targets().values() for name in target.parts}
        for n in sorted({n for target in targets.values() for n in self._counts(target)}):
            missing = {
                name: count
                for name, target in targets.items()
                if (count := self._counts(target).get(n))
                and not self.checkpoints.has(name, n, count, "quantiles")
            }
            if not missing:
                continue
            found = simulate(n, missing, self.checkpoints.seed, self.workers, self.progress)
            for name, values in found.items():
                if name in parts:
                    self.checkpoints.save(name, n, len(values), "values", values)
                self.checkpoints.save(name, n, len(values), "quantiles", level_quantiles(values))

    def _values(self, target: Target, n: int) -> Floats:
        function = target.statistic.function
        if not isinstance(function, Composite):
            return self.checkpoints.load(target.name, n, self._counts(target)[n], "values")
        count = self._counts(target)[n]
        values = [self._values(all_targets()[name], n)[:count] for name in target.parts]
        return join(function, values, n)

    def _table(self, target: Target) -> table.Table:
        counts = self._counts(target)
        quantiles = {
            n: level_quantiles(self._values(target, n))
            if target.parts
            else self.checkpoints.load(target.name, n, count, "quantiles")
            for n, count in counts.items()
        }
        plan, sizes = target.plan, target.tabled_sizes(max(counts))
        return table.Table(
            floats(sizes),
            smooth_quantiles(plan, quantiles, counts, sizes),
            plan.scale,
            plan.converges or plan.limit is not None,
            self.checkpoints.seed,
            counts,
        )


def _leaves(target: Target) -> list[Target]:
    return [leaf for name in target.parts for leaf in _leaves(all_targets()[name])] or [target]


def _depth(target: Target) -> int:
    return max((1 + _depth(all_targets()[name]) for name in target.parts), default=0)
