"""What is seen of a response: the way of seeing it, and a batch as it was seen."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Protocol, Self, TypeAlias, runtime_checkable

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.sample import Sample
from nullbands.core.traits import Description, Traits

if TYPE_CHECKING:
    from nullbands.core.recording.exact import Points

# Fitted parameters by name, each with a row for each sample. Names from "_" on are not shown.
Params: TypeAlias = dict[str, Floats]
Selection: TypeAlias = Ints | Mask | slice


class ModelLike(Protocol):
    """What a record needs of a model."""

    traits: Traits

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats: ...
    def quantile_residuals(self, params: Params, values: Floats) -> Floats: ...
    def mean(self, params: Params) -> Floats: ...


@runtime_checkable
class HasCellResiduals(Protocol):
    def cell_residuals(self, params: Params, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The quantile residuals of both ends of each interval, where it takes the two together."""


@runtime_checkable
class Marginal(Protocol):
    """A model whose tested values have a distribution in units of its own. For one sample."""

    def quantile(self, params: Params, residuals: Floats) -> Floats: ...
    def density(self, params: Params, x: Floats) -> Floats: ...


def cell_residuals(
    model: ModelLike, params: Params, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    if isinstance(model, HasCellResiduals):
        return model.cell_residuals(params, lower, upper)
    return model.quantile_residuals(params, lower), model.quantile_residuals(params, upper)


def quantile(model: ModelLike, params: Params, residuals: Floats) -> Floats:
    """For one sample, from quantile residuals to the units of the tested values."""
    if isinstance(model, Marginal):
        return model.quantile(params, residuals)
    if model.traits.standardized:
        return floats(params["loc"][0] + params["scale"][0] * residuals)
    return residuals


def before_rounding(variance: Floats, noise: Floats | float) -> Floats:
    """Sheppard's correction, by a record's `noise`. The floor is for grids too coarse for it."""
    return np.maximum(variance - noise, variance / 4)


class Record:
    """Complete samples of size `n`, a row each.

    An observation is the interval from `lower` to `upper`, which `values` stands for. A column
    holds one observation of each sample, or as many as `counts` says.
    """

    n: int
    recording: "Recording"
    counts: Floats | None = None

    @property
    def values(self) -> Floats:
        raise NotImplementedError

    @property
    def lower(self) -> Floats:
        return self.values

    @property
    def upper(self) -> Floats:
        return self.values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Selection) -> Self:
        raise NotImplementedError

    def span(self) -> tuple[Floats, Floats]:
        """For each sample, the least that a support must reach, down and up, to hold it."""
        seen = True if self.counts is None else self.counts > 0
        return (
            np.min(self.upper, axis=1, where=seen, initial=np.inf),
            np.max(self.lower, axis=1, where=seen, initial=-np.inf),
        )

    def noise(self, average: Callable[[Floats], Floats], unit: Floats | float) -> Floats | float:
        """The `average` of the variance that rounding adds to each column, in `unit` squared."""
        return average(((self.upper - self.lower) / unit) ** 2) / 12

    def residuals(self, model: ModelLike, params: Params) -> Sample:
        raise NotImplementedError

    def sorted_values(self) -> Floats:
        """The first sample's values, one for each observation."""
        return np.sort(self.values[0])

    def observed(self) -> Mask | slice:
        """Which of `sorted_values` were seen, and get a point. The others are censored."""
        return slice(None)

    def even_step(self) -> float:
        """The distance between the first sample's possible values, or 0 if there is none."""
        return 0.0

    def quantile(self, model: ModelLike, params: Params, residuals: Floats) -> Floats:
        """For the first sample, the values that would get these residuals."""
        return quantile(model, params, residuals)


class Recording:
    """A way of seeing responses. It may differ between the samples of a batch."""

    cost = 1.0  # of recording, scoring and testing a column, where an exact normal value takes 1

    def __getitem__(self, rows: Selection) -> Self:
        return self

    @property
    def key(self) -> Hashable:
        """Equal for recordings of one sample that are the same."""
        return self

    def described(self, description: Description) -> list[Description]:
        """A model's description with this recording: one for all samples, or one for each."""
        return [description]

    def estimates(self) -> Params:
        """What a result reports beside the model's parameters."""
        return {}

    def fault(self) -> str | None:
        """Why too little was seen for any test, in words that follow the sample's name."""
        return None

    def record(self, points: "Points", identical: bool) -> Record:
        """Observed values as this recording sees them. `identical` is the model's."""
        raise NotImplementedError

    def columns(self, model: ModelLike, params: Params, n: int) -> int:
        """How many columns a simulated record has, at most."""
        return n

    def simulate(
        self, model: ModelLike, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> Record:
        """Samples from the model at one set of parameters, as they would be seen."""
        raise NotImplementedError
