"""Ordered categories: McCullagh's (1980) cumulative link model."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.fitting.links import Link
from nullbands.core.models.likelihood.family import Family
from nullbands.core.models.likelihood.model import LikelihoodModel
from nullbands.core.recording.base import Params
from nullbands.core.traits import Traits


class Ordinal(Family):
    """Category k, from 0, or a lower one has the chance `link.mean(threshold k - predictor)`.

    The first threshold is 0. The other predictors are constants: the logs of the gaps that follow.
    """

    def __init__(self, link: Link, categories: Sequence[Any]) -> None:
        self.link, self.categories, self.name = link, categories, f"ordered {link.name}"
        self.details = (f"{len(categories)} categories",)
        self.traits = Traits(
            discrete=True,
            binary=len(categories) == 2,
            bounded=True,
            cost=12.0 + 2 * len(categories) ** 2,
        )

    def _upper_edge(self, y: Floats, latent: Floats, *log_gaps: Floats) -> Floats:
        gaps = np.broadcast_arrays(0.0 * latent[:, :1], *map(np.exp, log_gaps))
        ends = np.full(gaps[0].shape, np.inf)
        thresholds = np.hstack([-ends, np.cumsum(np.hstack(gaps), axis=1), ends])
        places = np.clip(y + 1, 0, len(self.categories)).astype(np.intp)
        return floats(np.take_along_axis(thresholds, places, axis=1) - latent)

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        lower, upper = self._upper_edge(y - 1, *predictors), self._upper_edge(y, *predictors)
        mass = self.link.mean(upper) - self.link.mean(lower)
        if (lost := (mass < 1e-3) & (lower > 0)).any():
            mass[lost] = self.link.complement(lower[lost]) - self.link.complement(upper[lost])
        return np.log(mass)

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        edge = self._upper_edge(y, *predictors)
        found = np.where(
            edge < 0, np.log1p(-self.link.mean(edge)), np.log(self.link.complement(edge))
        )
        return np.where(np.isinf(edge), np.minimum(-edge, 0), found)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        return floats(np.sum(rng.random(shape) > self.link.mean(self.edges(*predictors)), axis=0))

    def edges(self, *predictors: Floats) -> Floats:
        """For each cut in turn, its threshold less the predictor."""
        cuts = np.arange(len(self.categories) - 1.0)[:, None, None]
        return floats([self._upper_edge(cut, *predictors) for cut in cuts])

    def mean(self, *predictors: Floats) -> Floats:
        return floats(self.link.complement(self.edges(*predictors)).sum(axis=0))

    def guess(self, y: Floats) -> list[Floats]:
        counts = [np.sum(y == k, axis=1, keepdims=True) + 0.5 for k in range(len(self.categories))]
        thresholds = self.link.predictor(np.cumsum(counts, axis=0)[:-1] / np.sum(counts, axis=0))
        return [-thresholds[0], *np.log(np.diff(thresholds, axis=0))]


class OrdinalModel(LikelihoodModel):
    """It shows its cuts, at which proportional odds are checked."""

    family: Ordinal

    @property
    def categories(self) -> list[Any]:
        return list(self.family.categories)

    def cuts(self, params: Params) -> tuple[Floats, Floats]:
        edges = self.family.edges(*self._predictors(params))
        below = self.family.link.mean(edges)
        return below, self.family.link.slope(edges, below)
