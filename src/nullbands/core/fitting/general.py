"""Any family whose density broadcasts: its parameters as coordinates that can be climbed."""

from typing import Any

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, EPS, Floats, Ints, Mask, slices
from nullbands.core.fitting.climb import climb
from nullbands.core.fitting.likelihood import Observations, log_likelihood

_EDGE_GAP = 1e-10  # of the range: how near to an exact value the edge of the support may come


def refine(
    family: Any, data: Observations, values: list[float | None], start: Floats
) -> tuple[Floats, Mask]:
    """Climb from `start`, of shape (rows, parameters), and say which rows reach a maximum."""
    params, settled = start.copy(), np.zeros(len(start), dtype=bool)
    for block in slices(len(start), CACHE_VALUES // data.lower.shape[1]):
        chart = _Chart(family, data[block], values, start[block].T)
        points, _, settled[block] = climb(chart.log_likelihood, chart.start, chart.corners())
        params[block] = chart.in_data_units(points).T
    return params, settled


class _Chart:
    """Coordinates for the free parameters, in the units of the start's loc and scale.

    Scales and positive shapes are logarithms. An edge of the support that can move is a
    coordinate of its own, because the likelihood has a corner where it meets the data.
    """

    def __init__(
        self, family: Any, data: Observations, values: list[float | None], start: Floats
    ) -> None:
        self.family, self.raw = family, data
        self.shapes, self.centre, self.unit = start[:-2], start[-2], start[-1]
        self.data = data.standardized(self.centre, self.unit)
        self.free = [index for index, value in enumerate(values) if value is None]
        self.free_loc, self.free_scale = values[-2] is None, values[-1] is None
        self.positive = _positive_shapes(family, self.shapes)
        edges = [edge for edge in (family.a, family.b) if np.isfinite(edge)]
        self.anchor = edges[0] if edges and self.free_loc else 0.0
        self.both_edges = len(edges) == 2 and self.free_loc and self.free_scale

        origin = np.zeros_like(start)
        origin[-2], origin[-1] = self.anchor, family.b if self.both_edges else 0.0
        for index, shape in enumerate(self.shapes):
            origin[index] = np.log(shape) if self.positive[index] else np.arcsinh(shape)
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
        """Where each edge of the support meets the data; shape (2, coordinates, rows)."""
        corners = np.full((2, len(self.shapes) + 2, len(self.unit)), np.nan)
        low, high = self.data.extremes()
        size = np.abs(np.nan_to_num([low, high], posinf=0, neginf=0)).sum(axis=0)
        span = np.where(np.isfinite(high - low), high - low, size)
        gap = np.maximum(_EDGE_GAP * span, 8 * EPS * (np.abs(self.centre) / self.unit + size))
        for side, (edge, end) in enumerate(
            [(self.family.a, low - gap), (self.family.b, high + gap)]
        ):
            if not np.isfinite(edge):
                continue
            if self.both_edges:
                corners[side, side - 2] = end
            elif self.free_loc:
                corners[side, -2] = end - (edge - self.anchor)
            else:
                corners[side, -1] = np.log(end / edge)
        return corners[:, self.free]

    def _standard(self, rows: Ints, points: Floats) -> Floats:
        """Parameters, of shape (parameters, probes, rows), for the standardized data."""
        params = np.zeros((len(self.shapes) + 2, *points.shape[1:]))
        params[:-2] = self.shapes[:, None, rows]
        params[self.free] = points
        for index in self.free:
            if index < len(self.shapes):
                params[index] = (np.exp if self.positive[index] else np.sinh)(params[index])
        if self.both_edges:
            params[-1] = (params[-1] - params[-2]) / (self.family.b - self.family.a)
        else:
            params[-1] = np.exp(params[-1])
        params[-2] -= self.anchor * params[-1]
        return params


def _positive_shapes(family: Any, shapes: Floats) -> list[bool]:
    """Which shapes are positive in every row, and would be invalid with the other sign."""
    flips = 1 - 2 * np.eye(len(shapes))
    return [
        bool(not (shape <= 0).any() and np.isnan(family.support(*shapes * flip[:, None])[0]).all())
        for shape, flip in zip(shapes, flips, strict=True)
    ]
