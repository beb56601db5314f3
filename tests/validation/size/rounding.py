"""Size on rounded samples, and the power that is left."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from nullbands.core.calibration.plans import PLANS
from nullbands.core.models.linear import Linear
from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.registry import REGISTRY, step_limit
from tests.validation.size.bootstrap import own_null_pvalues
from tests.validation.size.rates import Rate, pvalues, rate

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


VERDICTS = [REGISTRY["msp"], REGISTRY["qq"], DIAGNOSIS]
SLOPES = {"idle regressor": 0, "weak regressor": 0.2, "strong regressor": 3}
GROUPS = {"pairs": (2, 0), "groups of 5": (5, 0), "groups of 10": (10, 2)}  # size, sd of means
_SOME = (0.3, 0.7, 1.5)
# n, the kinds of design, and the steps in sd of the errors.
REGRESSIONS = [
    (20, SLOPES, (0.03, *_SOME)),
    (20, ["pairs", "groups of 5", "weights", "correlated errors"], _SOME),
    (100, SLOPES, (0.1, 0.6, 1.5)),
    (100, ["pairs", "groups of 5", "weights", "correlated errors"], (0.3, 1.5)),
    (500, SLOPES, (0.03, 0.6, 1.5)),
    (500, ["groups of 10", "weights"], (0.1, 1.5)),
    (5000, ["idle regressor"], (0.03, 1.5)),
    (5000, ["weak regressor"], (0.3,)),
    (5000, ["strong regressor"], (0.6, 1.5)),
]
# The distribution, the `dist` that it is tested as, and pairs of n and step. Zero is on the grid.
FAMILIES = {
    "Weibull": (stats.weibull_min(2), "weibull_min", [(20, 1.5), (100, 0.27), (5000, 0.3)]),
    "exponential": (stats.expon(), "expon", [(20, 0.03), (20, 1.5), (1000, 0.0023)]),
    "gamma": (stats.gamma(2), "gamma", [(500, 0.7)]),
    "specified normal": (stats.norm(0.4), stats.norm(0.4), [(20, 1.5), (5000, 0.03)]),
}


@dataclass(frozen=True)
class RoundedRate(Rate):
    exact: float  # the share of samples that kept the exact null


def regression(kind, n):
    """The rows' means, a map from white noise to their errors, and the options of the call."""
    rng, rows = np.random.default_rng(n), np.arange(n)
    if kind in GROUPS:
        size, sd = GROUPS[kind]
        return rng.normal(0, sd, n)[rows // size], np.positive, {"groups": rows // size}
    x = rng.normal(size=n)
    exog = np.column_stack([np.ones(n), x])
    if kind == "weights":
        factors = np.exp(rng.uniform(-0.7, 0.7, n))
        model = Linear(exog * factors[:, None], None, factors)
        return 0.2 * x, lambda noise: noise / factors, {"model": model}
    if kind == "correlated errors":
        root = linalg.cholesky(linalg.toeplitz(0.6**rows), lower=True)
        model = Linear(linalg.solve(root, exog), None, linalg.inv(root))
        return 0.2 * x, lambda noise: noise @ root.T, {"model": model}
    return SLOPES[kind] * x, np.positive, {"exog": exog}


def _own_null_rates(case, draw, n, **options):
    """Each has a standard error of 0.003 or a little less. `draw(rows)` gives a sample a row."""
    replicates, count = (19, 5400) if n <= 100 else (1, 10_800)
    samples = np.vstack([draw(200) for _ in range(count // 200)])
    shared = 99_999 if n <= 100 else 19_999  # replicates of the exact null, if it has no table
    found = own_null_pvalues(samples, VERDICTS, replicates, n_resamples=shared, **options)
    for test, (p, exact) in found.items():
        simulated = count if replicates == 1 else shared
        measured = rate(case, test.name, n, p, 0.01, n_resamples=simulated)
        yield RoundedRate(**vars(measured), exact=exact.mean())


def _regression_rates(kind, n, step):
    (means, errors, options), rng = regression(kind, n), np.random.default_rng([n, int(100 * step)])

    def draw(rows):
        responses = means + errors(rng.standard_normal((rows, n)))
        return np.floor(responses / step + rng.random((rows, 1))).astype(np.float32)

    return _own_null_rates(f"{kind}, step {step}", draw, n, **options)


def _family_rates(name, n, step):
    (truth, dist, _), rng = FAMILIES[name], np.random.default_rng([n, int(1e4 * step)])
    width = float(f"{step * truth.std():.2g}")

    def draw(rows):
        return np.rint(truth.rvs((rows, n), random_state=rng) / width) * width

    return _own_null_rates(f"{name}, step {step}", draw, n, dist=dist)


def measure_regressions(cases=REGRESSIONS):
    for n, kinds, steps in cases:
        for kind in kinds:
            for step in steps:
                yield from _regression_rates(kind, n, step)


def measure_families(names=FAMILIES):
    for name in names:
        for n, step in FAMILIES[name][2]:
            yield from _family_rates(name, n, step)


def measure_power(n=150, count=2000):
    """In three groups whose means are 2, 2.25 and 2.5 error sd above zero."""
    rng, groups = np.random.default_rng(7), np.arange(n) % 3
    responses = 2 + 0.25 * groups + rng.standard_normal((count, n))
    spoiled = {
        "10% zeros": responses * (rng.random((count, n)) > 0.1),
        "15% at a ceiling": np.minimum(responses, 3.3),
    }
    for case, values in spoiled.items():
        for step in (0, *_SOME):
            cells = np.floor(values / step + rng.random((count, 1))) if step else values
            found = own_null_pvalues(cells, VERDICTS, 1, groups=groups)
            rates = {test.name: np.mean(p <= 0.05) for test, (p, _) in found.items()}
            yield {"case": case, "step": step, **rates}
