"""Default calls that simulate, at n = 100 and 1e5, beside one least-squares fit of statsmodels."""

import time

import numpy as np
import statsmodels.api as sm

import nullbands as nb
from tests.benchmarks.timing import best_times, duration, peak_bytes


def jobs(n):
    rng = np.random.default_rng(0)
    exog, groups = sm.add_constant(rng.normal(size=(n, 9))), np.arange(n) // 10
    y, lifetimes = exog[:, 1] / 5 + rng.normal(size=n), rng.weibull(2, n)
    yield "statsmodels OLS", lambda: sm.OLS(y, exog).fit()
    yield "diagnose_model", lambda: nb.ModelDiagnosis(y, exog=exog, progress=False).result
    for name, x, options in (
        ("groups of ten", y, {"groups": groups}),
        ("rounded regression", np.round(y), {"exog": exog}),
        ("Weibull", lifetimes, {"dist": "weibull_min"}),
        ("gamma", lifetimes, {"dist": "gamma"}),
        ("Student's t", y, {"dist": "t"}),
    ):
        yield (
            name,
            lambda x=x, options=options: nb.MSPPlot(x, progress=False, rng=rng, **options).result,
        )


def main():
    for _, job in jobs(50):
        job()  # imports and tables are loaded once
    for n in (100, 100_000):
        (_, peer), *ours = jobs(n)
        (unit,) = best_times(peer, rounds=3)
        for name, job in ours:
            start = time.perf_counter()
            floor = job().pvalue_floor
            seconds = time.perf_counter() - start
            print(
                f"n = {n:,}, {name}: {duration(seconds)}, {seconds / unit:,.0f} OLS fits; "
                f"floor {floor:.2g}; {peak_bytes(job) / 1e6:.0f} MB"
            )
