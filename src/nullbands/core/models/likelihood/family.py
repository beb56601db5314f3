"""What the likelihood engine needs to know of a response, and the likelihood that follows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from nullbands.core.arrays import Floats, Mask
from nullbands.core.recording.base import Record
from nullbands.core.traits import Traits

_NARROW = 1e-3  # an interval with less than this share of its tail counts as its midpoint


class Family(ABC):
    """A distribution whose parameters are K linear predictors, each through its link.

    All arguments are matrices that broadcast to samples by observations. The CDF is given as the
    logarithm of its complement, which keeps the digits of both tails.
    """

    name: str
    details: tuple[str, ...] = ()
    traits: Traits
    main = 0  # the predictor that the mean follows

    @abstractmethod
    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        """For a discrete response, the log of the mass."""

    @abstractmethod
    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        """log P(Y > y), for any real y; for a discrete response, any whole one."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        """Responses of this shape."""

    @abstractmethod
    def mean(self, *predictors: Floats) -> Floats:
        """Or else the median."""

    @abstractmethod
    def guess(self, y: Floats) -> list[Floats]:
        """Predictors near these responses, from which a fit can start once they are smoothed."""

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        """For each predictor and sample, a change that matters, but not much."""
        return [1.0] * len(predictors)

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        """By name. A result reports those that all observations share."""
        return {}

    def admits(self, record: Record, *predictors: Floats) -> Mask | bool:
        """Whether each sample can be tested at its maximum."""
        return True

    def why_unfitted(self, record: Record) -> str:
        return (
            f"could not be fitted: the {self.name} likelihood has no maximum, as when the fit is "
            "perfect"
        )


class _Chosen:
    """Some observations of a batch, gathered in one row."""

    def __init__(self, chosen: Mask) -> None:
        self.places = np.flatnonzero(chosen)[None]
        samples, columns = np.divmod(self.places, chosen.shape[1])
        self._by_shape = {(1, chosen.shape[1]): columns, (len(chosen), 1): samples}

    def __call__(self, array: Floats) -> Floats:
        return (
            array if array.size == 1 else array.take(self._by_shape.get(array.shape, self.places))
        )


@dataclass(frozen=True)
class Likelihood:
    """Of the intervals (lower, upper]. One with equal ends is an exact value."""

    family: Family
    lower: Floats
    upper: Floats | None = None  # None if all are exact

    @classmethod
    def of(cls, family: Family, record: Record, near: Sequence[Floats]) -> Self:
        """Whether an interval is narrow enough to be a value is judged at the predictors `near`."""
        if family.traits.discrete:
            return cls(family, record.values)
        lower, upper = record.lower, record.upper
        if (cells := (lower < upper) & np.isfinite(upper - lower)).any():
            start, end = (family.log_survival(edge, *near) for edge in (lower, upper))
            narrow = cells & (start - end <= _NARROW * np.minimum(-start, 1))
            lower, upper = (np.where(narrow, lower / 2 + upper / 2, e) for e in (lower, upper))
        return cls(family, lower, upper if (lower < upper).any() else None)

    def __getitem__(self, samples: Mask) -> Self:
        upper = None if self.upper is None else self.upper[samples]
        return replace(self, lower=self.lower[samples], upper=upper)

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        return self.family.units(*predictors)

    def terms(self, *predictors: Floats) -> Floats:
        if self.upper is None:
            return self.family.log_density(self.lower, *predictors)
        terms = np.empty(self.lower.size)
        for chosen, term in self._kinds:
            terms[chosen.places] = term(*map(chosen, predictors))
        return terms.reshape(self.lower.shape)

    @cached_property
    def _kinds(self) -> list[tuple[_Chosen, Callable[..., Floats]]]:
        """The values, the limits and the closed intervals, each with its term of the predictors."""
        assert self.upper is not None
        family, exact, open_ = self.family, self.lower == self.upper, self.upper == np.inf
        values, limits, cells = map(_Chosen, (exact, open_, ~exact & ~open_))
        kinds = [
            (values, partial(family.log_density, values(self.lower))),
            (limits, partial(family.log_survival, limits(self.lower))),
            (cells, partial(_log_probability, family, cells(self.lower), cells(self.upper))),
        ]
        return [(chosen, term) for chosen, term in kinds if chosen.places.size]


def _log_probability(family: Family, lower: Floats, upper: Floats, *predictors: Floats) -> Floats:
    beyond = family.log_survival(lower, *predictors)
    return beyond + np.log(-np.expm1(family.log_survival(upper, *predictors) - beyond))
