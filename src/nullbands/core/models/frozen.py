"""A scipy distribution whose parameters are all given: one set, or a set for each row."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special, stats

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.fitting.parameters import is_explicit
from nullbands.core.models.scores import normal_scores

_TABLE_LENGTHS = (2**10, 2**14, 2**17, 2**20)
_LOST_IN_SUMS = 1e-12


def _scores_of_tails(below: Floats, above: Floats) -> Floats:
    nearer = np.maximum(np.minimum(below, above), TINY)
    return floats(np.copysign(special.ndtri(nearer), below - above))


class Frozen:
    """Values have a sample in each row, and the parameters run along it."""

    name: str
    discrete: bool

    def on_rows(self, present: Mask) -> Self:
        raise NotImplementedError

    def support(self) -> tuple[Floats, Floats]:
        """NaN where the parameters are missing or invalid."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        raise NotImplementedError

    def scores(self, values: Floats) -> Floats:
        """Phi^-1(F(x)), always finite. A discrete distribution takes whole numbers only."""
        raise NotImplementedError

    def quantile(self, probability: float) -> Floats:
        raise NotImplementedError

    def mean(self) -> Floats:
        """NaN where there is none, or none that is quick to find."""
        raise NotImplementedError

    def in_gaps(self, values: Floats) -> Mask:
        """The values that a distribution on a list of values does not list."""
        return np.zeros(values.shape, dtype=bool)


class FrozenFamily(Frozen):
    """`arguments` are in scipy's order. Each is a number, or has an entry for each row."""

    def __init__(self, family: Any, *arguments: Any) -> None:
        self.family, self.arguments = family, tuple(map(floats, arguments))
        self.discrete = isinstance(family, stats.rv_discrete)
        self.name = "given" if family.name == "Distribution" else family.name  # scipy's default

    def on_rows(self, present: Mask) -> Self:
        return type(self)(self.family, *(a[present] if a.ndim else a for a in self.arguments))

    def support(self) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):
            ends = self.family.support(*self.arguments)
        low, high, *_ = np.broadcast_arrays(*ends, *self.arguments)
        return floats(low), floats(high)

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        arguments: Any = self.arguments
        if self.discrete:  # numpy wants a number of trials as an integer
            arguments = [a.astype(np.int64) if np.all(a % 1 == 0) else a for a in arguments]
        return floats(self.family.rvs(*arguments, size=(size, n), random_state=rng))

    def scores(self, values: Floats) -> Floats:
        return normal_scores(self.family, values, *self.arguments)

    def quantile(self, probability: float) -> Floats:
        return floats(self.family.ppf(probability, *self.arguments))

    def mean(self) -> Floats:
        if not (is_explicit(self.family, "stats") or is_explicit(self.family, "munp")):
            return floats(np.nan)
        with np.errstate(all="ignore"):
            return floats(self.family.mean(*self.arguments))

    def in_gaps(self, values: Floats) -> Mask:
        if not hasattr(self.family, "xk"):
            return super().in_gaps(values)
        return np.asarray(self.family.pmf(values, *self.arguments) == 0)


class SummedFamily(FrozenFamily):
    """One discrete distribution with no formula for its CDF, which scipy would sum at each value.

    Values beyond the table of sums share its last score.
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
        return low - 1, _scores_of_tails(below, np.r_[np.cumsum(masses[::-1])[::-1], 0] + rest)

    def scores(self, values: Floats) -> Floats:
        first, scores = self._table
        return scores[np.clip(values - first, 0, len(scores) - 1).astype(np.intp)]

    def quantile(self, probability: float) -> Floats:
        first, scores = self._table
        return floats(first + np.searchsorted(scores, special.ndtri(probability)))


class FrozenVariable(Frozen):
    """One of scipy's newer random variables. They cannot be indexed, so `rows` says which count."""

    def __init__(self, variable: Any, rows: Mask | None = None) -> None:
        kinds = [kind.__name__ for kind in type(variable).__mro__]
        self.variable, self.rows = variable, rows
        self.name, self.discrete = kinds[0], "DiscreteDistribution" in kinds

    def _chosen(self, values: Any) -> Floats:
        return floats(values) if self.rows is None else floats(values)[..., self.rows]

    def on_rows(self, present: Mask) -> Self:
        return type(self)(self.variable, present)

    def support(self) -> tuple[Floats, Floats]:
        low, high = self.variable.support()
        return self._chosen(low), self._chosen(high)

    def draw(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        if self.rows is None or self.rows.all():
            shape = (size,) if np.ndim(self.variable.support()[0]) else (size, n)
            return floats(self.variable.sample(shape, rng=rng))
        # numpy's samplers refuse a missing parameter.
        return self._chosen(self.variable.icdf(rng.random((size, len(self.rows)))))

    def scores(self, values: Floats) -> Floats:
        if self.rows is not None:
            values, given = np.zeros((len(values), len(self.rows))), values
            values[:, self.rows] = given
        with np.errstate(all="ignore"):
            below, above = self.variable.cdf(values), self.variable.ccdf(values)
        return self._chosen(_scores_of_tails(below, above))

    def quantile(self, probability: float) -> Floats:
        return self._chosen(self.variable.icdf(probability))

    def mean(self) -> Floats:
        try:
            return self._chosen(self.variable.mean(method="formula"))
        except NotImplementedError:
            return floats(np.nan)
