"""Choosing each test's calibration under a null: table, simulation or approximation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.calibration.table import nearest_law, shipped_table
from nullbands.core.messages import UnusableSample
from nullbands.core.nulls.base import Null
from nullbands.core.statistics.combined import JoinedPvalues
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import REGISTRY, parts_of

METHODS = ("auto", "table", "simulate", "asymptotic")
APPROXIMATION_FLOOR = 1e-16  # an approximation vouches for no p; this only keeps printouts honest


@dataclass(frozen=True)
class Judge:
    """A test's calibration and, for a test that joins p-values, those of its parts."""

    test: Statistic
    calibration: Calibration
    parts: tuple[Calibration, ...] = ()
    n_failed: int = 0

    def __call__(self, values: Sequence[Floats]) -> tuple[Floats, Floats, dict[str, Floats]]:
        """From the values of `parts_of(test)`: statistic, p-value and the parts' own results."""
        function = self.test.function
        if not isinstance(function, JoinedPvalues):
            return values[0], self.calibration.pvalue(values[0]), {}
        pvalues = [part.pvalue(value) for part, value in zip(self.parts, values, strict=True)]
        components: dict[str, Floats] = {}
        for part, value, pvalue in zip(function.parts, values, pvalues, strict=True):
            components |= {part.name: value, f"pvalue_{part.name}": pvalue}
        statistic = function.combine(pvalues)
        return statistic, self.calibration.pvalue(statistic), components


def calibrate(
    null: Null, tests: Sequence[Statistic], method: str, settings: Settings
) -> list[Judge]:
    """A judge for each test. Those that need simulation share one."""
    judges = [ready_judge(null, test, method) for test in tests]
    ready = [judge for judge in judges if judge is not None]
    if len(ready) == len(tests):
        return ready
    waiting = [test for test, judge in zip(tests, judges, strict=True) if judge is None]
    functions = [part.function for test in waiting for part in parts_of(test)]
    simulated = simulate(null, functions, settings)
    failed = settings.n_resamples - len(simulated[0]) if null.drops_are_failures else 0
    if 2 * failed > settings.n_resamples:
        raise UnusableSample(
            f"The fit failed on {failed:,} of {settings.n_resamples:,} simulated samples, too "
            "many to calibrate the test. Fix some parameters with known_params, or check that "
            "simulate returns finite values that vary."
        )
    columns = iter(simulated)
    return [
        judge or _simulated_judge(test, [next(columns) for _ in parts_of(test)], failed)
        for test, judge in zip(tests, judges, strict=True)
    ]


def ready_judge(null: Null, test: Statistic, method: str) -> Judge | None:
    """The judge that needs no simulation, if `method` allows one."""
    if method == "simulate":
        return None
    if method == "asymptotic":
        return _approximate_judge(null, test)
    suffix = null.table_suffix
    judge = None if suffix is None else _table_judge(test, suffix, null.n)
    if judge is None and method == "table":
        raise ValueError(
            f"There is no table of {test.name!r} for this null model at n = {null.n:,}. "
            "Use method='auto' or 'simulate'; if the data are rounded, resolution=None "
            "takes the plain null."
        )
    return judge


@lru_cache(maxsize=1024)
def _table_judge(test: Statistic, suffix: str, n: int) -> Judge | None:
    def tabled(statistic: Statistic) -> Calibration:
        law = nearest_law(statistic.table_name + suffix, n)
        return Calibration(law, statistic.tail, "table", floor)

    table = shipped_table(test.table_name + suffix) if test.table else None
    if table is None or not table.covers(n):
        return None
    floor = table.floor(n)
    joined = isinstance(test.function, JoinedPvalues)
    return Judge(test, tabled(test), tuple(map(tabled, parts_of(test))) if joined else ())


def _approximate_judge(null: Null, test: Statistic) -> Judge:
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
    law = test.approximation(null.n)
    return Judge(test, Calibration(law, test.tail, "asymptotic", APPROXIMATION_FLOOR))


def _simulated_judge(test: Statistic, values: list[Floats], failed: int) -> Judge:
    function = test.function
    if not isinstance(function, JoinedPvalues):
        return Judge(test, Calibration.from_simulation(values[0], test.tail), (), failed)
    parts = tuple(
        Calibration.from_simulation(value, part.tail)
        for part, value in zip(function.parts, values, strict=True)
    )
    # A replicate finds itself among the simulated values, which the observed sample does not.
    own = [
        np.maximum(part.pvalue(value) - part.floor, part.floor)
        for part, value in zip(parts, values, strict=True)
    ]
    return Judge(test, Calibration.from_simulation(function.combine(own), test.tail), parts, failed)


def failure_message(failed: int, settings: Settings) -> str:
    return (
        f"was calibrated without {failed:,} of {settings.n_resamples:,} simulated samples, "
        "on which the fit failed (see n_failed)"
    )
