"""Choosing each test's calibration under a null: table, simulation or approximation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.envelope import Envelope
from nullbands.core.calibration.extrapolation import Extrapolated, ProportionalTail
from nullbands.core.calibration.plans import PLANS, table_under
from nullbands.core.calibration.scale import Scale
from nullbands.core.calibration.simulation import Function, Settings, simulate
from nullbands.core.calibration.table import nearest_law, shipped_table
from nullbands.core.messages import UnusableSample
from nullbands.core.models.base import Null
from nullbands.core.statistics.combined import JoinedPvalues
from nullbands.core.statistics.curves import Curve
from nullbands.core.statistics.entry import Statistic, Tail
from nullbands.core.statistics.registry import REGISTRY, parts_of
from nullbands.core.statistics.tolerance import Tolerant

METHODS = ("auto", "table", "simulate", "asymptotic")
APPROXIMATION_FLOOR = 1e-16  # an approximation vouches for no p; this only keeps printouts honest
_LEAST_USABLE_SHARE = 0.05
_FEWEST_TO_EXTRAPOLATE = 50


class Judged(NamedTuple):
    statistic: Floats
    pvalue: Floats
    floor: Floats | float
    components: dict[str, Floats]


def judge(test: Statistic, calibration: Calibration, values: Sequence[Floats]) -> Judged:
    """From the values of `parts_of(test)`. A test that joins p-values reports each part's."""
    function = test.function
    if not isinstance(function, JoinedPvalues):
        statistic = calibration.statistic(values[0])
        return Judged(statistic, calibration.pvalue(statistic), calibration.floor, {})
    values = [part.statistic(value) for part, value in zip(calibration.parts, values, strict=True)]
    pvalues = [part.pvalue(value) for part, value in zip(calibration.parts, values, strict=True)]
    components: dict[str, Floats] = {}
    for part, value, pvalue in zip(function.parts, values, pvalues, strict=True):
        components |= {part.name: value, f"pvalue_{part.name}": pvalue}
    statistic = function.combine(pvalues)
    pvalue = calibration.pvalue(statistic)
    # A part that has passed all its replicates is only bounded, and so is the whole.
    spent = [p <= part.floor for p, part in zip(pvalues, calibration.parts, strict=True)]
    bounded = np.any(spent, axis=0) & (calibration.method == "simulate")
    floor = np.maximum(calibration.floor, np.where(bounded, pvalue, 0.0))
    return Judged(statistic, pvalue, floor, components)


def calibrate(
    null: Null,
    tests: Sequence[Statistic],
    method: str,
    settings: Settings,
    observed: Mapping[Statistic, Floats] | None = None,
) -> list[Calibration]:
    """A calibration for each test. Those that need simulation share one.

    `observed` holds the values of the tests' parts, if they are for a single sample.
    """
    ready = [without_simulation(null, test, method) for test in tests]
    waiting = [test for test, found in zip(tests, ready, strict=True) if found is None]
    functions = [_under_the_null(part) for test in waiting for part in parts_of(test)]
    columns = simulate(null, functions, settings)
    failed = _count_failures(null, len(columns[0]), settings.n_resamples) if waiting else 0
    column = iter(columns)

    def simulated(test: Statistic) -> Calibration:
        values = [next(column) for _ in parts_of(test)]
        return replace(_simulated(test, values, null.n, settings, observed or {}), n_failed=failed)

    return [found or simulated(test) for test, found in zip(tests, ready, strict=True)]


def _under_the_null(test: Statistic) -> Function:
    return test.function.strict if isinstance(test.function, Tolerant) else function_of(test)


def _count_failures(null: Null, usable: int, drawn: int) -> int:
    if usable < drawn * (0.5 if null.drops_are_failures else _LEAST_USABLE_SHARE):
        raise UnusableSample(
            f"could not be tested: the fit failed on {drawn - usable:,} of {drawn:,} simulated "
            "samples, too many to calibrate the test. Fit fewer parameters (for a family, with "
            "known_params), or check that simulate returns finite values that vary, or that "
            "refit can fit them"
        )
    return drawn - usable if null.drops_are_failures else 0


