"""A power study against the time that numpy takes to draw and sort as many normal samples.

Run as ``python -m tests.benchmarks.power_study``. Times are CPU seconds on one thread, each the
least of several interleaved repeats, so that a busy machine slows both jobs alike.
"""

import time

import numpy as np
from scipy import stats

from nullbands import power
from nullbands.distributions import apd, johnson, normal_mixture
from tests.benchmarks.timing import best_times
from tests.validation.papers.desgagne_lafaye import TESTS

N, SAMPLES, REPEATS, GOAL = 50, 10_000, 3, 30

ALTERNATIVES = dict(
    enumerate(
        [
            *(stats.t(3), stats.t(5), stats.t(10), stats.logistic(), stats.laplace()),
            *(stats.uniform(), stats.beta(2, 2), stats.beta(0.5, 0.5), stats.beta(2, 5)),
            *(stats.chi2(4), stats.gamma(5), stats.gumbel_r(), stats.lognorm(0.5)),
            *(stats.weibull_min(2), stats.skewnorm(3), apd(0.3, 1.5), apd(0.5, 4), johnson(1, 8)),
            normal_mixture([0.9, 0.1], [0, 0], [1, 3]),
            normal_mixture([0.5, 0.5], [0, 3], [1, 1]),
        ]
    )
)


def study():
    power(TESTS, ALTERNATIVES, N, n_resamples=SAMPLES, workers=1, progress=False)


def draw_and_sort():
    rng = np.random.default_rng(0)
    for _ in ALTERNATIVES:
        rng.standard_normal((SAMPLES, N)).sort()


def main():
    ours, numpys = best_times(study, draw_and_sort, rounds=REPEATS, timer=time.process_time)
    print(f"{len(TESTS)} tests x {len(ALTERNATIVES)} alternatives x {SAMPLES:,} samples of {N}")
    print(f"power: {ours:.2f} s; numpy's draw and sort: {numpys:.3f} s")
    print(f"ratio: {ours / numpys:.1f}; goal: under {GOAL}")


if __name__ == "__main__":
    main()
