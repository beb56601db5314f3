"""From the `test` and `alternative` that a user passes to a registry entry."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeAlias

from nullbands.core.messages import check_choice, unknown
from nullbands.core.statistics.catalogue import CATALOGUE
from nullbands.core.statistics.combined import JoinedPvalues, log_product
from nullbands.core.statistics.curves import ENVELOPE
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.multivariate import MULTIVARIATE

TestName: TypeAlias = str | Sequence[str]

ALTERNATIVES = ("two-sided", "greater", "less")
REGISTRY = {statistic.name: statistic for statistic in CATALOGUE}
# The envelope is for `simulate`, and joins no list of all tests.
_NAMED = REGISTRY | {ENVELOPE.name: ENVELOPE}
_SYNONYMS = {
    **dict.fromkeys(("ks", "kolmogorov_smirnov"), "lilliefors"),
    **{"sw": "shapiro_wilk", "ad": "anderson_darling", "jb": "jarque_bera"},
    **{"cvm": "cramer_von_mises", "normaltest": "dagostino_pearson"},
}


def resolve(test: Any, alternative: str = "two-sided") -> Statistic:
    """The entry for a name, or for the combined test of several, with its tail settled."""
    check_choice("alternative", alternative, ALTERNATIVES)
    if isinstance(test, str):
        return _resolve((test,), alternative)
    if not isinstance(test, tuple | list) or not all(isinstance(name, str) for name in test):
        raise TypeError(f"test must be a name or a tuple of names, not {test!r}.")
    if not test or len(set(test)) < len(test):
        raise ValueError(f"A combined test needs names that differ from each other; got {test!r}.")
    return _resolve(tuple(test), alternative)


def resolve_where_signed(test: Any, alternative: str) -> Statistic:
    """As `resolve`, for a list of tests in which `alternative` concerns the signed ones alone."""
    check_choice("alternative", alternative, ALTERNATIVES)
    signed = any(part.signed for part in parts_of(resolve(test)))
    return resolve(test, alternative if signed else "two-sided")


def parts_of(statistic: Statistic) -> tuple[Statistic, ...]:
    """The statistics that are evaluated on a sample and calibrated one by one."""
    function = statistic.function
    return function.parts if isinstance(function, JoinedPvalues) else (statistic,)


@lru_cache(maxsize=256)
def _resolve(names: tuple[str, ...], alternative: str) -> Statistic:
    for name in names:
        if name in MULTIVARIATE.keys() - REGISTRY.keys():
            raise ValueError(f"{name!r} tests several variables; use multivariate_normality_test.")
        if name not in _NAMED:
            raise unknown("test", name, _NAMED, _SYNONYMS)
    entries = [_NAMED[name] for name in names]
    if alternative != "two-sided" and not any(entry.signed for entry in entries):
        signed = ", ".join(name for name, entry in REGISTRY.items() if entry.signed)
        raise ValueError(
            f"alternative={alternative!r} needs a signed statistic, and {'+'.join(names)!r} "
            f"has no direction. The signed tests are {signed}."
        )
    if set(names) == {"msp", "jarque_bera"}:
        return REGISTRY["msp_jb"]
    parts = tuple(_directed(entry, alternative) for entry in entries)
    return parts[0] if len(parts) == 1 else _combination(parts)


def _directed(entry: Statistic, alternative: str) -> Statistic:
    if alternative == "two-sided" or not entry.signed:
        return entry
    if entry.one_sided:
        return entry.one_sided[alternative]
    return replace(entry, tail="upper" if alternative == "greater" else "lower")


def _combination(parts: tuple[Statistic, ...]) -> Statistic:
    return Statistic(
        name="+".join(part.name for part in parts),
        title=" + ".join(part.title for part in parts),
        function=JoinedPvalues(parts, log_product),
        tail="lower",
        min_n=max(part.min_n for part in parts),
        detects="what its parts detect",
        source="Paolella (2015)",
    )


@lru_cache(maxsize=1024)
def step_limit(statistic: Statistic, n: int) -> float:
    """The coarsest rounding, in standard deviations, that the plain null tolerates."""
    return min(c / math.pow(n, k) for c, k in (p.tolerated_step for p in parts_of(statistic)))
