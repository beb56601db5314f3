"""What a simulation needs to know of the samples that it draws."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from nullbands.core.parallel import BLOCK_VALUES

_MOST_BLOCK_SAMPLES = 2500  # small samples too get several blocks, for the workers to share


class Source:
    """Draws batches of null samples of size `n`, ready for a statistic."""

    n: int

    def simulate(self, rng: np.random.Generator, size: int) -> Any:
        """A batch of fitted samples; fewer than `size` if some could not be fitted."""
        raise NotImplementedError

    def replicates(self, rng: np.random.Generator, part: slice) -> Any:
        """This part of one simulation. Where it stands matters if the supply is finite."""
        return self.simulate(rng, part.stop - part.start)

    @property
    def cache_key(self) -> Hashable:
        """Identifies the source across calls; None if its simulations are not to be kept."""
        return None

    @property
    def width(self) -> int:
        """Values drawn for one replicate."""
        return self.n

    @property
    def cost(self) -> float:
        """The work of one replicate. Drawing, fitting and testing a normal value costs 1."""
        return self.width

    @property
    def block_samples(self) -> int:
        return max(1, min(BLOCK_VALUES // self.width, _MOST_BLOCK_SAMPLES))

    @property
    def gains_from_threads(self) -> bool:
        """False where Python code does the work, which also may not be safe in threads."""
        return True
