"""Size of the multivariate tests: simulated, and where "auto" first takes the approximation."""

import numpy as np
from scipy import linalg

from nullbands import multivariate_normality_test
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.models.multinormal import MultinormalNull
from nullbands.core.statistics.multivariate import MULTIVARIATE
from tests.validation.size.rates import rate


def _loadings(p):
    return np.linalg.cholesky(linalg.toeplitz(0.8 ** np.arange(p)))


def _simulated(n, p, count=10_000):
    rng = np.random.default_rng(n)
    samples = rng.normal(size=(count, n, p)) @ _loadings(p).T
    for test in MULTIVARIATE:
        # A Monte Carlo test has the same size whatever its number of replicates.
        found = [multivariate_normality_test(X, test, n_resamples=19, rng=rng) for X in samples]
        yield rate(f"p = {p}, simulated", test, n, np.array([r.pvalue for r in found]), 0.005)


def _approximated(p, count):
    n = max(2000, 500 * p)
    tests = [test for test in MULTIVARIATE.values() if test.approximation_holds(n, p)]
    null, settings = MultinormalNull(n, p, _loadings(p)), Settings.read(count, 33, None, False)
    one = null.simulate(np.random.default_rng(0), 1)
    values = simulate(null, [test.function for test in tests], settings)
    for test, value in zip(tests, values, strict=True):
        yield rate(f"p = {p}, asymptotic", test.name, n, test.approximation(one).sf(value), 0.005)


def measure():
    yield from _simulated(20, 4)
    for p, count in ((1, 40_000), (2, 40_000), (4, 40_000), (10, 15_000), (20, 20_000)):
        yield from _approximated(p, count)
