"""What is seen of a response: the way of seeing it, and a batch as it was seen."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Protocol, Self, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask
from nullbands.core.sample import Sample

if TYPE_CHECKING:
    from nullbands.core.recording.exact import Points

# Fitted parameters by name, each with a row for each sample. Names from "_" on are not shown.
Params: TypeAlias = dict[str, Floats]
Rows: TypeAlias = Ints | Mask | slice


class Scorer(Protocol):
    """What a record needs of a model."""

    identical: bool
    independent: bool
    standardized: bool
    kept: Mask | None

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats: ...
    def scores(self, params: Params, values: Floats) -> Floats: ...
    def cell_scores(
        self, params: Params, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]: ...
    def quantile(self, params: Params, scores: Floats) -> Floats: ...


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

    def __getitem__(self, rows: Rows) -> Self:
        raise NotImplementedError

    def span(self) -> tuple[Floats, Floats]:
        """For each sample, the least that a support must reach, down and up, to hold it."""
        seen = True if self.counts is None else self.counts > 0
        return (
            np.min(self.upper, axis=1, where=seen, initial=np.inf),
            np.max(self.lower, axis=1, where=seen, initial=-np.inf),
        )

    def scored(self, model: Scorer, params: Params) -> Sample:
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

    def quantile(self, model: Scorer, params: Params, scores: Floats) -> Floats:
        """For the first sample, the values that would get these scores."""
        return model.quantile(params, scores)


class Recording:
    """A way of seeing responses. It may differ between the samples of a batch."""

    cost = 1.0  # of recording, scoring and testing a column, where an exact normal value takes 1

    def __getitem__(self, rows: Rows) -> Self:
        return self

    @property
    def key(self) -> Hashable:
        """Equal for recordings of one sample that are the same."""
        return self

    def words(self, description: str) -> str | list[str]:
        """A model's description with this recording: one for all samples, or one for each."""
        return description

    def estimates(self) -> Params:
        """What a result reports beside the model's parameters."""
        return {}

    def fault(self) -> str | None:
        """Why too little was seen for any test, in words that follow the sample's name."""
        return None

    def record(self, points: "Points", identical: bool) -> Record:
        """Observed values as this recording sees them. `identical` is the model's."""
        raise NotImplementedError

    def columns(self, model: Scorer, params: Params, n: int) -> int:
        """How many columns a simulated record has, at most."""
        return n

    def simulate(
        self, model: Scorer, params: Params, rng: np.random.Generator, size: int, n: int
    ) -> Record:
        """Samples from the model at one set of parameters, as they would be seen."""
        raise NotImplementedError
