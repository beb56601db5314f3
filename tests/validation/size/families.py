"""Size with a fitted family."""

import numpy as np
from scipy import stats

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