def without_simulation(null: Null, test: Statistic, method: str) -> Calibration | None:
    """The table or the approximation, if `method` allows one."""
    if method == "simulate":
        return None
    if method == "asymptotic":
        return _approximate(null, test)
    suffix = null.table_suffix
    calibration = None if suffix is None else tabled(test, suffix, null.n)
    if calibration is None and method == "table":
        raise ValueError(
            f"There is no table of {test.name!r} for this null model at n = {null.n:,}. "
            "Use method='auto' or 'simulate'; if the data are rounded, resolution=None "
            "takes the plain null."
        )
    return calibration


@lru_cache(maxsize=1024)
def tabled(test: Statistic, suffix: str, n: int) -> Calibration | None:
    def read(statistic: Statistic) -> Calibration:
        law = nearest_law(table_under(statistic.table_name, suffix), n)
        return Calibration(law, statistic.tail, "table", floor)

    table = (
        shipped_table(table_under(test.table_name, suffix)) if test.table_name in PLANS else None
    )
    if table is None or not table.covers(n):
        return None
    floor = table.floor(n)
    parts = parts_of(test) if isinstance(test.function, JoinedPvalues) else ()
    return replace(read(test), parts=tuple(map(read, parts)))


def _approximate(null: Null, test: Statistic) -> Calibration:
    if test.approximation is None:
        having = ", ".join(name for name, entry in REGISTRY.items() if entry.approximation)
        raise ValueError(
            f"{test.name!r} has no asymptotic approximation; use method='auto'. "
            f"These tests have one: {having}."
        )
    if not null.has_approximations:
        raise ValueError(
            "The asymptotic approximations are for normal samples and least-squares residuals. "
            "Use method='auto'; if the data are rounded, resolution=None takes the plain null."
        )
    return Calibration(test.approximation(null.n), test.tail, "asymptotic", APPROXIMATION_FLOOR)


def from_replicates(
    values: Floats, tail: Tail, n: int, settings: Settings, scale: Scale | None = None
) -> Calibration:
    """Where the budget cut the simulation short, its tails go on below the floor."""
    finite = np.isfinite(values).all()
    if not settings.cut_short or len(values) < _FEWEST_TO_EXTRAPOLATE or not finite:
        return Calibration.from_simulation(values, tail)
    scale = scale or Scale("log" if values.min() > 0 else "asinh")
    if scale.kind == "level":  # a least tail probability; the knee is clear of its last tie
        return Calibration.simulated(ProportionalTail(values, 0.999 * values.min()), tail)
    return Calibration.simulated(Extrapolated(values, scale, n), tail)


def _simulated(
    test: Statistic,
    values: list[Floats],
    n: int,
    settings: Settings,
    observed: Mapping[Statistic, Floats],
) -> Calibration:
    function = test.function
    if not isinstance(function, JoinedPvalues):
        return _simulated_part(test, values[0], n, settings, observed.get(test))[0]
    parts, own = [], []
    for part_test, part_values in zip(function.parts, values, strict=True):
        part, statistics = _simulated_part(
            part_test, part_values, n, settings, observed.get(part_test)
        )
        parts.append(part)
        # A replicate finds itself among the simulated values, which the observed sample does not.
        # Where both then have the same rank, the observed sample is the more extreme.
        own.append(np.maximum(part.pvalue(statistics) - part.floor, part.floor) * (1 + 1e-9))
    joined = function.combine(own)
    if joined.min() > 0 and settings.cut_short:  # a least p-value, and no sum of logarithms
        each_at_its_floor = np.where(np.eye(len(parts)), [[part.floor] for part in parts], 1.0)
        knees = function.combine(list(each_at_its_floor))
        bonferroni = float(np.sum(parts[0].floor / knees))
        whole = Calibration.simulated(ProportionalTail(joined, knees.max(), bonferroni), test.tail)
    else:
        whole = from_replicates(joined, test.tail, n, settings, Scale("log", sign=-1))
    return replace(whole, parts=tuple(parts))


def _simulated_part(
    test: Statistic, values: Floats, n: int, settings: Settings, observed: Floats | None
) -> tuple[Calibration, Floats]:
    """Also the statistic of each replicate."""
    envelope, scale = None, PLANS[test.table_name].scale if test.table_name in PLANS else None
    if isinstance(test.function, Curve):
        envelope, values = Envelope.of(values, test.function, observed)
        scale = Scale()
    calibration = from_replicates(values, test.tail, n, settings, scale)
    return replace(calibration, envelope=envelope), values
