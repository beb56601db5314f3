"""The one adapter for a scipy distribution whose parameters are given, once or for each row."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.fitting import cdf_cost, draw_cost
from nullbands.core.fitting.parameters import is_explicit
from nullbands.core.models.continuous import draws, quantiles, residuals_under

_TABLE_LENGTHS = (2**10, 2**14, 2**17, 2**20)
_LOST_IN_SUMS = 1e-12


def _residuals_of_tails(below: Floats, above: Floats) -> Floats:
    nearer = np.maximum(np.minimum(below, above), TINY)
    return floats(np.copysign(special.ndtri(nearer), below - above))


class Frozen:
    """`arguments` are in scipy's order. Each is a number, or has an entry for each observation."""

    def __init__(self, family: Any, *arguments: Any) -> None:
        self.family, self.arguments = family, tuple(map(floats, arguments))
        self.discrete = isinstance(family, stats.rv_discrete)
        self.name = "given" if family.name == "Distribution" else family.name  # scipy's default

    @property
    def cost(self) -> float:
        return 1 + draw_cost(self.family) + cdf_cost(self.family)

    def on_rows(self, present: Mask) -> Self:
        return type(self)(self.family, *(a[present] if a.ndim else a for a in self.arguments))

    def support(self) -> tuple[Floats, Floats]:
        """NaN where the parameters are missing or invalid."""
        with np.errstate(invalid="ignore"):
            ends = self.family.support(*self.arguments)
        low, high, *_ = np.broadcast_arrays(*ends, *self.arguments)
        return floats(low), floats(high)

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        if not self.discrete:
            return draws(self.family, self.arguments, rng, (size, n))
        # numpy wants a number of trials as an integer.
        arguments = [a.astype(np.int64) if np.all(a % 1 == 0) else a for a in self.arguments]
        return floats(self.family.rvs(*arguments, size=(size, n), random_state=rng))

    def quantile_residuals(self, values: Floats) -> Floats:
        """Phi^-1(F(x)), always finite. A discrete distribution takes whole numbers only."""
        return residuals_under(self.family, values, *self.arguments)

    def quantile(self, residuals: Floats | float) -> Floats:
        """The inverse of `quantile_residuals`."""
        return quantiles(self.family, floats(residuals), *self.arguments)

    def density(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self.family.pdf(x, *self.arguments))

    def _means(self) -> Floats:
        """NaN where there is none, or none that is quick to find."""
        if not (is_explicit(self.family, "stats") or is_explicit(self.family, "munp")):
            return floats(np.nan)
        with np.errstate(all="ignore"):
            return floats(self.family.mean(*self.arguments))

    @cached_property
    def centres(self) -> Floats:
        """Means, unless some observation has none: then medians."""
        return means if np.isfinite(means := self._means()).all() else self.quantile(0.0)

    def in_gaps(self, values: Floats) -> Mask:
        """The values that a distribution on a list of values does not list."""
        if not hasattr(self.family, "xk"):
            return np.zeros(values.shape, dtype=bool)
        return np.asarray(self.family.pmf(values, *self.arguments) == 0)


class FrozenSums(Frozen):
    """One discrete distribution with no formula for its CDF, which scipy would sum at each value.

    Values beyond the table of sums share its last residual.
    """

    @cached_property
    def _table(self) -> tuple[float, Floats]:
        low, high = map(float, self.support())
        for length in _TABLE_LENGTHS:
            masses = self.family.pmf(low + np.arange(min(length, high - low + 1)), *self.arguments)
            if (rest := 1 - masses.sum()) < _LOST_IN_SUMS:
                rest = 0.0
                break
        below = np.r_[0, np.cumsum(masses)]
        return low - 1, _residuals_of_tails(below, np.r_[np.cumsum(masses[::-1])[::-1], 0] + rest)

    def quantile_residuals(self, values: Floats) -> Floats:
        first, table = self._table
        return table[np.clip(values - first, 0, len(table) - 1).astype(np.intp)]

    def quantile(self, residuals: Floats | float) -> Floats:
        first, table = self._table
        return floats(first + np.searchsorted(table, residuals))


class FrozenVariable(Frozen):
    """One of scipy's newer random variables. They cannot be indexed, so `rows` says which count."""

    cost = 3.0

    def __init__(self, variable: Any, rows: Mask | None = None) -> None:
        kinds = [kind.__name__ for kind in type(variable).__mro__]
        self.family, self.arguments, self.rows = variable, (), rows
        self.name, self.discrete = kinds[0], "DiscreteDistribution" in kinds

    def _chosen(self, values: Any) -> Floats:
        return floats(values) if self.rows is None else floats(values)[..., self.rows]

    def on_rows(self, present: Mask) -> Self:
        return type(self)(self.family, present if np.ndim(self.family.support()[0]) else None)

    def support(self) -> tuple[Floats, Floats]:
        low, high = self.family.support()
        return self._chosen(low), self._chosen(high)

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        if self.rows is None or self.rows.all():
            shape = (size,) if np.ndim(self.family.support()[0]) else (size, n)
            return floats(self.family.sample(shape, rng=rng))
        # numpy's samplers refuse a missing parameter.
        return self._chosen(self.family.icdf(rng.random((size, len(self.rows)))))

    def quantile_residuals(self, values: Floats) -> Floats:
        if self.rows is not None:
            values, given = np.zeros((len(values), len(self.rows))), values
            values[:, self.rows] = given
        with np.errstate(all="ignore"):
            below, above = self.family.cdf(values), self.family.ccdf(values)
        return self._chosen(_residuals_of_tails(below, above))

    def quantile(self, residuals: Floats | float) -> Floats:
        tail, low = special.ndtr(-np.abs(residuals)), np.less_equal(residuals, 0)
        with np.errstate(all="ignore"):
            return self._chosen(np.where(low, self.family.icdf(tail), self.family.iccdf(tail)))

    def density(self, x: Floats) -> Floats:
        return floats(self.family.pdf(x))

    def _means(self) -> Floats:
        try:
            return self._chosen(self.family.mean(method="formula"))
        except NotImplementedError:
            return floats(np.nan)
