"""Size with a fitted family."""

import numpy as np
from scipy import stats

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.distribution import read_distribution
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.recording.exact import Points
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import pvalues, rate

PARAMETER_FREE = {
    "expon": stats.expon(scale=3),
    "lognorm": stats.lognorm(0.4, scale=3),
    "weibull_min": stats.weibull_min(2.5, scale=3),
    "gumbel_r": stats.gumbel_r(5, 3),
    "logistic": stats.logistic(5, 3),
    "laplace": stats.laplace(5, 3),
    "cauchy": stats.cauchy(5, 3),
}
WITH_SHAPE = [stats.gamma(0.7), stats.gamma(5), stats.t(3), stats.t(10)]
# Each with whether its loc is fitted.
CLIMBED = [
    (stats.genextreme(-0.1), True),
    (stats.genextreme(0.25), True),
    (stats.genpareto(0.2), False),
    (stats.genpareto(-0.2), False),
    (stats.skewnorm(3), True),
    (stats.fisk(3), False),
    (stats.weibull_min(2), True),
    (stats.gamma(4), True),
]
SAMPLES, GROUPS, REPLICATES = 8000, 20, 799
TESTS = [REGISTRY[name] for name in ("msp", "qq", "fowlkes", "anderson_darling")]


def _pvalues(law, n, count, **options):
    rng = np.random.default_rng(n)
    return pvalues(lambda rows: law.rvs((rows, n), rng), n, count, TESTS, dist=law.dist, **options)


def measure():
    for n in (20, 100):
        for name, law in PARAMETER_FREE.items():
            for test, found in _pvalues(law, n, 50_000).items():
                yield rate(name, test.name, n, found, 0.005, n_resamples=9999)
        for law in WITH_SHAPE:
            # A bootstrap is not exact, so these are reported and have no allowance.
            for test, found in _pvalues(law, n, 10_000, n_resamples=1999).items():
                case = f"{law.dist.name}({law.args[0]})"
                yield rate(case, test.name, n, found, np.inf, n_resamples=1999)


def _grouped_pvalues(law, free_loc, n):
    """Samples with neighbouring fitted shapes share a simulation, at their median shape."""
    model = read_distribution(law.dist, {"loc": None if free_loc else 0}, Data(np.empty(n)))
    rng = np.random.default_rng(n)
    _, params, sample = fitted_by(model, Points(law.rvs((SAMPLES, n), rng)))
    shapes, values = params[model.names[0]], {test: test.function(sample) for test in TESTS}
    found = {test: np.empty(len(shapes)) for test in TESTS}
    for rows in np.array_split(np.argsort(shapes), GROUPS):
        null = model.standard_null((float(np.median(shapes[rows])),), n).simulate(rng, REPLICATES)
        for test in TESTS:
            sign = -1 if test.tail == "lower" else 1
            beyond = sign * test.function(null) >= sign * values[test][rows, None]
            found[test][rows] = (beyond.sum(axis=1) + 1) / (len(null) + 1)
    return found


def measure_climbed():
    for n in (30, 100):
        for law, free_loc in CLIMBED:
            case = f"{law.dist.name}({law.args[0]})" + ", loc fitted" * free_loc
            for test, found in _grouped_pvalues(law, free_loc, n).items():
                yield rate(case, test.name, n, found, 0.01, n_resamples=GROUPS * REPLICATES)
