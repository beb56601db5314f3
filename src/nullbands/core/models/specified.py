"""A fully specified distribution."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.fitting import cdf_cost, draw_cost, parameter_names
from nullbands.core.models.base import Model, Null
from nullbands.core.models.scores import draws, normal_scores, outside_support, quantiles
from nullbands.core.recording.base import Params, Record, Recording
from nullbands.core.recording.exact import EXACT, Points

SPECIFIED = "-specified"  # the suffix of its tables


class _Scores(Model):
    """The short cut for exact values, whose scores are standard normal under any distribution."""

    identical = True

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return rng.standard_normal((size, n))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        return {}, np.ones(len(record), dtype=bool)

    def scores(self, params: Params, values: Floats) -> Floats:
        return values


class Specified(Model):
    """`frozen` has the methods of a frozen scipy distribution, and `title` shows its arguments."""

    identical = fixes_variance = True

    def __init__(self, frozen: Any, title: str) -> None:
        self.frozen, self.title, self.name = frozen, title, title.partition("(")[0]
        self.description = f"{title}, fully specified"
        self._low, self._high = map(float, frozen.support())
        self.bounded = bool(np.isfinite([self._low, self._high]).any())

    @property
    def values(self) -> dict[str, float]:
        """The parameters by name, if it is a scipy family that was frozen."""
        if not isinstance(getattr(self.frozen, "dist", None), stats.rv_continuous):
            return {}
        names = parameter_names(self.frozen.dist)
        given = {"loc": 0, "scale": 1} | dict(zip(names, self.frozen.args, strict=False))
        return {name: float((given | self.frozen.kwds)[name]) for name in names}

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        if self.values:
            return draws(self.frozen.dist, floats([*self.values.values()]), rng, (size, n))
        return self.quantile(params, rng.standard_normal((size, n)))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        lowest, highest = record.span()
        return {}, (lowest >= self._low) & (highest <= self._high)

    def scores(self, params: Params, values: Floats) -> Floats:
        return normal_scores(self.frozen, values)

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        if isinstance(record, Points):
            yield slice(None), Null(_Scores(), EXACT, record.n, {}, _Scores, True, SPECIFIED)
            return
        for row in range(len(record)):
            recording = record.recording[row : row + 1]
            yield slice(row, row + 1), Null(self, recording, record.n, {}, (self, recording.key))

    def cost(self, recording: Recording) -> float:
        return 1 + draw_cost(self.frozen.dist) + cdf_cost(self.frozen.dist) if self.values else 3.0

    def why_unfitted(self, record: Record) -> str:
        return outside_support(record.sorted_values(), self._low, self._high, self.title)

    def quantile(self, params: Params, scores: Floats) -> Floats:
        return quantiles(self.frozen, scores)

    def density(self, params: Params, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self.frozen.pdf(x))


class PValues(Specified):
    """Uniform values. Those from a simulation are never 0: they are rounded up."""

    def __init__(self) -> None:
        super().__init__(stats.uniform(), "uniform")

    def rounds_up(self, points: Points) -> Mask:
        return points.ordered[:, 0] > 0
