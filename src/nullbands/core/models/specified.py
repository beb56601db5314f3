"""A fully specified distribution."""

from dataclasses import replace

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask
from nullbands.core.models.base import Model, Null, Nulls
from nullbands.core.models.continuous import outside_support
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.protocols import unfitted_nulls
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.traits import Description, Traits

SPECIFIED = "-specified"  # the suffix of its tables


class Specified(Model):
    def __init__(self, frozen: Frozen, description: Description) -> None:
        self.frozen, self.description = frozen, description
        self._low, self._high = map(float, frozen.support())
        bounded = bool(np.isfinite([self._low, self._high]).any())
        self.traits = Traits(identical=True, fixes_variance=True, bounded=bounded, cost=frozen.cost)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.frozen.draw(rng, size, n)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        lowest, highest = record.span()
        return {}, (lowest >= self._low) & (highest <= self._high)

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return self.frozen.quantile_residuals(values)

    def mean(self, params: Params) -> Floats:
        return np.atleast_2d(self.frozen.centres)

    def nulls(self, record: Record, params: Params) -> Nulls:
        return given_nulls(self, record, params)

    def why_unfitted(self, record: Record) -> str:
        title = self.description.family + self.description.arguments
        return outside_support(record.sorted_values(), self._low, self._high, title)

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        return self.frozen.quantile(residuals)

    def density(self, params: Params, x: Floats) -> Floats:
        return self.frozen.density(x)


class _StandardNormal(Specified):
    def __init__(self) -> None:
        super().__init__(Frozen(stats.norm, 0, 1), Description())
        self.traits = replace(self.traits, cost=0.0)

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return rng.standard_normal((size, n))

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return values


def given_nulls(model: Model, record: Record, params: Params) -> Nulls:
    """The residuals of exact values are standard normal, whatever distributions were given."""
    if isinstance(record, Points):
        yield slice(None), Null(_STANDARD_NORMAL, EXACT, record.n, {}, SPECIFIED, True, SPECIFIED)
    else:
        yield from unfitted_nulls(model, record, params)


class PValues(Specified):
    """Uniform values. Those from a simulation are never 0: they are rounded up."""

    def __init__(self) -> None:
        uniform = Description("uniform", origin="given", reference="uniform")
        super().__init__(Frozen(stats.uniform, 0, 1), uniform)
        self.traits = replace(self.traits, rounded_up=True)


_STANDARD_NORMAL = _StandardNormal()
