"""`two_sample_plot` to a PNG, beside scipy's permutation test of the Kolmogorov-Smirnov statistic.

Run as ``python -m tests.benchmarks.two_samples``. Times are CPU seconds on one thread. scipy's is
that of 19 permutations, scaled to 499, and draws nothing.
"""

import time
from functools import partial

import numpy as np
from scipy import stats

import nullbands
from tests.benchmarks.plots import saved_size
from tests.benchmarks.timing import best_times, duration


def ours(x, y):
    # A new seed each time, or the simulation would come from the cache.
    draw = partial(nullbands.two_sample_plot, y=y, rng=np.random.default_rng(), workers=1)
    saved_size(draw, x, "png")


def distance(x, y):
    return stats.ks_2samp(x, y, method="asymp").statistic


def main():
    rng = np.random.default_rng(0)
    small, large = rng.normal(size=(2, 1000)), rng.normal(size=(2, 10**5))
    jobs = {"1000 each": small, "1e5 each": large, "1e5 each, rounded to 0.01 sd": large.round(2)}
    for name, (x, y) in jobs.items():
        peer = partial(stats.permutation_test, (x, y), distance, n_resamples=19)
        mine, theirs = best_times(partial(ours, x, y), peer, rounds=2, timer=time.process_time)
        theirs *= 500 / 20
        print(f"{name:<32}{duration(mine):>9}{duration(theirs):>9}  {theirs / mine:.1f}x faster")


if __name__ == "__main__":
    main()
