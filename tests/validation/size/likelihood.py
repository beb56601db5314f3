"""Size of the verdict and of the Q-Q band for the engine's families, and one power to beat."""

import warnings
from functools import partial

import numpy as np

import nullbands as nb
from tests.validation.size.rates import rate
from tests.validation.sweep import cases_likelihood as cases


def unfinished(make, start=None):
    """statsmodels takes no step, which saves time. It is the maximum that is tested."""
    options = {"method": "nm", "maxiter": 1, "disp": 0, "skip_hessian": True}
    return lambda rng, n: (make(rng, n).fit(start, **options), {})


def censored(dist, limits, recorded=np.asarray):
    return partial(cases.lifetimes, dist=dist, limits=limits, recorded=recorded)


def limits_of_mean(mean):
    return partial(cases.at_random, mean=mean)


STARTS = {
    "zero-inflated negative binomial": [0, 1, 0, 1],
    "hurdle negative binomial": [0, 0, 1, 0, 1],
    "truncated negative binomial": [1, 0, 1],
}
CASES = {name: unfinished(make, STARTS.get(name)) for name, make in cases.MODELS.items()} | {
    "Weibull, 10% censored": censored("weibull_min", limits_of_mean(11)),
    "Weibull, 70% censored": censored("weibull_min", limits_of_mean(0.65)),
    "Weibull, 40% censored, in months": censored("weibull_min", limits_of_mean(2), np.round),
    "lognormal, limits by predictor": censored("lognorm", cases.by_predictor),
    "log-logistic, fixed time, in days": censored(
        "fisk", lambda rng, x: 1.2, cases.rounded_to(1 / 30)
    ),
    "exponential, 40% censored": censored("expon", limits_of_mean(2)),
    "Tobit, a ceiling": censored("norm", lambda rng, x: 1.1),
}


def pvalues(draw, n, count, n_resamples=39):
    """Of the verdict, and of the Q-Q band by itself."""
    found = []
    for seed in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            x, options = draw(rng := np.random.default_rng([n, seed]), n)
            whole = nb.ModelDiagnosis(x, n_resamples=n_resamples, rng=rng, workers=1, **options)
        found.append([whole.pvalue, whole.panels["shape"].pvalue])
    return np.transpose(found)


def power(count=400):
    """A zero-inflated Poisson is fitted to zero-inflated negative binomial counts of size 4."""
    make = partial(cases.zero_inflated, draw=partial(cases.negative_binomial, size=4))
    return np.mean(pvalues(unfinished(make), 200, count, 499)[0] <= 0.05)


def measure(count=400, n=100):
    for case, draw in CASES.items():
        for test, found in zip(("verdict", "qq"), pvalues(draw, n, count), strict=True):
            yield rate(case, test, n, found, 0.01)
