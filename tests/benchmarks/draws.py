"""A diagnosis from 4,000 draws of 10,000 rows, beside one sort of those draws."""

import time
from functools import partial

import numpy as np

from nullbands import ModelDiagnosis
from tests.benchmarks.timing import duration, peak_bytes


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def main(count=4000, n=10_000):
    rng = np.random.default_rng(0)
    x, groups = rng.standard_normal((n, 3)), rng.integers(100, size=n)
    for name, law in {"normal": rng.normal, "Poisson": rng.poisson}.items():
        values = law(np.exp(1 + x[:, 0] / 2), size=(count + 1, n))
        options = {"draws": values[1:], "exog": x, "groups": groups, "progress": False}
        job = partial(ModelDiagnosis, values[0], workers=1, **options)
        ours, sort = seconds(job), seconds(partial(np.sort, values, axis=0))
        print(
            f"{name:8}{duration(ours):>8} (goal 10 s), {ours / sort:4.1f} sorts;"
            f" {peak_bytes(job) / values.nbytes:.2f} times the draws' memory (goal 3)"
        )
