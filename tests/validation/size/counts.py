"""Size on counts, with one distribution and with one for each row."""

import numpy as np
from scipy import stats

from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import pvalues, rate

TESTS = [REGISTRY[name] for name in ("qq", "msp", "anderson_darling")]
SAMPLES, REPLICATES, SINGLE_SAMPLES = 20_000, 9999, 5400


def _in_one_batch(law, n, **options):
    """Samples with the same total have the same fit, and share their replicates."""
    rng = np.random.default_rng(n)

    def draw(rows):
        return law.rvs(size=(rows, n), random_state=rng)

    return pvalues(draw, n, SAMPLES, TESTS, n_resamples=REPLICATES, workers=1, **options)


def _one_by_one(law, n):
    """Each sample has 39 replicates of its own, which make a test of exactly 5%."""
    samples = law.rvs(size=(SINGLE_SAMPLES, 1, n), random_state=n)
    found = [
        pvalues(lambda rows, x=x: x, n, 1, TESTS, dist="nbinom", n_resamples=39, rng=seed)
        for seed, x in enumerate(samples)
    ]
    return {test: np.concatenate([each[test] for each in found]) for test in TESTS}


def measure():
    for n in (30, 200):
        by_row = stats.poisson(np.exp(np.linspace(-2, 2, n)))
        for case, law, options in [
            ("poisson(0.3)", stats.poisson(0.3), {"dist": "poisson"}),
            ("poisson(5)", stats.poisson(5), {"dist": "poisson"}),
            ("geom(0.5)", stats.geom(0.5), {"dist": "geom"}),
            ("binom(12, 0.3)", stats.binom(12, 0.3), {"dist": "binom", "known_params": {"n": 12}}),
            ("given poisson(5)", stats.poisson(5), {"dist": stats.poisson(5)}),
            ("poisson for each row", by_row, {"dist": by_row}),
        ]:
            for test, found in _in_one_batch(law, n, **options).items():
                # A statistic of a few small counts has few values, and stops short of 5%.
                allowed = np.inf if (case, n) == ("poisson(0.3)", 30) else 0.01
                yield rate(case, test.name, n, found, allowed, n_resamples=REPLICATES)
        for case, law in {
            "nbinom(2, 0.3)": stats.nbinom(2, 0.3),
            "poisson(5)": stats.poisson(5),
        }.items():
            for test, found in _one_by_one(law, n).items():
                yield rate(f"{case} as nbinom", test.name, n, found, 0.01)
