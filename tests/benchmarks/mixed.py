"""A mixed model of 1e5 rows beside statsmodels' own fit, and each model's measured cost."""

import time
import warnings
from functools import partial

import numpy as np
from scipy import signal
from statsmodels.regression.mixed_linear_model import MixedLM
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

from nullbands import normality_test
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.registry import REGISTRY
from tests.benchmarks.timing import best_times, duration, peak_bytes


def mixed_model(rng, rows, group_count):
    """Ten fixed columns, and a random intercept and slope."""
    exog = np.column_stack([np.ones(rows), rng.normal(size=(rows, 9))])
    groups = rng.integers(group_count, size=rows)
    lines = (rng.normal(size=(group_count, 2))[groups] * exog[:, :2]).sum(axis=1)
    return MixedLM(exog.sum(axis=1) + lines + rng.normal(size=rows), exog, groups, exog[:, :2])


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def large(rng):
    for group_count in (100, 2000):
        results, theirs = timed(mixed_model(rng, 100_000, group_count).fit)
        for effect in (None, "x_re2"):
            call = partial(normality_test, results, effect=effect, progress=False)
            ours = timed(partial(call, workers=1))[1]
            print(
                f"1e5 rows, {group_count:4} groups, {'effect' if effect else 'residuals':10}"
                f"{duration(ours):>8}, {ours / theirs:4.1f} fits of {duration(theirs)} (goal 60)"
                f"  {peak_bytes(call) / 1e6:3.0f} MB (goal 500)"
            )


def costs(rng, n=1000):
    y = signal.lfilter([1, 0.4], [1, -0.6], rng.normal(size=n))
    mixed = mixed_model(rng, n, 50).fit()
    airline = ARIMA(y.cumsum(), order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    cases = {
        "plain": (y, {}),
        "mixed": (mixed, {}),
        "mixed, effect": (mixed, {"effect": "x_re2"}),
        "AutoReg(2)": (AutoReg(y, 2).fit(), {}),
        "AutoReg(12)": (AutoReg(y, 12).fit(), {}),
        "ARMA(1, 1)": (ARIMA(y, order=(1, 0, 1)).fit(), {}),
        "airline": (airline.filter([0.3, -0.8, 1]), {}),
        "dependence": (y, {"dependence": "ar"}),
        "unequal groups": (y, {"groups": np.arange(n) % 5, "equal_var": False}),
    }
    test = REGISTRY["msp"]
    nulls = [examine(read_request(x, n_resamples=19, **o), test).null for x, o in cases.values()]
    jobs = [lambda null=null: test.function(null.simulate(rng, 64)) for null in nulls]
    times = best_times(*jobs, rounds=3, timer=time.process_time)
    for name, null, seconds in zip(cases, nulls, times, strict=True):
        print(f"{name:16}cost {seconds / times[0]:4.1f}, assumed {null.cost / n:4.1f}")


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        costs(np.random.default_rng(0))
        large(np.random.default_rng(1))
