"""Ways to make one statistic of several."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.statistics.entry import Composite


class JoinedScores(Composite):
    """Combines the parts' normal scores under the plain normal null, whatever the null in use."""


class JoinedPvalues(Composite):
    """Combines the parts' p-values under the null in use; small rejects."""


def sum_of_squares(scores: Sequence[Floats]) -> Floats:
    return floats(np.sum(np.square(scores), axis=0))


def log_product(pvalues: Sequence[Floats]) -> Floats:
    return floats(np.sum(np.log(pvalues), axis=0))


@dataclass(frozen=True)
class WeightedMinimum:
    """The least of the p-values, each first multiplied by its factor."""

    factors: tuple[float, ...]

    def __call__(self, pvalues: Sequence[Floats]) -> Floats:
        return floats(np.min([h * p for h, p in zip(self.factors, pvalues, strict=True)], axis=0))
