"""Small models with one fault each, under the names of columns that a test chooses."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal, special

FAST = {"n_resamples": 199, "workers": 1}


def table(seed=0, n=120):
    rng = np.random.default_rng(seed)
    found = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "e"])
    kinds = np.array(["control", "low dose", "high dose", "placebo"])
    return found.assign(
        kind=kinds[np.arange(n) % 4], unit=rng.permutation(n) % 12, u=rng.random(n)
    ).set_axis([f"case {row}" for row in range(n)])


def _model(kind, formula, d, names, **options):
    names = names or {}
    formula = " ".join(names.get(word, word) for word in formula.split())
    if "groups" in options:
        options["groups"] = names.get("unit", "unit")
    return kind(formula, d.rename(columns=names), **options)


def curved(d, names=None):
    return _model(smf.ols, "y ~ a + b", d.assign(y=d.a + d.b + 0.9 * d.b**2 + d.e), names).fit()


def sound(d, names=None):
    return _model(smf.ols, "y ~ a + b + kind", d.assign(y=d.a + d.b + d.e), names).fit()


def crossed(d, names=None):
    return _model(smf.ols, "y ~ a + b", d.assign(y=d.a + d.b + 1.2 * d.a * d.b + d.e), names).fit()


def skewed(d, names=None):
    return _model(smf.ols, "y ~ b", d.assign(b=np.exp(1.5 * d.b), y=d.b + d.e / 2), names).fit()


def groups(d, names=None):
    level = pd.factorize(d.kind)[0]
    return _model(
        smf.ols, "y ~ kind", d.assign(y=[3, 1, 8, 5] * (len(d) // 4) + d.e * (1 + level)), names
    ).fit()


def outlier(d, names=None):
    return _model(
        smf.ols, "y ~ a + b", d.assign(y=d.a + d.e + 9 * (np.arange(len(d)) == 7)), names
    ).fit()


def counts(d, names=None):
    y = np.floor(np.exp(1.5 + d.a / 3 + 0.8 * d.e))
    return _model(smf.glm, "y ~ a + b", d.assign(y=y), names, family=sm.families.Poisson()).fit()


def binary(d, names=None):
    y = 1 * (d.u < special.expit(d.a + 1.5 * d.b**2 - 1.5))
    return _model(smf.logit, "y ~ a + b", d.assign(y=y), names).fit(disp=0)


def slopes(d, names=None):
    y = 2 * np.sin(3 * d.unit) + d.a * (1 + 1.5 * np.cos(2 * d.unit)) + d.e
    return _model(smf.mixedlm, "y ~ a", d.assign(y=y), names, groups="unit").fit()


def series(d, names=None):
    spells = np.exp(np.sin(np.arange(len(d)) / 7) * 1.3)
    return sm.tsa.AutoReg(signal.lfilter([1], [1, -0.5], d.e * spells), 1).fit()


FITS = [sound, curved, crossed, skewed, groups, outlier, counts, binary, slopes, series]
