"""Statistics made of other statistics, each first put on a common scale by its table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.table import nearest_law
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic

# In a diagnosis the band needs a p-value this many times smaller than the plane's to decide.
BAND_HANDICAP = 8.0


@dataclass(frozen=True)
class Composite:
    """A statistic that depends on a sample only through the values of its `parts`."""

    parts: tuple[Statistic, ...]

    def join(self, values: Sequence[Floats], n: int) -> Floats:
        raise NotImplementedError

    def part_values(self, sample: Sample) -> list[Floats]:
        return [part.function(sample) for part in self.parts]

    def __call__(self, sample: Sample) -> Floats:
        return self.join(self.part_values(sample), sample.n)


@dataclass(frozen=True)
class SquaredScores(Composite):
    """The sum of squares of a skewness and a kurtosis statistic, each as its null normal score."""

    def _scores(self, values: Sequence[Floats], n: int) -> list[Floats]:
        pairs = zip(self.parts, values, strict=True)
        return [nearest_law(part.table_name, n).score(value) for part, value in pairs]

    def join(self, values: Sequence[Floats], n: int) -> Floats:
        return floats(np.sum(np.square(self._scores(values, n)), axis=0))

    def components(self, sample: Sample) -> dict[str, Floats]:
        values = self.part_values(sample)
        names = ("z_skewness", "z_kurtosis", *(part.name for part in self.parts))
        return dict(zip(names, self._scores(values, sample.n) + values, strict=True))


@dataclass(frozen=True)
class JoinedPvalues(Composite):
    """A function of the parts' p-values; small rejects.

    Called directly, it takes them from the normal null's tables. Under simulation, inference
    calls `combine` on p-values from that simulation instead.
    """

    combine: Callable[[Sequence[Floats]], Floats]

    def join(self, values: Sequence[Floats], n: int) -> Floats:
        return self.combine(
            [
                Calibration(nearest_law(part.table_name, n), part.tail, "table", 0.0).pvalue(value)
                for part, value in zip(self.parts, values, strict=True)
            ]
        )


def log_product(pvalues: Sequence[Floats]) -> Floats:
    return floats(np.sum(np.log(pvalues), axis=0))


def handicapped_minimum(pvalues: Sequence[Floats]) -> Floats:
    plane, band = pvalues
    return floats(np.minimum(plane, BAND_HANDICAP * band))
