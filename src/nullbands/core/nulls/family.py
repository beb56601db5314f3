"""A scipy family whose parameters are fitted to the data, and again to every replicate."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import Floats, Mask
from nullbands.core.fitting import fit_rows, is_vectorised, parameter_names
from nullbands.core.inputs.data import has_spread
from nullbands.core.inputs.distribution import Family
from nullbands.core.nulls.base import Fit, Null, Reference, Trouble
from nullbands.core.nulls.scores import DistributionReference, normal_scores, outside_support
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic

# With loc known, the logarithm of these is a location-scale family: their shape does not matter.
_LOG_LOCATION_SCALE = (stats.weibull_min, stats.lognorm, stats.invweibull, stats.fisk)
_SLOW_BLOCK_ROWS = 25


def _fit(family: Any, known: dict[str, float], ordered: Floats) -> tuple[Sample, Floats, Mask]:
    """The scores and parameters of the rows that could be fitted, and which those are."""
    params, fitted = fit_rows(family, ordered, known)
    ordered, params = ordered[fitted], params[fitted]
    scores = normal_scores(family, ordered, *params.T[:, :, None])
    _excuse_fitted_edges(family, known, ordered, params, scores)
    valid = ~np.isnan(scores).any(axis=1)
    fitted[fitted] = valid
    return Sample(scores[valid], standardized=False), params[valid], fitted


def _excuse_fitted_edges(
    family: Any, known: dict[str, float], ordered: Floats, params: Floats, scores: Floats
) -> None:
    """A fit that puts the support's edge on an extreme value says nothing about that value."""
    n = ordered.shape[1]
    neutral = special.ndtri(plotting_positions(np.ones(1), n))
    edges, slack = family.support(*params.T), 1e-9 * (ordered[:, -1] - ordered[:, 0])
    for edge, end, neighbour, side in zip(edges, (0, -1), (1, -2), (1, -1), strict=True):
        touched = (np.abs(ordered[:, end] - edge) <= slack) & (edge != known.get("loc"))
        scores[touched, end] = side * np.minimum(neutral, side * scores[touched, neighbour])


@dataclass(frozen=True)
class FamilyNull(Null):
    """The family at `shapes`, with loc 0 and scale 1: the fit undoes any others."""

    n: int
    family: Any
    shapes: tuple[float, ...]
    known_names: tuple[str, ...]

    @property
    def _known(self) -> dict[str, float]:
        values = dict(zip(parameter_names(self.family), (*self.shapes, 0.0, 1.0), strict=True))
        return {name: values[name] for name in self.known_names}

    @property
    def cache_key(self) -> Hashable:
        return self

    @property
    def gains_from_threads(self) -> bool:
        return is_vectorised(self.family, self._known)

    @property
    def block_rows(self) -> int:
        rows = super().block_rows
        return rows if self.gains_from_threads else min(rows, _SLOW_BLOCK_ROWS)

    def simulate(self, rng: np.random.Generator, rows: int) -> Sample:
        draws = np.sort(self.family.rvs(*self.shapes, size=(rows, self.n), random_state=rng))
        return _fit(self.family, self._known, draws[has_spread(draws)])[0]


@dataclass(frozen=True)
class FamilyModel:
    family: Family

    @property
    def description(self) -> str:
        fixed = ", ".join(f"{name} = {value:g}" for name, value in self.family.known.items())
        return f"fitted {self.family.scipy.name}" + (f" ({fixed})" if fixed else "")

    @property
    def gains_from_threads(self) -> bool:
        return is_vectorised(self.family.scipy, self.family.known)

    def refit(self, ordered: Floats) -> Sample:
        return _fit(self.family.scipy, self.family.known, ordered)[0]

    def reference(self, params: dict[str, float]) -> Reference:
        return DistributionReference(self.family.scipy(**params), self.family.scipy.name)

    def fits(self, ordered: Floats, tests: Sequence[Statistic]) -> Iterator[Fit | Trouble]:
        family, known = self.family.scipy, self.family.known
        names, n = parameter_names(family), ordered.shape[1]
        low, high = self._known_support()
        inside = (ordered[:, 0] >= low) & (ordered[:, -1] <= high) & (n > len(names) - len(known))
        sample, params, fitted = _fit(family, known, ordered[inside])
        rows = np.flatnonzero(inside)[fitted]
        for row in np.delete(np.arange(len(ordered)), rows):
            yield Trouble(int(row), self._why_unfitted(ordered[row], low, high))

        shapes = params[:, :-2]
        if "loc" in known and family in _LOG_LOCATION_SCALE:
            shapes = np.ones(shapes.shape)
        by_shapes: dict[tuple[float, ...], list[int]] = {}
        for position, row_shapes in enumerate(shapes.tolist()):
            # Three digits: a change of units, or a near-equal sample, then shares the simulation.
            key = (known.get(k, float(f"{v:.3g}")) for k, v in zip(names, row_shapes, strict=False))
            by_shapes.setdefault(tuple(key), []).append(position)
        for row_shapes, here in by_shapes.items():
            yield Fit(
                rows[here],
                tests,
                FamilyNull(n, family, row_shapes, tuple(sorted(known))),
                Sample(sample.scores[here], standardized=False),
                dict(zip(names, params[here].T, strict=True)),
                self.description,
            )

    def _known_support(self) -> tuple[float, float]:
        """The widest that the support can be, given the known parameters."""
        family, known = self.family.scipy, self.family.known
        if "loc" not in known:
            return -math.inf, math.inf
        low = family.a * known["scale"] if "scale" in known else (0 if family.a >= 0 else -math.inf)
        high = family.b * known["scale"] if "scale" in known else (0 if family.b <= 0 else math.inf)
        return known["loc"] + low, known["loc"] + high

    def _why_unfitted(self, row: Floats, low: float, high: float) -> str:
        name = self.family.scipy.name
        if row[0] < low or row[-1] > high:
            hint = ", or fit the location too with known_params={'loc': None}"
            return outside_support(row, low, high, name) + hint
        if row[0] == low or row[-1] == high:
            return (
                f"has the value {low if row[0] == low else high:g}, on the edge of the support "
                f"of {name}, ({low:g}, {high:g}), where the likelihood has no maximum"
            )
        return (
            f"could not be fitted by {name}: maximum likelihood failed on its {len(row):,} "
            "values; fix some parameters with known_params"
        )
