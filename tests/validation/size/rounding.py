"""Size on normal samples rounded to a grid with a random offset."""

import numpy as np

from nullbands.core.calibration.plans import PLANS
from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.registry import REGISTRY, step_limit
from tests.validation.size.rates import pvalues, rate

REPLICATES = {20: 20_000, 100: 20_000, 1000: 10_000, 10**5: 2000}
STEPS = (0.03, 0.1, 1 / 3, 0.6, 1.0)
TESTS = [*REGISTRY.values(), DIAGNOSIS]
# These two read every value of every replicate, which at n = 1e5 takes minutes.
COSTLY = ("pearson_chi2", "vasicek")


def rounded(n, step):
    rng = np.random.default_rng([n, round(1e6 * step)])
    return lambda rows: np.floor(rng.standard_normal((rows, n)) / step + rng.random((rows, 1)))


def measure(sizes=REPLICATES):
    for n in sizes:
        tests = [test for test in TESTS if n <= 1000 or test.name not in COSTLY]
        for step in STEPS:
            for test, found in pvalues(rounded(n, step), n, REPLICATES[n], tests).items():
                yield rate(f"step {step:.2g}", test.name, n, found, 0.01, n_resamples=9999)


def measure_plain_null(sizes=(20, 200, 5000)):
    """At the coarsest step for which "auto" keeps the plain null."""
    for n in sizes:
        by_step = {}
        for test in TESTS:
            by_step.setdefault(step_limit(test, n), []).append(test)
        for step, tests in by_step.items():
            count = min(200_000, 10**8 // n)
            for test, found in pvalues(rounded(n, step), n, count, tests, resolution=None).items():
                simulated = np.inf if test.table_name in PLANS else 9999
                yield rate(f"step {step:.2g}", test.name, n, found, 0.005, n_resamples=simulated)
