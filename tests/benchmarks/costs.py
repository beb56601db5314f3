"""How the cost of a regression grows: with levels, with trials, and to a million rows."""

import time
from functools import partial

import numpy as np
import statsmodels.api as sm
from scipy import special

import nullbands as nb
from tests.benchmarks.timing import best_times, duration, peak_bytes

cpu_times = partial(best_times, rounds=1, timer=time.process_time)
QUIET = {"workers": 1, "progress": False}


def poisson_with_a_factor(levels, n=3000):
    y = np.random.default_rng(0).poisson(6, n)
    codes = np.arange(n) % levels
    start = np.log(np.bincount(codes, y) / np.bincount(codes))  # the maximum, to spare statsmodels
    return sm.Poisson(y, np.eye(levels)[codes], check_rank=False).fit(start, "bfgs", disp=0)


def levels():
    fits = [poisson_with_a_factor(count) for count in (100, 1000)]
    kinds = {
        "Poisson": [(fit, {}) for fit in fits],
        "least squares": [
            (np.random.default_rng(1).normal(size=3000), {"exog": fit.model.exog}) for fit in fits
        ],
    }
    for kind, calls in kinds.items():
        jobs = (
            partial(nb.normality_test, x, "qq", n_resamples=499, **k, **QUIET) for x, k in calls
        )
        few, many = cpu_times(*jobs)
        print(
            f"{kind}, 3000 rows: 100 levels {duration(few)}, 1000 levels {duration(many)}: "
            f"{many / few:.1f} times as long (goal 10)"
        )


def trials(counts=(10, 10**3, 10**6, 10**9)):
    rng, jobs = np.random.default_rng(0), []
    exog = sm.add_constant(rng.normal(size=(200, 2)))
    for count in counts:
        y = rng.binomial(count, special.expit(exog @ [-0.5, 0.3, 0.2]))
        fit = sm.GLM(np.c_[y, count - y], exog, sm.families.Binomial()).fit()
        jobs.append(partial(nb.normality_test, fit, "qq", n_resamples=999, **QUIET))
    times = cpu_times(*jobs)
    ratios = (
        f"{count:.0e}: {each / times[0]:.2f}" for count, each in zip(counts, times, strict=True)
    )
    print(f"binomial, by its trials, beside 10 (goal: no growth): {', '.join(ratios)}")


def a_million_rows(n=10**6):
    rng = np.random.default_rng(0)
    exog = sm.add_constant(rng.normal(size=(n, 3)))
    effect = exog @ [1, 0.3, -0.2, 0.1]
    # The goals are half of what release 26e81cd takes, in the same fits.
    for name, model, goal in (
        ("least squares", partial(sm.OLS, rng.normal(effect), exog), 23),
        ("Poisson", partial(sm.GLM, rng.poisson(np.exp(effect)), exog, sm.families.Poisson()), 52),
    ):
        started = time.process_time()
        fit = model().fit()
        theirs = time.process_time() - started
        nb.ModelDiagnosis(fit, **QUIET)
        ours = time.process_time() - started - theirs
        peak = peak_bytes(partial(nb.ModelDiagnosis, fit, confidence=0.5, n_resamples=9, **QUIET))
        print(
            f"diagnose_model, {name}, n = 1e6: {duration(ours)}, or {ours / theirs:.0f} of "
            f"statsmodels' fits (goal {goal}); {peak / 1e6:.0f} MB on one thread (goal 600)"
        )


def main():
    levels()
    trials()
    a_million_rows()
