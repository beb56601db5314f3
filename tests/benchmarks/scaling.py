"""Time and extra memory as one sample, or a batch, grows."""

import io
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from nullbands import multivariate_normality_test, normality_test, qq_plot, rolling_test
from tests.benchmarks.timing import best_times, duration, peak_bytes


def draw(x):
    figure = Figure()
    qq_plot(x, ax=figure.subplots())
    figure.savefig(io.BytesIO(), format="png")


def main():
    rng = np.random.default_rng(0)
    jobs = {test: partial(normality_test, test=test) for test in ("msp", "qq", "apd")}
    for name, job in (jobs | {"qq_plot to PNG": draw}).items():
        for n in (10**5, 10**6, 10**7):
            x = rng.normal(size=n)
            time, sort = best_times(partial(job, x), partial(np.sort, x), rounds=3)
            copies = peak_bytes(partial(job, x)) / x.nbytes
            print(
                f"{name:16} n = {n:.0e} {duration(time):>9} {time / sort:6.1f}x a sort"
                f" {copies:6.1f} copies"
            )
    for name, job, shape in (
        ("msp, 1000 x 20,000", normality_test, (1000, 20_000)),
        ("rolling, window 1000", partial(rolling_test, window=1000), 50_000),
        ("Mardia, 1e5 x 10", partial(multivariate_normality_test, test="mardia"), (10**5, 10)),
    ):
        x = rng.normal(size=shape)
        extra = peak_bytes(partial(job, x))
        print(f"{name:24}{extra / 1e6:6.1f} MB beside {x.nbytes / 1e6:.1f} MB of data")
