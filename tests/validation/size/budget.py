"""Size below the floor, where n_resamples="auto" takes its fewest replicates and extrapolates."""

import numpy as np

from nullbands.core.calibration.calibrate import calibrate, judge
from nullbands.core.calibration.composite import function_of
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.diagnosis.assessment import assess
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.registry import REGISTRY, parts_of

N = 500


def measure(samples=100_000, calibrations=100):
    """Groups of ten. Each of many short simulations judges the same fresh samples of the null."""
    rng = np.random.default_rng(199)
    request = read_request(rng.normal(size=N), groups=np.arange(N) // 10, n_resamples=199)
    joint = assess(request).finding
    null = joint.null
    tests = [REGISTRY[name] for name in ("msp", "qq", "anderson_darling", "shapiro_wilk", "apd")]
    tests += [DIAGNOSIS, joint.test]
    functions = [function_of(part) for test in tests for part in parts_of(test)]
    fresh = simulate(null, functions, Settings.read(samples, rng, 1, False))
    values = dict(zip(functions, fresh, strict=True))
    for count in (199, 999):
        rates = np.zeros((calibrations, len(tests)))
        for run, seed in enumerate(np.random.SeedSequence(count).spawn(calibrations)):
            found = calibrate(null, tests, "simulate", Settings(count, seed, 1, False, True))
            for k, (test, calibration) in enumerate(zip(tests, found, strict=True)):
                parts = [values[function_of(part)] for part in parts_of(test)]
                rates[run, k] = np.mean(judge(test, calibration, parts).pvalue <= 0.001)
        se = np.sqrt(rates.var(axis=0) / calibrations + 0.001 / samples)
        for test, size, error in zip(tests, rates.mean(axis=0), se, strict=True):
            yield {"replicates": count, "test": test.name, "size at 0.001": size, "se": error}
