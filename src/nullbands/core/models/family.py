"""A scipy family whose parameters are fitted to the data, and again to every replicate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import Floats, Ints, Mask, floats, has_spread, row_sum
from nullbands.core.fitting import (
    fit_cost,
    fit_intervals,
    fit_rows,
    is_vectorised,
    known_support,
    parameter_names,
)
from nullbands.core.models.base import Model, Null, take
from nullbands.core.models.scores import normal_scores, outside_support, quantiles
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.recording.base import Params, Record, Recording
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.sample import Sample

# With loc known, the logarithm of these is a location-scale family: their shape does not matter.
_LOG_LOCATION_SCALE = (stats.weibull_min, stats.lognorm, stats.invweibull, stats.fisk)
_SCORING_COST = 1.5


class Family(Model):
    """`known` holds the parameters that are not to be fitted."""

    identical = True

    def __init__(self, family: Any, known: dict[str, float]) -> None:
        self.family, self.known, self.name = family, known, family.name
        self._names, self._support = parameter_names(family), known_support(family, known)
        fixed = ", ".join(f"{name} = {value:g}" for name, value in known.items())
        self.description = f"fitted {family.name}" + (f" ({fixed})" if fixed else "")
        self.bounded = bool(np.isfinite([family.a, family.b]).any())
        self.gains_from_threads = is_vectorised(family, known)

    def _matrix(self, params: Params) -> Floats:
        return np.column_stack([params[name] for name in self._names])

    def draw(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return floats(self.family.rvs(*self._matrix(params)[0], size=(size, n), random_state=rng))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        (low, high), (lowest, highest) = self._support, record.span()
        ok = (lowest >= low) & (highest <= high) & (record.n > len(self._names) - len(self.known))
        if isinstance(record, Points):
            ok &= has_spread(record.ordered)
        inside = record if ok.all() else record[ok]
        guess = None if start is None else self._matrix(start)[0]
        if isinstance(inside, Points):
            found, settled = fit_rows(self.family, inside.ordered, self.known, guess)
        else:
            cells = (inside.lower, inside.upper, inside.counts)
            found, settled = fit_intervals(self.family, *cells, self.known, guess)
        params = np.full((len(ok), len(self._names)), np.nan)
        params[ok] = found
        ok[ok] = settled
        return dict(zip(self._names, params.T, strict=True)), ok

    def scores(self, params: Params, values: Floats) -> Floats:
        return normal_scores(self.family, values, *self._matrix(params).T[:, :, None])

    def fitted(self, record: Record, start: Params | None = None) -> tuple[Mask, Params, Sample]:
        ok, params, sample = super().fitted(record, start)
        if isinstance(record, Points) and ok.any():
            if not (valid := ~np.isnan(row_sum(sample.scores))).all():
                ok[ok] = valid
                params = take(params, valid)
                sample = record[ok].scored(self, params)
            ordered = record.ordered if ok.all() else record.ordered[ok]
            _excuse_fitted_edges(
                self.family, self.known, ordered, self._matrix(params), sample.scores
            )
        return ok, params, sample

    def nulls(self, record: Record, params: Params) -> Iterator[tuple[Ints | slice, Null]]:
        """Exact values are drawn with loc 0 and scale 1: the fit undoes any others."""
        if not isinstance(record, Points):
            yield from super().nulls(record, params)
            return
        shapes = self._matrix(params)[:, :-2]
        if "loc" in self.known and self.family in _LOG_LOCATION_SCALE:
            shapes = np.ones(shapes.shape)
        by_shapes: dict[tuple[float, ...], list[int]] = {}
        for position, row in enumerate(shapes.tolist()):
            # Three digits: a change of units, or a near-equal sample, then shares the simulation.
            pairs = zip(self._names, row, strict=False)
            key = tuple(self.known.get(name, float(f"{value:.3g}")) for name, value in pairs)
            by_shapes.setdefault(key, []).append(position)
        for key, here in by_shapes.items():
            values = dict(zip(self._names, (*key, 0.0, 1.0), strict=True))
            standard = Family(self.family, {name: values[name] for name in self.known})
            at = {name: np.array([value]) for name, value in values.items()}
            identity = (self.family, key, tuple(sorted(self.known)))
            yield np.array(here), Null(standard, EXACT, record.n, at, identity, lasting=True)

    def cost(self, recording: Recording) -> float:
        return _SCORING_COST + fit_cost(self.family, self.known, intervals=recording != EXACT)

    def why_unfitted(self, record: Record) -> str:
        row, (low, high) = record.sorted_values(), self._support
        if row[0] < low or row[-1] > high:
            hint = ", or fit the location too with known_params={'loc': None}"
            return outside_support(row, low, high, self.name) + hint
        if row[0] == low or row[-1] == high:
            return (
                f"has the value {low if row[0] == low else high:g}, on the edge of the support "
                f"of {self.name}, ({low:g}, {high:g}), where the likelihood has no maximum"
            )
        return (
            f"could not be fitted by {self.name}: maximum likelihood failed on its {len(row):,} "
            "values; fix some parameters with known_params"
        )

    def quantile(self, params: Params, scores: Floats) -> Floats:
        return quantiles(self.family, scores, *self._matrix(params)[0])

    def density(self, params: Params, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self.family.pdf(x, *self._matrix(params)[0]))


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
