"""The time and memory of a diagnosis with its causes."""

from functools import partial

import numpy as np
import statsmodels.api as sm

from nullbands import ModelDiagnosis
from tests.benchmarks.draws import seconds
from tests.benchmarks.timing import duration, peak_bytes


def causes(y, exog, **options):
    return ModelDiagnosis(y, exog=exog, workers=1, progress=False, **options).causes


def main():
    rng = np.random.default_rng(0)
    for n, predictors in ((100, 10), (100, 30), (100_000, 10), (1_000_000, 3)):
        exog = sm.add_constant(rng.normal(size=(n, predictors)))
        job = partial(causes, exog.sum(axis=1) + exog[:, 1] ** 2 / 2 + rng.normal(size=n), exog)
        ours, one_axis = seconds(job), seconds(partial(job, against="fitted"))
        print(
            f"n = {n:,}, {predictors} predictors: {duration(ours)}, {ours / one_axis:.1f} times "
            f"the fitted axis alone; {peak_bytes(job) / 1e6:.0f} MB"
        )
