"""The tests of a study: names from either registry, or a user's own statistics."""

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.messages import check_choice, unknown
from nullbands.core.statistics.entry import Statistic, Tail
from nullbands.core.statistics.multivariate import MULTIVARIATE, MultivariateStatistic
from nullbands.core.statistics.registry import (
    ALTERNATIVES,
    REGISTRY,
    TestName,
    resolve,
    resolve_where_signed,
)

Test: TypeAlias = TestName | Callable[..., Any]
Tests: TypeAlias = Test | Sequence[Test] | Mapping[Any, Test]
Sides: TypeAlias = str | Mapping[Any, str] | None

_TAILS: dict[str | None, Tail] = {
    None: "upper",
    "greater": "upper",
    "less": "lower",
    "two-sided": "both",
}


@dataclass(frozen=True, eq=False)
class OwnStatistic:
    """A user's function of the samples as drawn."""

    label: Hashable
    function: Callable[..., Any]
    tail: Tail
    vectorised: bool

    def __call__(self, samples: Floats) -> Floats:
        samples = samples.copy()  # the function may sort in place, and other tests come after it
        if self.vectorised:
            values = self.function(samples, axis=1 - samples.ndim)
        else:
            values = [self.function(sample) for sample in samples]
        found = np.asarray(values)
        if found.shape != (len(samples),) or found.dtype.kind not in "biuf":
            raise ValueError(
                f"The statistic {self.label!r} must return one real number for each sample; for "
                f"{len(samples):,} samples it gave shape {found.shape} and type {found.dtype}."
            )
        if np.isnan(found).any():
            raise ValueError(f"The statistic {self.label!r} returned NaN.")
        return floats(found)


Entry: TypeAlias = Statistic | MultivariateStatistic | OwnStatistic


@dataclass(frozen=True, eq=False)
class Competitor:
    """A test as the user gave it. What a name means depends on the number of variables."""

    label: Hashable
    test: Any
    side: str | None
    side_is_its_own: bool = False

    def entry(self, multivariate: bool) -> Entry:
        if isinstance(self.test, OwnStatistic):
            return self.test
        return self._multivariate() if multivariate else self._univariate()

    def _univariate(self) -> Statistic:
        if isinstance(self.test, Statistic):
            return self.test
        if isinstance(self.test, str) and self.test in MULTIVARIATE.keys() - REGISTRY.keys():
            raise ValueError(
                f"{self.test!r} is a multivariate test, and needs alternatives that draw several "
                "variables, such as scipy.stats.multivariate_t."
            )
        find = resolve if self.side_is_its_own else resolve_where_signed
        return find(self.test, self.side or "two-sided")

    def _multivariate(self) -> MultivariateStatistic:
        if not isinstance(self.test, str) or self.test in REGISTRY.keys() - MULTIVARIATE.keys():
            raise ValueError(
                f"{self.label!r} tests one variable, but an alternative draws several. The "
                f"multivariate tests are {', '.join(MULTIVARIATE)}."
            )
        check_choice("multivariate test", self.test, MULTIVARIATE)
        if self.side_is_its_own and self.side != "two-sided":
            raise ValueError(f"The multivariate test {self.test!r} has no one-sided form.")
        return MULTIVARIATE[self.test]


def read_competitors(tests: Any, sides: Sides) -> list[Competitor]:
    labelled = dict(tests) if isinstance(tests, Mapping) else _labelled(tests)
    if not labelled:
        raise ValueError("tests is empty; pass names from available_tests().")
    by_label = sides if isinstance(sides, Mapping) else {}
    for label in by_label:
        if label not in labelled:
            raise unknown("test in alternative:", label, labelled)
    competitors = []
    for label, test in labelled.items():
        side = sides.get(label) if isinstance(sides, Mapping) else sides
        if side is not None:
            check_choice("alternative", side, ALTERNATIVES)
        if callable(test):
            test = OwnStatistic(label, test, _TAILS[side], _takes_axis(test))
        competitors.append(Competitor(label, test, side, label in by_label))
    return competitors


def _labelled(tests: Any) -> dict[Hashable, Any]:
    if isinstance(tests, str) or callable(tests):
        tests = [tests]
    if not np.iterable(tests):
        raise TypeError(f"tests must be a name, a function, or several of them; got {tests!r}.")
    labelled: dict[Hashable, Any] = {}
    for test in tests:
        label = _label(test)
        if label in labelled:
            raise ValueError(f"Two tests are called {label!r}; pass a mapping from label to test.")
        labelled[label] = test
    return labelled


def _label(test: Any) -> str:
    if callable(test):
        return str(getattr(test, "__name__", "statistic"))
    return "+".join(map(str, test)) if isinstance(test, tuple | list) else str(test)


def _takes_axis(function: Callable[..., Any]) -> bool:
    try:
        return "axis" in inspect.signature(function).parameters
    except ValueError:  # some built-in functions have no signature
        return False
