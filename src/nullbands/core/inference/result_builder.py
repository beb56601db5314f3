"""Gathering one test's results on many samples."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, Ints
from nullbands.core.calibration.calibrate import judge
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.statistics.entry import Statistic
from nullbands.core.traits import Description


@dataclass
class Entry:
    """The values of a test's parts on samples that share a null, and what their result shows."""

    rows: Ints
    values: list[Floats]
    components: dict[str, Floats]
    params: dict[str, Floats]
    descriptions: NDArray[Any]  # one for them all, or one for each


class ResultBuilder:
    """Samples for which nothing is recorded stay untested."""

    def __init__(self, test: Statistic, count: int, description: Description) -> None:
        blank = partial(np.full, count, math.nan)
        self._test = test
        self._statistic, self._pvalue, self._floor = blank(), blank(), blank()
        self._components: dict[str, Floats] = defaultdict(blank)
        self._params: dict[str, Floats] = defaultdict(blank)
        self._null = np.full(count, str(description), dtype=object)
        self._described: dict[Description, str] = {}
        self._calibrations: list[Calibration] = []
        self._calibration_of = np.full(count, -1)

    def _sentence(self, description: Description) -> str:
        return self._described.get(description) or self._described.setdefault(
            description, str(description)
        )

    def record(self, calibration: Calibration, entries: list[Entry]) -> None:
        rows = np.concatenate([entry.rows for entry in entries])
        values = [np.concatenate(part) for part in zip(*(e.values for e in entries), strict=True)]
        judged = judge(self._test, calibration, values)
        self._statistic[rows], self._pvalue[rows], self._floor[rows] = judged[:3]
        for name, value in judged.components.items():
            self._components[name][rows] = value
        for entry in entries:
            self._null[entry.rows] = [self._sentence(each) for each in entry.descriptions]
            for name, value in entry.components.items():
                self._components[name][entry.rows] = value
            for name, value in entry.params.items():
                self._params[name][entry.rows] = value
        self._calibration_of[rows] = len(self._calibrations)
        self._calibrations.append(calibration)

    def result(self, n: Ints, labels: Any) -> GoodnessOfFitResult:
        chosen = self._calibration_of.reshape(n.shape)

        def by_sample(attribute: str, untested: Any) -> NDArray[Any]:
            values = [getattr(calibration, attribute) for calibration in self._calibrations]
            return np.array([*values, untested]).take(chosen)

        def one_if_alike(words: NDArray[Any]) -> Any:
            distinct = set(words[chosen >= 0].tolist()) or set(words.flat[:1])
            return str(next(iter(distinct), "none")) if len(distinct) <= 1 else words

        return GoodnessOfFitResult(
            self._test.name,
            self._statistic.reshape(n.shape),
            self._pvalue.reshape(n.shape),
            n,
            one_if_alike(by_sample("method", "none")),
            one_if_alike(self._null.reshape(n.shape)),
            self._floor.reshape(n.shape),
            {key: value.reshape(n.shape) for key, value in self._components.items()},
            {key: value.reshape(n.shape) for key, value in self._params.items()},
            by_sample("n_failed", 0),
            tuple(self._calibrations),
            chosen,
            labels,
            tuple(self._described),
        )
