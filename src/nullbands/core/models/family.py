"""A scipy family whose parameters are fitted to the data, and again to every replicate."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask, floats, has_spread, row_sum
from nullbands.core.fitting import (
    cdf_cost,
    draw_cost,
    fit_cost,
    fit_intervals,
    fit_samples,
    is_vectorised,
    known_support,
    parameter_names,
)
from nullbands.core.messages import Trouble
from nullbands.core.models import degenerate
from nullbands.core.models.base import Fitted, Model, Null, Nulls, plainly_fitted, take
from nullbands.core.models.continuous import (
    draws,
    outside_support,
    quantiles,
    residuals_under,
    tails_add_up,
)
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.protocols import own_nulls
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.traits import Description, Traits

EXPONENTIAL, GUMBEL, LOGNORMAL = "-exponential", "-gumbel", "-lognormal"  # suffixes of tables

# By family and free parameters. A power or a logarithm makes each an exponential or a Gumbel. Some
# become the mirror image of the tabled one, which none of the tabled statistics can tell apart.
_TABLES = {
    (type(stats.expon), ("scale",)): EXPONENTIAL,
    (type(stats.rayleigh), ("scale",)): EXPONENTIAL,
    (type(stats.weibull_min), ("scale",)): EXPONENTIAL,
    (type(stats.gumbel_l), ("loc", "scale")): GUMBEL,
    (type(stats.gumbel_r), ("loc", "scale")): GUMBEL,
    (type(stats.weibull_min), ("c", "scale")): GUMBEL,
    (type(stats.weibull_max), ("c", "scale")): GUMBEL,
    (type(stats.invweibull), ("c", "scale")): GUMBEL,
    (type(stats.lognorm), ("s", "scale")): LOGNORMAL,
}
# With loc known, the logarithm of these is a location-scale family: their shape does not matter.
_LOG_LOCATION_SCALE = (
    stats.weibull_min,
    stats.weibull_max,
    stats.lognorm,
    stats.invweibull,
    stats.fisk,
)
_PYTHON_COST = 1000.0  # a distribution function that costs more calls Python for each value


def describe_fitted(name: str, known: dict[str, float], names: tuple[str, ...]) -> Description:
    fixed = ", ".join(f"{parameter} = {value:g}" for parameter, value in known.items())
    arguments = f" ({fixed})" if fixed else ""
    return Description(name, (), "fitted", tuple(known.items()), names, arguments, reference=name)


class Family(Model):
    """`known` holds the parameters that are not to be fitted. `n` sharpens the cost."""

    def __init__(self, family: Any, known: dict[str, float], n: int | None = None) -> None:
        self.family, self.known, self.name = family, known, family.name
        self.names, self._support = parameter_names(family), known_support(family, known)
        self._free = tuple(name for name in self.names if name not in known)
        self.description = describe_fitted(family.name, known, tuple(self.names))
        unfitted = draw_cost(family) + cdf_cost(family)
        self.traits = Traits(
            identical=True,
            bounded=bool(np.isfinite([family.a, family.b]).any()),
            gains_from_threads=type(family).__module__.startswith("scipy.")
            and is_vectorised(family, known)
            and unfitted < _PYTHON_COST,
            cost=unfitted + fit_cost(family, known, n=n),
            interval_cost=unfitted + fit_cost(family, known, intervals=True),
        )

    def _matrix(self, params: Params) -> Floats:
        return np.column_stack([params[name] for name in self.names])

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return draws(self.family, self._matrix(params)[0], rng, (size, n))

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        (low, high), (lowest, highest) = self._support, record.span()
        ok = (lowest >= low) & (highest <= high) & (record.n > len(self._free))
        if isinstance(record, Points):
            ok &= has_spread(record.ordered)
        inside = record if ok.all() else record[ok]
        guess = None if start is None else self._matrix(start)[0]
        if isinstance(inside, Points):
            found, settled = fit_samples(self.family, inside.ordered, self.known, guess)
        else:
            cells = (inside.lower, inside.upper, inside.counts)
            found, settled = fit_intervals(self.family, *cells, self.known, guess)
        params = np.full((len(ok), len(self.names)), np.nan)
        params[ok] = found
        ok[ok] = settled
        return dict(zip(self.names, params.T, strict=True)), ok

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        return residuals_under(self.family, values, *self._matrix(params).T[:, :, None])

    def mean(self, params: Params) -> Floats:
        return Frozen(self.family, *self._matrix(params).T[:, :, None]).centres

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        ok, params, sample = plainly_fitted(self, record, start)
        if isinstance(record, Points) and ok.any():
            valid = ~np.isnan(row_sum(sample.residuals))
            if cdf_cost(self.family) >= _PYTHON_COST:
                columns = self._matrix(params).T[:, :, None]
                valid &= tails_add_up(self.family, record.ordered[ok], *columns)
            if not valid.all():
                ok[ok] = valid
                params = take(params, valid)
                sample = record[ok].residuals(self, params)
            if self.traits.identical:
                ordered = record.ordered if ok.all() else record.ordered[ok]
                degenerate.excuse_extremes(self._touched(ordered, params), sample.residuals)
        return ok, params, sample

    def _touched(self, ordered: Floats, params: Params) -> Mask:
        return degenerate.touched_edges(self.family, self.known, ordered, self._matrix(params))

    def cautions(self, record: Record, params: Params) -> Iterator[Trouble]:
        matrix = self._matrix(params)
        if isinstance(record, Points) and (touched := self._touched(record.ordered, params)).any():
            yield from degenerate.edge_cautions(self.family, touched, matrix)
        yield from degenerate.limit_cautions(self.family, self.known, matrix)

    def nulls(self, record: Record, params: Params) -> Nulls:
        if not isinstance(record, Points):
            yield from own_nulls(self, record, params)
            return
        by_shapes: dict[tuple[float, ...], list[int]] = {}
        for position, shapes in enumerate(self._null_shapes(self._matrix(params)[:, :-2]).tolist()):
            by_shapes.setdefault(tuple(shapes), []).append(position)
        for shapes, here in by_shapes.items():
            yield np.array(here), self.standard_null(shapes, record.n)

    def _null_shapes(self, fitted: Floats) -> Floats:
        """Three digits: a change of units, or a near-equal sample, then shares the simulation."""
        shapes = fitted.copy()
        for column, name in zip(shapes.T, self.names, strict=False):
            if name in self.known:
                continue
            if "loc" in self.known and self.family in _LOG_LOCATION_SCALE:
                column[:] = 1
            else:
                column[:] = [float(f"{value:.3g}") for value in column]
        # The very edge of their domain is no better: a sampler may refuse it.
        axes = np.eye(shapes.shape[1])[[name not in self.known for name in self.names[:-2]]]
        invalid = np.zeros(len(shapes), dtype=bool)
        for nudge in (*axes, *-axes):
            invalid |= np.isnan(self.family.support(*(shapes * (1 + 1e-9 * nudge)).T)[0])
        return np.where(invalid[:, None], fitted, shapes)

    def standard_null(self, shapes: tuple[float, ...], n: int) -> Null:
        """Exact values are drawn with loc 0 and scale 1: the fit undoes any others."""
        values = dict(zip(self.names, (*shapes, 0.0, 1.0), strict=True))
        standard = type(self)(self.family, {name: values[name] for name in self.known}, n)
        at = {name: np.array([value]) for name, value in values.items()}
        suffix = _TABLES.get((type(self.family), self._free))
        return Null(standard, EXACT, n, at, (self.family, shapes, self._free), True, suffix)

    def why_unfitted(self, record: Record) -> str:
        row, (low, high) = record.sorted_values(), self._support
        if row[0] < low or row[-1] > high:
            ends = [name for name in ("loc", "scale") if name in self.known]
            freed = dict.fromkeys(ends if np.isfinite(high - low) else ["loc"])
            what = "location" if len(freed) == 1 else "ends"
            hint = f", or fit the {what} too with known_params={freed}"
            return outside_support(row, low, high, self.name) + hint
        if row[0] == low or row[-1] == high:
            return (
                f"has the value {low if row[0] == low else high:g}, on the edge of the support "
                f"of {self.name}, ({low:g}, {high:g}), where the likelihood has no maximum"
            )
        params, found = self.fit(record)
        if found.all():
            at = ", ".join(f"{name} = {params[name].item():.3g}" for name in self._free)
            return (
                f"could not be fitted by {self.name}: scipy's cdf breaks down at the best fit "
                f"({at}); fix some parameters with known_params"
            )
        return (
            f"could not be fitted by {self.name}: maximum likelihood failed on its {len(row):,} "
            "values; fix some parameters with known_params"
        )

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        return quantiles(self.family, residuals, *self._matrix(params)[0])

    def density(self, params: Params, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self.family.pdf(x, *self._matrix(params)[0]))
