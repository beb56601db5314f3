"""A model, and the null that it makes with a recording."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.parallel import BLOCK_VALUES
from nullbands.core.recording.base import Params, Record, Recording, Selection
from nullbands.core.recording.cells import SKETCH_RANKS
from nullbands.core.recording.exact import EXACT
from nullbands.core.sample import Sample
from nullbands.core.source import Source
from nullbands.core.traits import Description, Traits

_SLOW_BLOCK_SAMPLES, _PYTHON_BLOCK_SAMPLES = 25, 250  # small blocks keep the progress bar moving

Fitted: TypeAlias = tuple[Mask, Params, Sample]
Nulls: TypeAlias = Iterator[tuple[Ints | slice, "Null"]]


class Model(ABC):
    """Four methods, each for a batch of samples. What only some models do is in `protocols`.

    A model holds what all samples share, such as a design, and never a sample's parameters.
    """

    traits: Traits = Traits()
    description: Description = Description()

    @abstractmethod
    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        """`size` samples of `n` responses, from one set of parameters."""

    @abstractmethod
    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        """Each sample's parameters, and whether it has any. Replicates bring their `start`."""

    @abstractmethod
    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        """Phi^-1 of each fitted CDF at `values`, for the observations that are kept. Finite."""

    @abstractmethod
    def mean(self, params: Params) -> Floats:
        """Each observation's fitted mean, or else its median. One column if they share it."""


@runtime_checkable
class FitsItsOwnWay(Protocol):
    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        """In place of `plainly_fitted`: a short cut, or more work after it."""


@runtime_checkable
class CallsTheUser(Protocol):
    def users_function(self) -> Any:
        """Which may fail on a replicate, and may not survive pickling."""


@runtime_checkable
class HasFiniteSupply(Protocol):
    @property
    def supply(self) -> int:
        """How many replicates there are. A simulation uses each at most once."""

    def from_replicate(self, first: int) -> Model:
        """The same model, whose `simulate` gives them in turn from this one."""


def take(params: Params, samples: Selection) -> Params:
    return {name: value[samples] for name, value in params.items()}


def plainly_fitted(model: Model, record: Record, start: Params | None = None) -> Fitted:
    """Standardized residuals report the mean and sd that they had as `loc` and `scale`."""
    params, ok = model.fit(record, start)
    if not ok.all():
        record, params = record[ok], take(params, ok)
    if not ok.any():
        return ok, params, Sample(np.empty((0, record.n)))
    sample = record.residuals(model, params)
    if model.traits.standardized and not model.traits.identical:
        params = dict(zip(("loc", "scale"), sample.rescale(), strict=True)) | params
    return ok, params, sample


def fitted(model: Model, record: Record, start: Params | None = None) -> Fitted:
    """Which samples could be fitted, with their parameters and residuals.

    Observed and simulated records alike pass through here.
    """
    fit = model.fitted if isinstance(model, FitsItsOwnWay) else partial(plainly_fitted, model)
    ok, params, sample = fit(record, start)
    sample.means = partial(model.mean, params)
    sample.origin = model, params, record if ok.all() else record[ok]
    return ok, params, sample


@dataclass(eq=False)
class Null(Source):
    """A model at one set of parameters, for `n_responses` under a recording.

    Nulls with equal keys share a calibration: within a call, and if `lasting` between calls.
    """

    model: Model
    recording: Recording
    n_responses: int
    params: Params = field(default_factory=dict)
    key: Hashable = None
    lasting: bool = False
    table_suffix: str | None = None  # which of a statistic's tables holds, if any
    has_approximations: bool = False  # the sources' chi-square and normal laws are meant for it

    def __post_init__(self) -> None:
        kept = self.model.traits.kept
        self.n = self.n_responses if kept is None else int(kept.sum())
        self._columns = self.recording.columns(self.model, self.params, self.n_responses)

    def __hash__(self) -> int:
        return id(self) if self.key is None else hash((self.key, self.n_responses))

    def __eq__(self, other: object) -> bool:
        if self.key is None or not isinstance(other, Null):
            return self is other
        return (self.key, self.n_responses) == (other.key, other.n_responses)

    def simulate(self, rng: np.random.Generator, size: int) -> Sample:
        record = self.recording.simulate(self.model, self.params, rng, size, self.n_responses)
        if not len(record):
            return Sample(np.empty((0, self.n)))
        return fitted(self.model, record, self.params)[2]

    def replicates(self, rng: np.random.Generator, part: slice) -> Sample:
        null = self
        if isinstance(self.model, HasFiniteSupply):
            null = replace(self, model=self.model.from_replicate(part.start))
        return null.simulate(rng, part.stop - part.start)

    @property
    def cache_key(self) -> Hashable:
        return (self.key, self.n_responses) if self.lasting else None

    @property
    def width(self) -> int:
        return min(self.n_responses, max(self._columns, SKETCH_RANKS))

    @property
    def cost(self) -> float:
        traits = self.model.traits
        each = traits.cost if self.recording == EXACT else traits.interval_cost or traits.cost
        return self.width * self.recording.cost + self._columns * each

    @property
    def gains_from_threads(self) -> bool:
        return self.model.traits.gains_from_threads

    @property
    def block_samples(self) -> int:
        """A block's work is bounded, so that workers share it and the progress bar moves."""
        most = max(int(4 * BLOCK_VALUES / self.cost), _SLOW_BLOCK_SAMPLES)
        most = most if self.gains_from_threads else min(most, _PYTHON_BLOCK_SAMPLES)
        return min(super().block_samples, most)

    @property
    def drops_are_failures(self) -> bool:
        """Cells are sometimes too few to fit. Such data would not have been tested either."""
        refits = isinstance(self.model, CallsTheUser) and not self.model.traits.identical
        return refits or self.recording == EXACT
