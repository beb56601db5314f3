"""Refitted GLMs beside statsmodels' own fits, and beside the cost that the budget assumes."""

import time
from functools import partial
from itertools import count

import numpy as np
import statsmodels.api as sm

from nullbands import normality_test
from nullbands.core.inputs.data import Data
from nullbands.core.models.glm.model import GLM
from nullbands.core.recording.exact import EXACT
from nullbands.core.recording.rounded import COUNTED
from tests.benchmarks.families import normal_values
from tests.benchmarks.timing import best_times, duration, peak_bytes
from tests.validation.size.glm import NULLS

REPLICATES = 1999
SEEDS = count()  # a new one for each call, so that no simulation is reused
cpu_times = partial(best_times, timer=time.process_time)


def ours(fit, **options):
    return normality_test(fit, "qq", rng=next(SEEDS), workers=1, progress=False, **options)


def poisson(n, columns):
    rng = np.random.default_rng(0)
    exog = sm.add_constant(rng.standard_normal((n, columns - 1)))
    y = rng.poisson(3 * np.exp(-0.07 + exog[:, 1:4] @ [0.3, -0.2, 0.1]))
    return lambda: sm.GLM(y, exog, sm.families.Poisson()).fit()


def small():
    refit = poisson(100, 4)
    whole, theirs = cpu_times(partial(ours, refit(), n_resamples=REPLICATES), refit)
    each = whole / REPLICATES
    print(
        f"Poisson, n = 100: {duration(each)} a replicate, statsmodels {duration(theirs)}: "
        f"{theirs / each:.0f}x as fast (goal 20)"
    )


def large():
    refit = poisson(100_000, 10)
    fit, theirs = refit(), cpu_times(refit, rounds=3)[0]
    start = time.process_time()
    ours(fit)
    whole = time.process_time() - start
    print(
        f"Poisson, n = 1e5, 10 columns: {duration(whole)}, or {whole / theirs:.0f} of statsmodels' "
        f"fits (goal 60); {peak_bytes(partial(ours, fit)) / 1e6:.0f} MB (goal 500)"
    )


def costs(n=200, replicates=499):
    rng = np.random.default_rng(0)
    unit = cpu_times(partial(normal_values, rng))[0] / 1e6
    for case, sample in NULLS.items():
        family, exog, y = sample(rng, n)
        model = GLM(family, exog, 0.0 * y, 0.0 * y, np.ones(len(y), dtype=bool))
        job = partial(ours, Data(y.astype(float), model=model), n_resamples=replicates)
        seconds = cpu_times(job, rounds=1)[0]
        spent = seconds / replicates / len(y) / unit
        recording = model.recording or (COUNTED if "rounded" in case else EXACT)
        print(f"{case:30}cost {spent:4.0f}, assumed {recording.cost + model.cost(recording):4.0f}")


def main():
    small()
    large()
    costs()


if __name__ == "__main__":
    main()
