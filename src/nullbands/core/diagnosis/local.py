"""Probes of trend and spread: along an axis, along products of predictors, and among groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, floats, row_dot, slices
from nullbands.core.diagnosis.bins import Bins
from nullbands.core.diagnosis.heights import (
    Heights,
    capped_sizes,
    plain_sizes,
    sizes,
    units_of,
    with_squares,
)
from nullbands.core.inputs.axis import Axis
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.sample import Sample
from nullbands.core.statistics.probes import Picture, Probe

_DEGREES = {"mean": 0, "line": 1, "parabola": 2}
# Values are in standard errors. Where the null's sd is under this, the fit has all but pinned
# them, and what is left would answer to other faults. A fit leaves less of a line than of a curve.
_PINNED, _PINNED_LINE = 0.25, 0.6


def _untested_if_pinned(sds: Floats, limit: float) -> float:
    return np.inf if sds.mean() < limit else _PINNED


@dataclass(frozen=True, eq=False, kw_only=True)
class Along(Probe):
    """Local means of the heights, or the coefficient of a polynomial, over standard errors.

    A residual's standard error is made of the residuals nearby, or of them all if that is larger,
    so that neither a fan nor a wild row passes for a trend.
    """

    bins: Bins
    heights: Heights

    @property
    def stiff(self) -> bool:
        return self.form in _DEGREES

    @property
    def cost(self) -> float:
        return 0.0 if self.stiff else 0.05 if type(self.bins) is Bins else 0.8

    @cached_property
    def _shape(self) -> Any:
        return self.bins.polynomial(_DEGREES[self.form])[:, None] if self.stiff else 1.0

    @cached_property
    def _weights(self) -> tuple[Any, Any, Any, Floats, Floats]:
        weights = self._shape if self.stiff else self.bins.local_means
        squares, counts = weights * weights, self.bins.counts
        shaped = squares * self._shape
        return weights, squares, shaped, counts @ (shaped * self._shape), counts @ squares

    def _estimates(self, sample: Sample) -> tuple[Floats, Floats]:
        *both, pooled = with_squares(sample, self.heights)
        if (key := (self.bins, self.heights)) not in sample.memo:
            sample.memo[key] = [self.bins.sums(sample, each) for each in both]
        sums, squared_sums = sample.memo[key]
        weights, squares, shaped, fourth, mass = self._weights
        if self.heights is sizes and self.form == "line":
            sums = squared_sums  # the score for a variance, which has more power against a fan
        means, variances = sums @ weights, pooled[:, None] * mass
        if self.heights is not sizes:
            nearby = squared_sums @ squares - means * (2 * (sums @ shaped) - means * fourth)
            variances = np.maximum(variances, nearby)
        return means, np.sqrt(variances) + TINY

    def __call__(self, sample: Sample) -> Floats:
        return floats(np.divide(*self._estimates(sample)))

    def shares(self, points: int) -> Floats:
        if self.stiff or not self.bins.smooth:
            return np.full(points, 1 / points)
        # The bins crowd towards the ends, which the stiff curves watch too.
        widths = self.bins.counts / self.bins.counts.mean()
        return floats(super().shares(points) * np.clip(widths, 0.2, 1.5))

    def least_sds(self, sds: Floats) -> float:
        limit = _PINNED if self.form == "parabola" else _PINNED_LINE
        return _untested_if_pinned(sds, limit) if self.stiff else _PINNED

    def slack(self, sample: Sample, tolerance: float) -> Floats:
        reach = self.bins.counts @ np.abs(self._shape) if self.stiff else 1.0
        return floats(
            tolerance * reach * _unit(sample, self.heights) / self._estimates(sample)[1][0]
        )

    def picture(self, sample: Sample) -> Picture:
        (means,), (errors,) = self._estimates(sample)
        scale = errors * self._shape[:, 0] if self.stiff else errors
        if self.heights is not sizes:
            shown, units = self.heights(sample)[0], units_of(self.heights)
            return Picture(self.bins.axis, shown, self.bins.x, 0.0, scale, units=units)
        shown, (_, offset, sd) = plain_sizes(sample)[0], capped_sizes(sample)
        if self.form == "levels":  # the plain means, with a band that allows for what was capped
            offset = self.bins.adder @ shown / self.bins.counts - sd * means
        return Picture(self.bins.axis, shown, self.bins.x, offset, sd * scale)


def _unit(sample: Sample, heights: Heights) -> float:
    """The heights' change for a departure of 1: a residual sd, or the whole of the sd."""
    return float(np.divide(*capped_sizes(sample)[1:])[0]) if heights is sizes else 1.0


