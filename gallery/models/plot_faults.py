"""
What each fault looks like
==========================

Each sample is simulated with one fault, and diagnosed by :class:`~nullbands.ModelDiagnosis`. Shown
is the panel of the leading cause, under the name that the diagnosis gave it.
"""

# "Download source code" gives the samples, and draws this figure.
# sphinx_gallery_start_ignore
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal, stats

import nullbands as nb

rng, n = np.random.default_rng(0), 300
dose, age, noise = rng.normal(size=(3, n))
site = rng.integers(30, size=n)
table = pd.DataFrame({"dose": dose, "age": age, "site": site})
line, rate = 10 + 2 * dose + age, np.exp(1.5 + 0.3 * dose)
spells = np.exp(signal.lfilter([0.25], [1, -0.95], rng.normal(size=n)))
lifetimes = np.random.default_rng(1).weibull(1 + 2 * (dose > 0))


def regression(y, **options):
    return smf.ols("y ~ dose + age", table.assign(y=y)).fit(), options


def counts(y):
    return smf.glm("y ~ dose", table.assign(y=y), family=sm.families.Poisson()).fit(), {}


faults = {
    "nothing wrong": regression(line + noise),
    "curve": regression(line + 0.5 * age**2 + noise),
    "interaction": regression(line + 0.6 * dose * age + noise),
    "bias": (line + 0.5 + noise, {"dist": stats.norm(line, 1)}),
    "unequal variance": regression(line + np.exp(0.4 * age) * noise),
    "overdispersion": counts(rng.poisson(rate * rng.gamma(5, 1 / 5, n))),
    "underdispersion": counts(rng.binomial(np.ceil(1.6 * rate).astype(int), 0.6)),
    "extra zeros": counts(rng.poisson(rate) * (rng.random(n) > 0.15)),
    "heap": regression(np.minimum(line + noise, 12.5)),
    "autocorrelation": regression(line + signal.lfilter([1], [1, -0.6], noise)),
    "volatility": regression(line + spells * noise),
    "clusters": regression(line + rng.normal(size=30)[site] + noise, within="site"),
    "outliers": regression(line + noise + 7 * np.isin(np.arange(n), [40, 200])),
    "skew": regression(line + rng.gamma(2, size=n)),
    "long tails": regression(line + rng.laplace(size=n)),
    "short tails": regression(line + rng.uniform(-2, 2, n)),
    "two modes": regression(line + noise + 5 * (rng.random(n) < 0.5)),
    "changing effect": (sm.PHReg(pd.Series(lifetimes, name="time"), table[["dose"]]).fit(), {}),
}

with plt.rc_context({"font.size": 9}):
    fig, axes = plt.subplots(6, 3, figsize=(9, 14), layout="constrained")
    for ax, (model, options) in zip(axes.flat, faults.values(), strict=True):
        diagnosis = nb.ModelDiagnosis(model, n_resamples=999, **options)
        fault, panel = "nothing wrong", "trend"
        if diagnosis.reject:
            fault, panel = diagnosis.causes[0].kind, diagnosis.causes[0].assumption
            panel = panel if panel in diagnosis.failed else diagnosis.failed[0]
        diagnosis.panels[panel].plot(ax, annotate=False)
        ax.set_title(f"{panel.capitalize()}: {fault}")
# sphinx_gallery_end_ignore

# %%
# In trend and spread the curve is tested, not the points behind it. A band in the shape of a bow
# tie belongs to a fitted line or parabola, which can only tilt or bend. For clusters, each point is
# a group's mean, and a line steeper than the band means that groups differ by more than chance. A
# heap at a ceiling of the response shows first as a bend.
