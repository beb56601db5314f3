"""A fully specified distribution. Its null is the same for every distribution."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.table import SPECIFIED
from nullbands.core.inputs.distribution import Specified
from nullbands.core.nulls.base import Fit, Null, Reference, Trouble
from nullbands.core.nulls.scores import DistributionReference, normal_scores, outside_support
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic


@dataclass(frozen=True)
class SpecifiedNull(Null):
    n: int

    @property
    def table_suffix(self) -> str:
        return SPECIFIED

    @property
    def cache_key(self) -> Hashable:
        return self

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        return Sample(np.sort(rng.standard_normal((rows, self.n))), standardized=False)


@dataclass(frozen=True)
class SpecifiedModel:
    distribution: Specified
    gains_from_threads = True

    @property
    def description(self) -> str:
        return f"{self.distribution.name}, fully specified"

    def refit(self, ordered: Floats) -> Sample:
        return Sample(normal_scores(self.distribution.frozen, ordered), standardized=False)

    def reference(self, params: dict[str, float]) -> Reference:
        name = self.distribution.name.partition("(")[0]
        return DistributionReference(self.distribution.frozen, name)

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        low, high = map(float, self.distribution.frozen.support())
        inside = (ordered[:, 0] >= low) & (ordered[:, -1] <= high)
        for row in np.flatnonzero(~inside):
            yield Trouble(
                int(row), outside_support(ordered[row], low, high, self.distribution.name)
            )
        if inside.any():
            sample = self.refit(ordered if inside.all() else ordered[inside])
            rows = np.flatnonzero(inside)
            yield Fit(rows, tests, SpecifiedNull(sample.n), sample, {}, self.description)
