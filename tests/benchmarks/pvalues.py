"""p-values against scipy, and against sorting the same data, which is the floor."""

from functools import partial
from itertools import count

import numpy as np
from scipy import stats

from nullbands import goodness_of_fit, normality_test
from tests.benchmarks.timing import best_times, duration


def compare(job, ours, peer, data, goal):
    time, peer_time, sort_time = best_times(ours, peer, partial(np.sort, data))
    print(
        f"{job:44}{duration(time):>9}  {peer_time / time:5.2f}x scipy's speed (goal {goal})"
        f"  {time / sort_time:5.1f}x a sort"
    )


def against_scipy(rng):
    x, batch = rng.normal(size=100), rng.normal(size=(5000, 1000))
    compare("MSP, n = 100", partial(normality_test, x), partial(stats.shapiro, x), x, 1)
    for test, peer, goal in (("msp", stats.shapiro, 2), ("jarque_bera", stats.jarque_bera, 4)):
        for workers, words in ((None, ""), (1, ", one thread")):
            ours = partial(normality_test, batch, test, axis=1, workers=workers)
            compare(f"{test}, 5000 x 1000{words}", ours, partial(peer, batch, axis=1), batch, goal)


def simulated(rng):
    seeds = count()  # a new seed for each call, so that no simulation is reused

    lifetimes = rng.weibull(2, size=50)
    ours, peer = best_times(
        lambda: goodness_of_fit(lifetimes, "weibull_min", method="simulate", rng=next(seeds)),
        lambda: stats.goodness_of_fit(
            stats.weibull_min, lifetimes, known_params={"loc": 0}, n_mc_samples=99
        ),
        rounds=3,
    )
    speed = (peer / 99) / (ours / 9999)
    print(f"{'Weibull, n = 50':44}{duration(ours):>9}  {speed:5.0f}x scipy's speed (goal 200)")

    exog, y = rng.normal(size=(1000, 10)), rng.normal(size=1000)
    rounded = np.round(rng.normal(size=(200, 1000)) * rng.uniform(0.2, 2, size=1000), 1)
    for job, x, options in (
        ("residuals, n = 1000, 10 regressors", y, {"exog": exog}),
        ("1000 rounded columns of 200", rounded, {}),
    ):
        ours, floor = best_times(
            lambda x=x, options=options: normality_test(x, rng=next(seeds), **options),
            lambda x=x: np.sort(rng.normal(size=(9999, len(x)))),
            rounds=3,
        )
        print(f"{job:44}{duration(ours):>9}  {ours / floor:5.1f}x drawing and sorting 9999 samples")

    continuous = rng.normal(size=(5000, 1000))
    checked, unchecked = best_times(
        partial(normality_test, continuous, axis=1),
        partial(normality_test, continuous, axis=1, resolution=None),
    )
    print(f"the check for rounding adds {checked / unchecked - 1:.0%} on continuous data")


def main():
    rng = np.random.default_rng(0)
    against_scipy(rng)
    simulated(rng)
