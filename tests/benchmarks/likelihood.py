"""A replicate of each of the engine's families, beside one fit by statsmodels."""

import time
import warnings
from functools import partial

import numpy as np

from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.statistics.registry import REGISTRY
from tests.benchmarks.timing import best_times, duration
from tests.validation.size.likelihood import STARTS
from tests.validation.sweep.cases_likelihood import MODELS

N, ROWS, UNIT = 200, 200, 40e-9


def main():
    rng, test = np.random.default_rng(0), REGISTRY["qq"]
    warnings.simplefilter("ignore")
    for name, make in MODELS.items():
        model = make(np.random.default_rng(1), N)
        fit = partial(model.fit, STARTS.get(name), method="bfgs", maxiter=200, disp=0)
        null = examine(read_request(fit(), n_resamples=19), test).null
        ours, theirs = best_times(
            lambda null=null: test.function(null.simulate(rng, ROWS)),
            fit,
            rounds=3,
            timer=time.process_time,
        )
        print(
            f"{name:40}{duration(ours / ROWS):>9} a replicate  {theirs / (ours / ROWS):4.0f}x"
            f"  cost {ours / ROWS / UNIT:6.0f}, assumed {null.cost:6.0f}"
        )
