"""What a fitted Box-Cox power does to a later test, and the recipe that allows for it."""

import warnings

import numpy as np
from scipy import special, stats

from nullbands import normality_test
from tests.validation.size.rates import rate

N = 100


def allowing_for_the_fit(x, rng):
    y, power = stats.boxcox(x)

    def simulate(rng, size):
        draws = special.inv_boxcox(rng.normal(y.mean(), y.std(), (size, len(y))), power)
        return [stats.boxcox(row)[0] if np.isfinite(row).all() else row for row in draws]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return normality_test(y, simulate=simulate, n_resamples=39, rng=rng).pvalue


def measure(count=1000):
    rng = np.random.default_rng(1964)
    samples = rng.lognormal(0, 0.5, (4 * count, N))
    plain = normality_test(np.array([stats.boxcox(x)[0] for x in samples]), axis=1).pvalue
    yield rate("fit ignored", "msp", N, plain, np.inf)
    allowed = np.array([allowing_for_the_fit(x, rng) for x in samples[:count]])
    yield rate("fit repeated", "msp", N, allowed, 0.01)
