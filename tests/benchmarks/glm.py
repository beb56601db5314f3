"""Refitted GLMs beside statsmodels' own fits, and beside the cost that the budget assumes."""

import time
from functools import partial
from itertools import count

import numpy as np
import statsmodels.api as sm

from nullbands import normality_test
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.recording import read_recording
from tests.benchmarks.timing import best_times, duration, peak_bytes
from tests.validation.size.glm import NULLS, glm_of

REPLICATES = 1999
SEEDS = count()  # a new one for each call, so that no simulation is reused
cpu_times = partial(best_times, timer=time.process_time)


def ours(fit, test="qq", workers=1, **options):
    return normality_test(fit, test, rng=next(SEEDS), workers=workers, progress=False, **options)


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
    fit = refit()
    for test in ("msp", "qq"):
        default, alone, theirs = best_times(
            partial(ours, fit, test, None), partial(ours, fit, test), refit, rounds=2
        )
        peak = peak_bytes(partial(ours, fit, test, None, n_resamples=19))
        print(
            f"Poisson, n = 1e5, 10 columns, {test}: {duration(default)}, or {default / theirs:.0f} "
            f"of statsmodels' fits (goal 60), {alone / theirs:.0f} on one thread; "
            f"{peak / 1e6:.0f} MB (goal 500)"
        )


def costs(n=200, replicates=499):
    rng = np.random.default_rng(0)
    plain = partial(ours, rng.standard_normal(n), "msp", method="simulate", n_resamples=9999)
    unit = cpu_times(plain)[0] / 9999 / n
    for case, sample in NULLS.items():
        family, exog, (y,) = sample(rng, n, 1)
        model = glm_of(family, exog)
        job = partial(ours, Data(y.astype(float), model=model), n_resamples=replicates)
        seconds = cpu_times(job, rounds=1)[0]
        spent = seconds / replicates / len(y) / unit
        recording = read_recording(None, model, "auto")
        print(f"{case:30}cost {spent:4.0f}, assumed {recording.cost + model.traits.cost:4.0f}")


def main():
    small()
    large()
    costs()
