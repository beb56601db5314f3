"""A replicate of a fitted family beside scipy's, and beside the cost that the budget assumes."""

import time
import warnings
from functools import partial
from itertools import count

import numpy as np
from scipy import stats

from nullbands import goodness_of_fit
from nullbands.core.fitting import cdf_cost, draw_cost, fit_cost
from tests.benchmarks.timing import best_times, duration

N, OURS, THEIRS = 60, 1999, 39
CASES = {
    "GEV": (stats.genextreme(-0.1, 50, 8), {}),
    "generalized Pareto": (stats.genpareto(0.2, 0, 8), {"loc": 0}),
    "skew normal": (stats.skewnorm(3, 5, 2), {}),
    "log-logistic": (stats.fisk(3, 0, 8), {"loc": 0}),
    "Weibull, loc free": (stats.weibull_min(2, 5, 8), {}),
    "gamma, loc free": (stats.gamma(3, 5, 2), {}),
}


def normal_values(rng):
    np.sort(rng.standard_normal((1000, 1000))).std(axis=1)


def main():
    rng, seeds = np.random.default_rng(0), count()  # a new seed, so that no simulation is reused
    unit = best_times(partial(normal_values, rng), timer=time.process_time)[0] / 1e6
    for name, (law, known) in CASES.items():
        family, x = law.dist, law.rvs(N, rng)
        test = partial(goodness_of_fit, dist=family, known_params={"loc": None} | known)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ours, theirs = best_times(
                lambda test=test, x=x: test(x, n_resamples=OURS, rng=next(seeds), workers=1),
                partial(stats.goodness_of_fit, family, x, known_params=known, n_mc_samples=THEIRS),
                rounds=1,
                timer=time.process_time,
            )
        assumed = 1 + draw_cost(family) + cdf_cost(family) + fit_cost(family, known)
        print(
            f"{name:20}{duration(ours / OURS):>9} a replicate"
            f"  {theirs / THEIRS / (ours / OURS):4.0f}x scipy's speed (goal 25)"
            f"  cost {ours / OURS / N / unit:4.0f}, assumed {assumed:4.0f}"
        )
