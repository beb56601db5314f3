"""A family's free parameters as coordinates in which its likelihood can be climbed."""

from typing import Any

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, EPS, TINY, Floats, Ints, floats, slices
from nullbands.core.fitting.likelihood import Responses, log_likelihood
from nullbands.core.fitting.parameters import LARGEST_SHAPE, positive_shapes

_QUARTILES = (0.25, 0.75)


class Parameterization:
    """Coordinates about `start`, of shape (parameters, rows), in the units of its loc and scale.

    Scales and positive shapes are logarithms. The edges of the support that are named in `sides`
    (0 the lower, 1 the upper) stand in for loc and scale, because the likelihood has a corner
    where an edge meets the data.
    """

    def __init__(
        self,
        family: Any,
        data: Responses,
        values: list[float | None],
        start: Floats,
        sides: list[int],
    ) -> None:
        self.family, self.sides = family, sides
        self.shapes, self.centre, self.unit = start[:-2], start[-2], start[-1]
        self.data = data.standardized(self.centre, self.unit)
        self.free = [index for index, value in enumerate(values) if value is None]
        self.free_loc, self.free_scale = values[-2] is None, values[-1] is None
        self.positive = positive_shapes(family, self.shapes)
        self.edges = self._edges(self.shapes)
        if not self.free_loc:  # an edge at loc stays there
            self.sides = [side for side in sides if self.edges[side].any()]
        self.both_edges = len(self.sides) == 2 and self.free_loc and self.free_scale

        origin = np.zeros_like(start)
        for index, shape in enumerate(self.shapes):
            origin[index] = np.log(shape) if self.positive[index] else np.arcsinh(shape)
        if self.free_loc and self.sides:
            origin[-2] = self.edges[sides[0]]
        if self.both_edges:
            origin[-1] = self.edges[1]
        self.start = origin[self.free]

    def log_likelihood(self, rows: Ints, points: Floats) -> Floats:
        params, data = self._standard(rows, points), self.data[rows]
        parts = slices(points.shape[1], CACHE_VALUES // data.lower.size)
        return np.vstack([log_likelihood(self.family, data, params[:, part]) for part in parts])

    def in_data_units(self, points: Floats) -> Floats:
        params = self._standard(np.arange(len(self.unit)), points[:, None])[:, 0]
        params[-2:] *= self.unit
        params[-2] += self.centre
        return params

    def corners(self) -> Floats:
        """Where each edge is outside the data by rounding error; shape (2, coordinates, rows)."""
        corners = np.full((2, len(self.shapes) + 2, len(self.unit)), np.nan)
        extremes = self.data.extremes()
        for side in self.sides:
            size = np.abs([self.centre / self.unit, extremes[side], *self.edges[self.sides]])
            end = extremes[side] + (2 * side - 1) * (16 * EPS * size.sum(axis=0) + TINY)
            if self.both_edges:
                corners[side, side - 2] = end
            elif self.free_loc:
                corners[side, -2] = end - (self.edges[side] - self.edges[self.sides[0]])
            else:
                corners[side, -1] = np.log(end / self.edges[side])
        return corners[:, self.free]

    def snapped(self, points: Floats) -> Floats:
        """The points, with those that are a rounding error from a corner moved onto it."""
        slack = 64 * EPS * np.abs(self.centre / self.unit) + 1e-12
        for corner in self.corners():
            points = np.where(np.abs(points - corner) < slack, corner, points)
        return points

    def _edges(self, shapes: Floats) -> Floats:
        return floats([np.broadcast_to(e, shapes.shape[1:]) for e in self.family.support(*shapes)])

    def _standard(self, rows: Ints, points: Floats) -> Floats:
        """Parameters, of shape (parameters, probes, rows), for the standardized data."""
        params = np.zeros((len(self.shapes) + 2, *points.shape[1:]))
        params[:-2] = self.shapes[:, None, rows]
        params[self.free] = points
        for index in self.free:
            if index < len(self.shapes):
                params[index] = (np.exp if self.positive[index] else np.sinh)(params[index])
        if not self.both_edges:
            params[-1] = np.exp(params[-1])
        if self.sides:
            edges, side = self._edges(params[:-2]), self.sides[0]
            if self.both_edges:
                params[-1] = (params[-1] - params[-2]) / (edges[1] - edges[0])
            if self.free_loc:
                params[-2] -= edges[side] * params[-1]
            elif self.free_scale:
                params[-1] *= self.edges[side, rows] / edges[side]
        return params


class ByQuartiles(Parameterization):
    """The middle and the width of the quartiles stand in for a free loc and scale.

    As a Weibull tends to a Gumbel, its loc and scale run off along a curved ridge, which Newton's
    steps cannot follow. Its quartiles stay where they are. The shapes stop at `LARGEST_SHAPE`.
    """

    def __init__(
        self, family: Any, data: Responses, values: list[float | None], start: Floats
    ) -> None:
        first, third = (family.ppf(level, *start) for level in _QUARTILES)
        about = np.vstack([start[:-2], first / 2 + third / 2, third - first])
        super().__init__(family, data, values, about, [])
        self.reach = np.maximum(np.abs(self.start[:-2]), np.log(LARGEST_SHAPE))

    def log_likelihood(self, rows: Ints, points: Floats) -> Floats:
        beyond = (np.abs(points[:-2]) > self.reach[:, None, rows]).any(axis=0)
        return np.where(beyond, -np.inf, super().log_likelihood(rows, points))

    def corners(self) -> Floats:
        corners = np.full((2, *self.start.shape), np.nan)
        corners[:, :-2] = -self.reach, self.reach
        return corners

    def _standard(self, rows: Ints, points: Floats) -> Floats:
        params = super()._standard(rows, points)
        first, third = self.family.ppf(np.reshape(_QUARTILES, (2, 1, 1)), *params[:-2])
        params[-1] /= third - first
        params[-2] -= params[-1] * (first + third) / 2
        return params
