"""Several tests, calibrated for one population: what to measure, and its p-values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration.calibrate import calibrate, judge
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.simulation import Function, Settings, simulate
from nullbands.core.models.multinormal import MultinormalNull
from nullbands.core.models.normal import normal_null
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics.curves import Curve
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.multivariate import MULTIVARIATE, MultivariateStatistic
from nullbands.core.statistics.registry import parts_of
from nullbands.studies.competitors import Competitor, OwnStatistic
from nullbands.studies.population import Population, fit_variables


@dataclass(frozen=True)
class Rule:
    """One test: the functions to evaluate on samples, and the p-value from their values."""

    functions: tuple[Function, ...]
    pvalue: Callable[..., Floats]
    simulated: bool


@dataclass(frozen=True)
class Measure:
    """Evaluates all the functions on the same samples. This is what travels to a worker."""

    functions: tuple[Function, ...]
    rank: int

    def __call__(self, samples: Floats) -> Floats:
        fitted: Any = None
        if not all(isinstance(function, OwnStatistic) for function in self.functions):
            several = samples.ndim == 3
            fitted = (
                fit_variables(samples, self.rank)
                if several
                else Sample(standardize(np.sort(samples))[0])
            )
        return np.array(
            [f(samples if isinstance(f, OwnStatistic) else fitted) for f in self.functions]
        )


class Panel:
    def __init__(
        self,
        competitors: Sequence[Competitor],
        population: Population,
        method: str,
        settings: Settings,
    ) -> None:
        entries = [competitor.entry(population.variables > 0) for competitor in competitors]
        for competitor, entry in zip(competitors, entries, strict=True):
            if not isinstance(entry, OwnStatistic) and population.n < entry.min_n:
                raise ValueError(
                    f"{competitor.label!r} needs n of at least {entry.min_n}; got {population.n}."
                )
        univariate = [entry for entry in entries if isinstance(entry, Statistic)]
        multivariate = [entry for entry in entries if isinstance(entry, MultivariateStatistic)]
        rules: dict[Any, Rule] = {}
        calibrations = calibrate(normal_null(population.n), univariate, method, settings)
        for test, calibration in zip(univariate, calibrations, strict=True):
            rules[test] = _judged(test, calibration)
        rules |= _multivariate_rules(multivariate, population, method, settings)
        rules |= _own_rules(
            [e for e in entries if isinstance(e, OwnStatistic)], population, settings
        )
        self.rules = [rules[entry] for entry in entries]
        functions = dict.fromkeys(function for rule in self.rules for function in rule.functions)
        self.measure = Measure(tuple(functions), population.rank)

    def pvalues(self, measured: Floats) -> list[Floats]:
        """Each test's p-values, from what `measure` returned."""
        values = dict(zip(self.measure.functions, measured, strict=True))
        return [rule.pvalue(*(values[f] for f in rule.functions)) for rule in self.rules]


def _judged(test: Statistic, calibration: Calibration) -> Rule:
    if any(isinstance(part.function, Curve) for part in parts_of(test)):
        raise ValueError("The 'envelope' test is for simulate=; in a power study, use 'qq'.")
    return Rule(
        tuple(map(function_of, parts_of(test))),
        lambda *values: judge(test, calibration, values).pvalue,
        calibration.method == "simulate",
    )


def _own_rules(
    statistics: list[OwnStatistic], population: Population, settings: Settings
) -> dict[Any, Rule]:
    return {
        own: Rule((own,), Calibration.from_simulation(values, own.tail).pvalue, True)
        for own, values in zip(statistics, simulate(population, statistics, settings), strict=True)
    }


def _multivariate_rules(
    tests: list[MultivariateStatistic], population: Population, method: str, settings: Settings
) -> dict[Any, Rule]:
    if tests and method == "table":
        raise ValueError("Multivariate tests have no tables; use method='auto'.")
    n, rank = population.n, population.rank
    rules = {
        test: Rule((partial(_approximate_pvalue, test.name),), floats, False)
        for test in tests
        if method == "asymptotic" or (method == "auto" and test.approximation_holds(n, rank))
    }
    for invariant, loadings in ((True, None), (False, population.loadings)):
        waiting = [t for t in tests if t not in rules and t.affine_invariant == invariant]
        null = MultinormalNull(n, rank, loadings)
        simulated = simulate(null, [test.function for test in waiting], settings)
        for test, values in zip(waiting, simulated, strict=True):
            pvalue = Calibration.from_simulation(values, "upper").pvalue
            rules[test] = Rule((test.function,), pvalue, True)
    return rules


def _approximate_pvalue(name: str, sample: Any) -> Floats:
    """Computed with the statistic, because the approximating law may depend on the sample."""
    test = MULTIVARIATE[name]
    if test.approximation is None:
        raise ValueError(f"{name!r} has no asymptotic approximation; use method='auto'.")
    return floats(test.approximation(sample).sf(test.function(sample)))
