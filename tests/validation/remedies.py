"""How often the true mend is among the first three remedies: python -m tests.validation.remedies"""

import re
import sys
import warnings

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import signal

import nullbands as nb

_TALLY = "{} rejected, {} among the first three, {} first"


def counts(rng, means, size):
    return rng.poisson(rng.gamma(size, means / size))


# The mend that each wants, as a pattern of `change`; and y from (rng, table, errors).
FAULTS = {
    "log response": ("^log of y$", lambda r, t, e: np.exp(1 + 0.3 * t.a + 0.4 * t.b + 0.4 * e)),
    "root response": ("^square root of y$", lambda r, t, e: (3 + t.a + 0.7 * t.b + 0.5 * e) ** 2),
    "reciprocal": ("^reciprocal of y$", lambda r, t, e: 1 / (3 + t.a + 0.4 * t.b + 0.4 * e)),
    "log predictor": ("^log of a$", lambda r, t, e: 3 * np.log(t.a) + t.b + e),
    "square": ("^square of b$", lambda r, t, e: t.a + t.b + 0.4 * t.b**2 + e),
    "wave": ("^spline in b$", lambda r, t, e: t.a + np.sin(2.5 * t.b) + e),
    "interaction": ("^interaction of b and c$", lambda r, t, e: t.a + 0.5 * t.b * t.c + e),
    "fan": ("^weights of .*\\bc\\b[^;]*$", lambda r, t, e: t.a + t.b + np.exp(0.4 * t.c) * e),
    "autoregression": (
        "^autoregressive errors of order 1$",
        lambda r, t, e: t.a + t.b + signal.lfilter([1], [1, -0.5], e),
    ),
    "clusters": (
        "^random intercept for site$",
        lambda r, t, e: t.a + t.b + r.normal(size=20)[np.arange(len(t)) * 20 // len(t)] + e,
    ),
    "square and fan": (
        "^(?=.*square of b)(?=.*weights of .*\\bc\\b)",
        lambda r, t, e: t.a + 0.7 * t.b**2 + np.exp(0.5 * t.c) * e,
    ),
    "counts: overdispersed": (
        "^negative binomial family$",
        lambda r, t, e: counts(r, np.exp(1.5 + 0.4 * t.b), 4),
    ),
    "counts: extra zeros": (
        "^zero-inflated Poisson family$",
        lambda r, t, e: r.poisson(np.exp(1.5 + 0.4 * t.b)) * (r.random(len(t)) > 0.2),
    ),
    "counts: square": (
        "^square of b$",
        lambda r, t, e: r.poisson(np.exp(2 + 0.3 * t.b - 0.2 * t.b**2)),
    ),
}


def faulty_fit(name, rng, n=200, others="c"):
    table = pd.DataFrame({"a": rng.uniform(0.2, 4, n)})
    for column in "b" + others:
        table[column] = rng.standard_normal(n)
    table["site"] = [f"s{k * 20 // n}" for k in range(n)]
    table["y"] = FAULTS[name][1](rng, table, rng.standard_normal(n))
    formula = "y ~ " + " + ".join("ab" + others)
    if name.startswith("counts"):
        return smf.poisson(formula, table).fit(disp=0)
    return smf.ols(formula, table).fit()


def _gumbel(rng, table):
    return np.log(rng.exponential(size=len(table)))


# The mend; the `dist` that is fitted; and the log of a lifetime, from (rng, table).
LIFETIMES = {
    "lifetimes: lognormal": (
        "^lognormal family$",
        "weibull_min",
        lambda r, t: t.b + r.normal(size=len(t)),
    ),
    "lifetimes: Weibull": ("^Weibull family$", "expon", lambda r, t: t.b + _gumbel(r, t) / 2),
    "lifetimes: log predictor": (
        "^log of a$",
        "weibull_min",
        lambda r, t: 1.5 * np.log(t.a) + _gumbel(r, t) / 3,
    ),
    "lifetimes: square": (
        "^square of b$",
        "lognorm",
        lambda r, t: t.b - 0.4 * t.b**2 + r.normal(size=len(t)),
    ),
    "lifetimes: interaction": (
        "^interaction of b and c$",
        "fisk",
        lambda r, t: 0.5 * t.b * t.c + r.logistic(size=len(t)) / 2,
    ),
    "lifetimes: fan": (
        "^a scale that depends on c$",
        "weibull_min",
        lambda r, t: t.b + np.exp(0.5 * t.c) * _gumbel(r, t),
    ),
}


def faulty_lifetimes(name, rng, n=300):
    """About a quarter are censored."""
    table = pd.DataFrame({"one": 1.0, "a": rng.uniform(0.2, 4, n)})
    table["b"], table["c"] = rng.standard_normal((2, n))
    _, dist, log_lives = LIFETIMES[name]
    lives = np.exp(log_lives(rng, table))
    limits = rng.exponential(5 * np.median(lives), n)
    return np.minimum(lives, limits), {"event": lives < limits, "exog": table, "dist": dist}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    samples = int(sys.argv[1]) if sys.argv[1:] else 10
    for faults in (FAULTS, LIFETIMES):
        totals = np.zeros(3, dtype=int)
        for number, (name, (mend, *_)) in enumerate(faults.items()):
            tally, missed = np.zeros(3, dtype=int), []
            for seed in range(samples):
                rng = np.random.default_rng([22, number, seed])
                x, options = (
                    (faulty_fit(name, rng), {}) if faults is FAULTS else faulty_lifetimes(name, rng)
                )
                diagnosis = nb.ModelDiagnosis(x, n_resamples=199, workers=1, **options)
                if diagnosis.reject:
                    changes = diagnosis.remedies(progress=False)["change"][:3].tolist()
                    found = [bool(re.search(mend, change)) for change in changes]
                    tally += 1, any(found), any(found[:1])
                    missed += [] if any(found) else changes[:1]
            totals += tally
            print(f"{name}: {_TALLY.format(*tally)}", missed)
        print(f"all: {_TALLY.format(*totals)}")
