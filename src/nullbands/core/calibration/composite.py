"""Evaluating any statistic, also one whose parts are first read off the normal null's tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.table import nearest_law
from nullbands.core.sample import Sample
from nullbands.core.statistics.combined import JoinedScores
from nullbands.core.statistics.entry import Composite, Statistic


def function_of(test: Statistic) -> Callable[[Sample], Floats]:
    return _Tabled(test.function) if isinstance(test.function, Composite) else test.function


def components_of(test: Statistic, sample: Sample) -> dict[str, Floats]:
    composite = test.function
    if isinstance(composite, JoinedScores) and test.plane:
        values = _part_values(composite, sample)
        names = (test.plane.x, test.plane.y, *(part.name for part in composite.parts))
        return dict(zip(names, _common_scale(composite, values, sample.n) + values, strict=True))
    return test.components(sample) if test.components else {}


def join(composite: Composite, values: Sequence[Floats], n: int) -> Floats:
    """The statistic under the normal null, from the values of its parts."""
    return composite.combine(_common_scale(composite, values, n))


def _part_values(composite: Composite, sample: Sample) -> list[Floats]:
    return [function_of(part)(sample) for part in composite.parts]


def _common_scale(composite: Composite, values: Sequence[Floats], n: int) -> list[Floats]:
    laws = [nearest_law(part.table_name, n) for part in composite.parts]
    if isinstance(composite, JoinedScores):
        return [law.score(value) for law, value in zip(laws, values, strict=True)]
    return [
        Calibration(law, part.tail, "table", 0.0).pvalue(value)
        for law, part, value in zip(laws, composite.parts, values, strict=True)
    ]


@dataclass(frozen=True)
class _Tabled:
    composite: Composite

    def __call__(self, sample: Sample) -> Floats:
        return join(self.composite, _part_values(self.composite, sample), sample.n)
