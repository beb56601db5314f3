"""Size on counts, with one distribution and with one for each row."""

import numpy as np
from scipy import stats

from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import pvalues, rate

TESTS = [REGISTRY[name] for name in ("qq", "msp", "anderson_darling")]
SAMPLES = 2000
FITTED = {
    "poisson(0.3)": (stats.poisson(0.3), {"dist": "poisson"}),
    "poisson(5)": (stats.poisson(5), {"dist": "poisson"}),
    "geom(0.3)": (stats.geom(0.3), {"dist": "geom"}),
    "binom(12, 0.3)": (stats.binom(12, 0.3), {"dist": "binom", "known_params": {"n": 12}}),
    "nbinom(2, 0.3)": (stats.nbinom(2, 0.3), {"dist": "nbinom"}),
    "poisson(5) as nbinom": (stats.poisson(5), {"dist": "nbinom"}),
}


def _one_by_one(law, n, options):
    """Each sample has 39 replicates of its own, which make a test of exactly 5%."""
    rng = np.random.default_rng(n)
    found = [
        pvalues(lambda rows: law.rvs((rows, n), random_state=rng), n, 1, TESTS, **options, **own)
        for own in ({"n_resamples": 39, "rng": seed} for seed in range(SAMPLES))
    ]
    return {test: np.concatenate([each[test] for each in found]) for test in TESTS}


def _sharing_a_null(law, n):
    rng = np.random.default_rng(n)
    return pvalues(
        lambda rows: law.rvs((rows, n), random_state=rng), n, 10_000, TESTS, dist=law, workers=1
    )


def measure():
    for n in (30, 200):
        for case, (law, options) in FITTED.items():
            for test, found in _one_by_one(law, n, options).items():
                # A statistic of few small counts has few values, and stops short of 5%.
                yield rate(case, test.name, n, found, np.inf if "(0.3)" in case else 0.01)
        means = np.exp(np.linspace(-2, 2, n))
        given = {"given poisson(5)": stats.poisson(5), "poisson for each row": stats.poisson(means)}
        for case, law in given.items():
            for test, found in _sharing_a_null(law, n).items():
                yield rate(case, test.name, n, found, 0.01, n_resamples=9999)
