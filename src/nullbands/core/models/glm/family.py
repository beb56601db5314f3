"""What a generalized linear model needs to know of its response."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, Mask, row_sum
from nullbands.core.fitting.irls import Working
from nullbands.core.fitting.links import Link
from nullbands.core.recording.base import Record

FARTHEST = float(-special.ndtri(TINY))  # of a quantile residual


@dataclass
class Family:
    """Row i is the mean of `weights[i]` units, or for counts their total. The link is a unit's.

    Methods take linear predictors with a row for each sample, and dispersions as a column.
    """

    link: Link
    weights: Floats
    dispersion: float | None = 1.0  # None if it is estimated

    name: ClassVar[str]
    dispersion_name: ClassVar[str] = ""  # as results report it, if the family has one
    cost: ClassVar[float]  # as `Traits.cost`, without the design's share

    def per_unit(self, values: Floats) -> Floats:
        return values

    def expected(self, predictor: Floats) -> Floats:
        """The mean of the response."""
        return self.link.mean(predictor)

    def first_means(self, y: Floats) -> Floats:
        """Means near `y`, the response per unit, from which to start a fit."""
        return (y + np.average(y, axis=1, weights=self.weights)[:, None]) / 2

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        """Minus a unit's log-likelihood, as far as it depends on the mean."""
        raise NotImplementedError

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        """Of a unit."""
        raise NotImplementedError

    def working(self, y: Floats, predictor: Floats, dispersion: Floats) -> Working:
        mean = self.link.mean(predictor)
        slope = self.link.slope(predictor, mean)
        gain = self.weights * slope / self.variance(mean, dispersion)
        loss = row_sum(self.loss(y, mean, dispersion) * self.weights)
        return Working(loss, np.ones(len(y)), gain * (y - mean), gain * slope)

    def estimate(self, record: Record, predictor: Floats, last: Floats, freedom: float) -> Floats:
        """Each sample's dispersion at these predictors, or NaN. `last` is the estimate so far."""
        raise NotImplementedError

    def is_certain(self, predictor: Floats) -> Mask:
        """The rows that can take only one value, as good as."""
        return np.zeros(predictor.shape, dtype=bool)

    def unreachable_ends(self) -> list[Floats]:
        """The least and the greatest responses, if only an infinite predictor has such a mean."""
        return []

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        raise NotImplementedError

    def quantile_residuals(self, values: Floats, predictor: Floats, dispersion: Floats) -> Floats:
        raise NotImplementedError

    def cell_residuals(
        self, lower: Floats, upper: Floats, predictor: Floats, dispersion: Floats
    ) -> tuple[Floats, Floats]:
        return self.quantile_residuals(lower, predictor, dispersion), self.quantile_residuals(
            upper, predictor, dispersion
        )
