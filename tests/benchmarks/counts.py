"""Replicates of counts and of censored lifetimes, beside the cost that the budget assumes."""

import time
from functools import partial

import numpy as np
from scipy import stats

from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.registry import REGISTRY
from tests.benchmarks.timing import best_times, duration

N, ROWS, UNIT = 200, 300, 40e-9


def cases(rng):
    means, lives, limits = rng.lognormal(1, 0.5, N), 50 * rng.weibull(1.5, N), 150 * rng.random(N)
    counts, times = rng.negative_binomial(2, 0.2, N), np.minimum(lives, limits)
    yield "poisson for each row", rng.poisson(means), {"dist": stats.poisson(means)}
    yield "poisson", counts, {"dist": "poisson"}
    yield "nbinom", counts, {"dist": "nbinom"}
    for dist in ("weibull_min", "lognorm", "gamma"):
        yield f"censored {dist}", times, {"dist": dist, "event": lives < limits}
    yield "the Weibull, rounded", times.round(1), {"dist": "weibull_min", "event": lives < limits}
    yield "the Weibull, 10 failures", lives, {"dist": "weibull_min", "event": np.arange(N) < 10}


def main():
    rng, test = np.random.default_rng(0), REGISTRY["qq"]
    for name, x, options in cases(rng):
        null = examine(read_request(x, n_resamples=19, **options), test).null
        jobs = [lambda null=null: test.function(null.simulate(rng, ROWS))]
        if "event" in options:
            data = stats.CensoredData.right_censored(x, ~options["event"])
            jobs.append(partial(getattr(stats, options["dist"]).fit, data, floc=0))
        ours, *theirs = best_times(*jobs, rounds=2, timer=time.process_time)
        print(
            f"{name:26}{duration(ours / ROWS):>9} a replicate"
            f"  cost {ours / ROWS / UNIT:6.0f}, assumed {null.cost:6.0f}"
            + "".join(f"  {fit / (ours / ROWS):4.0f}x scipy's fit" for fit in theirs)
        )