@dataclass(frozen=True, eq=False)
class Products:
    """The residuals' sums along all products of two standardized predictors, which are rows."""

    predictors: Floats
    heights: Heights

    @cached_property
    def _squares(self) -> Floats:
        return self.predictors**2

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The sums of each product's square, and of its fourth power."""
        return self._squares @ self._squares.T + TINY, self._squares**2 @ self._squares.T**2

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        count, (size, n) = len(self.predictors), values.shape
        sums, squares = np.zeros((2, size * count, count))
        for part in slices(n, CACHE_VALUES // (4 * count * size) + 256):
            predictors = self.predictors[:, part]
            weighted = (values[:, None, part] * predictors).reshape(size * count, -1)
            sums += weighted @ predictors.T
            squares += np.square(weighted, out=weighted) @ self._squares[:, part].T
        return sums.reshape(size, count, count), squares.reshape(size, count, count)

    def __call__(self, sample: Sample) -> tuple[Floats, Floats]:
        """The sums, and their standard errors as in `Along`."""
        if self not in sample.memo:
            sums, squares = self._sums(self.heights(sample))
            masses, fourths = self._moments
            squares -= (sums / masses) ** 2 * fourths  # what the line itself adds to them
            pooled = with_squares(sample, self.heights)[2][:, None, None] * masses
            sample.memo[self] = sums, np.sqrt(np.maximum(squares, pooled)) + TINY
        found: tuple[Floats, Floats] = sample.memo[self]
        return found


@dataclass(frozen=True, eq=False, kw_only=True)
class Product(Probe):
    """A line along the product of two predictors."""

    products: Products
    pair: tuple[int, int]
    label: str
    factors: tuple[Floats, Floats]  # the two columns as they are

    @property
    def cost(self) -> float:
        return 0.01

    @property
    def values(self) -> Floats:
        return floats(self.products.predictors[list(self.pair)].prod(axis=0))

    def __call__(self, sample: Sample) -> Floats:
        sums, errors = (each[:, *self.pair, None] for each in self.products(sample))
        return sums / errors

    def least_sds(self, sds: Floats) -> float:
        return _untested_if_pinned(sds, _PINNED)

    def slack(self, sample: Sample, tolerance: float) -> float:
        return float(
            tolerance * np.abs(self.values).sum() / self.products(sample)[1][0, *self.pair]
        )

    def picture(self, sample: Sample) -> Picture:
        values, heights = self.values, self.products.heights
        x = np.r_[np.linspace(values.min(), 0, 9)[:-1], np.linspace(0, values.max(), 9)[1:]]
        slope = self.products(sample)[1][0, *self.pair] / (values @ values + TINY)
        axis = Axis(values, self.label)
        return Picture(
            axis, heights(sample)[0], np.unique(x), 0.0, slope * np.unique(x), (), units_of(heights)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class AmongGroups(Probe):
    """How much the groups' sums of `weights * heights` vary, beside what their rows suggest.

    That is the score test of a variance component. It is drawn as the slope of their Q-Q plot.
    """

    bins: Bins
    heights: Heights
    weights: Floats  # 1 for means; for slopes, a predictor less its mean in each group

    @cached_property
    def _adder(self) -> Any:
        return (self.bins.adder * self.weights).tocsc()

    @property
    def _in_errors(self) -> float:
        return float(np.sqrt(2 * len(self.bins.x)))

    def _sums(self, sample: Sample) -> tuple[Floats, Floats]:
        values = self.heights(sample)
        expected = row_dot(values * values, self.weights**2 * (self.bins.codes >= 0))
        return floats(self._adder @ values.T).T, expected + TINY

    def __call__(self, sample: Sample) -> Floats:
        sums, expected = self._sums(sample)
        return floats(self._in_errors * np.sqrt(row_dot(sums, sums) / expected))[:, None]

    def least_sds(self, sds: Floats) -> Floats:
        return floats([[np.inf], [_untested_if_pinned(sds, _PINNED / 10)]])

    def slack(self, sample: Sample, tolerance: float) -> float:
        size = self.bins.counts @ self.bins.counts / self.bins.counts.sum()
        added = (
            tolerance if self.kind == "clusters" else (tolerance * _unit(sample, self.heights)) ** 2
        )
        return float((np.sqrt(1 + added * size) - 1) * (self._in_errors + 3))

    def picture(self, sample: Sample) -> Picture:
        (sums,), expected = self._sums(sample)
        masses = self.bins.adder @ self.weights**2
        scores = sums / np.sqrt(masses * expected / masses.sum() + TINY)
        count, levels = len(scores), self.bins.axis.levels
        quantiles = special.ndtri(plotting_positions(floats(scores.argsort().argsort() + 1), count))
        x = np.linspace(quantiles.min(), quantiles.max(), 16)
        labels = tuple(levels[int(code)] for code in self.bins.x.tolist())
        return Picture(
            Axis(quantiles, "Normal quantile"),
            scores,
            x,
            0.0,
            x / self._in_errors,
            labels,
            "",
            self.bins.codes,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispersion(Probe):
    """The sd of all the residuals, where the model fixes it."""

    def __call__(self, sample: Sample) -> Floats:
        return floats(np.sqrt(sample.squares_in_row_order.mean(axis=1, keepdims=True)))

    def picture(self, sample: Sample) -> Picture:
        return Picture(Axis(np.empty(0), "All rows"), np.empty(0), np.zeros(1))
