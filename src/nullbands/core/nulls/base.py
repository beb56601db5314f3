"""What inference needs from a null model."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.parallel import BLOCK_VALUES
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic

_MOST_BLOCK_ROWS = 2500  # small samples too get several blocks, for the workers to share


class Null:
    """A source of null samples of size `n`. Equal nulls share one calibration."""

    n: int

    def simulate(self, rng: np.random.Generator, rows: int) -> Any:
        """A batch of fitted samples; fewer than `rows` if some could not be fitted."""
        raise NotImplementedError

    @property
    def table_suffix(self) -> str | None:
        """Which of a statistic's tables holds under this null, if any."""
        return None

    @property
    def has_approximations(self) -> bool:
        """Whether the sources' chi-square and normal approximations are meant for this null."""
        return False

    @property
    def cache_key(self) -> Hashable:
        """Identifies the null across calls; None if its simulations are not to be kept."""
        return None

    @property
    def width(self) -> int:
        """Values drawn for one replicate."""
        return self.n

    @property
    def block_rows(self) -> int:
        return max(1, min(BLOCK_VALUES // self.width, _MOST_BLOCK_ROWS))

    @property
    def gains_from_threads(self) -> bool:
        """False where Python code does the work, which also may not be safe in threads."""
        return True

    @property
    def drops_are_failures(self) -> bool:
        return True


class Reference(Protocol):
    """The fitted distribution of one sample, as plots need it."""

    @property
    def name(self) -> str: ...

    def quantile(self, scores: Floats) -> Floats:
        """From normal scores back to the data's units."""

    def density(self, x: Floats) -> Floats: ...


@dataclass
class Fit:
    """Some rows of a block, fitted under one null, for some of the tests."""

    rows: Ints | slice
    tests: Sequence[Statistic]
    null: Null
    sample: Sample
    params: dict[str, Floats]
    description: str | list[str]  # one for all rows, or one for each


@dataclass(frozen=True)
class Trouble:
    """What is wrong with one row, in words that follow its name."""

    row: int
    message: str
    fatal: bool = True


class Model(Protocol):
    """Fits observed samples, and chooses the null under which each is judged."""

    @property
    def description(self) -> str: ...

    @property
    def gains_from_threads(self) -> bool: ...

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        """Rows are sorted, finite and not constant."""

    def refit(self, ordered: Floats) -> Sample:
        """Fit simulated rows, dropping those that fail."""

    def reference(self, params: dict[str, float]) -> Reference: ...
