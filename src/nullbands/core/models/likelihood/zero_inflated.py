"""Counts with extra zeros."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.fitting.links import Link
from nullbands.core.models.likelihood.family import Family


class ZeroInflated(Family):
    """The first predictor is that of the chance of an extra zero; the others are the counts'."""

    main = 1

    def __init__(self, counts: Family, link: Link) -> None:
        self.counts, self.link, self.name = counts, link, f"zero-inflated {counts.name}"
        self.traits = replace(counts.traits, cost=2 * counts.traits.cost)

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        zero, *others = predictors
        counted = np.log(self.link.complement(zero)) + self.counts.log_density(y, *others)
        return np.where(y == 0, np.log(self.link.mean(zero) + np.exp(counted)), counted)

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        zero, *others = predictors
        return (y >= 0) * np.log(self.link.complement(zero)) + self.counts.log_survival(y, *others)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        zero, *others = predictors
        return self.counts.draw(rng, shape, *others) * (rng.random(shape) >= self.link.mean(zero))

    def mean(self, *predictors: Floats) -> Floats:
        return self.link.complement(predictors[0]) * self.counts.mean(*predictors[1:])

    def guess(self, y: Floats) -> list[Floats]:
        extra = np.maximum(np.mean(y == 0, axis=1, keepdims=True) / 2, 0.02)
        return [self.link.predictor(extra), *self.counts.guess(y / (1 - extra))]

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        return [1.0, *self.counts.units(*predictors[1:])]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        extra = {"extra_zeros": self.link.mean(predictors[0])}
        return extra | self.counts.estimates(*predictors[1:])
