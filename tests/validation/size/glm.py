"""Size and power on generalized linear models: `python -m tests.validation.size.glm [case ...]`.

Each sample is drawn by numpy, and has a design and a simulated null of its own.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy import special

from nullbands.core.fitting import links
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request
from nullbands.core.inputs.data import Data
from nullbands.core.messages import UnusableSample
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.model import GLM
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import Rate

SLOPES = np.array([0.3, -0.2, 0.1])
TESTS = [REGISTRY[name] for name in ("qq", "msp")]
SIZES = {30: (4000, 99), 100: (4000, 39), 1000: (2000, 19)}  # n: samples, and replicates for each


def covariates(rng, n, slopes=SLOPES):
    x = rng.standard_normal((n, 3))
    return np.column_stack([np.ones(n), x]), x @ slopes


def means(rng, n, mean):
    exog, effect = covariates(rng, n)
    return exog, mean * np.exp(effect - 0.07)


def poisson(mean, spoil=lambda rng, mu: mu):
    def sample(rng, n):
        exog, mu = means(rng, n, mean)
        return counts.Poisson(links.Log(), np.ones(n)), exog, rng.poisson(spoil(rng, mu))

    return sample


def negative_binomial(mean, size, kind=counts.NegativeBinomial):
    def sample(rng, n):
        exog, mu = means(rng, n, mean)
        shape = size if kind is counts.NegativeBinomial else size * mu
        y = rng.negative_binomial(shape, shape / (shape + mu))
        return kind(links.Log(), np.ones(n), None), exog, y

    return sample


def binomial(chance, trials=1, link=None, inverse=special.expit, quantile=special.logit):
    def sample(rng, n):
        exog, effect = covariates(rng, n, 2 * SLOPES)
        kind = counts.Bernoulli if trials == 1 else counts.Binomial
        y = rng.binomial(trials, inverse(quantile(chance) + effect))
        return kind(link or links.Logit(), np.full(n, float(trials))), exog, y

    return sample


def gamma(shape, step=None):
    def sample(rng, n):
        exog, mu = means(rng, n, 3)
        y = rng.gamma(shape, mu / shape)
        y = y if step is None else np.round(y / step) * step
        return continuous.Gamma(links.Log(), np.ones(n)), exog, y

    return sample


def inverse_gaussian(rng, n):
    exog, mu = means(rng, n, 3)
    return continuous.InverseGaussian(links.Log(), np.ones(n)), exog, rng.wald(mu, 10)


def normal(rng, n):
    exog, mu = means(rng, n, 3)
    return continuous.Gaussian(links.Log(), np.ones(n)), exog, rng.normal(mu, 0.5)


def sparse_levels(rng, n):
    """Ten rows a level, and levels without an event left out, as the error message advises."""
    level = np.arange(n) // (10 if n < 1000 else 50)
    y = rng.poisson(0.3, n)
    used = np.bincount(level, y)[level] > 0
    exog = (level[used, None] == np.unique(level[used])).astype(float)
    return counts.Poisson(links.Log(), np.ones(used.sum())), exog, y[used]


NULLS = {
    "Poisson, mean 3": poisson(3),
    "Poisson, mean 0.3": poisson(0.3),
    "Poisson, mean 0.3, levels": sparse_levels,
    "negative binomial, mean 3": negative_binomial(3, 2),
    "negative binomial, mean 0.3": negative_binomial(0.3, 1),
    "NB1, mean 3": negative_binomial(3, 1, counts.LinearNegativeBinomial),
    "binomial, 10 trials": binomial(0.3, 10),
    "binomial, 10 trials, 3%": binomial(0.03, 10),
    "logit, 50%": binomial(0.5),
    "logit, 5%": binomial(0.05),
    "probit, 30%": binomial(0.3, 1, links.Probit(), special.ndtr, special.ndtri),
    "gamma, shape 5": gamma(5),
    "gamma, shape 0.7": gamma(0.7),
    "gamma, shape 5, rounded": gamma(5, 1.0),
    "inverse Gaussian": inverse_gaussian,
    "normal, log link": normal,
}
ALTERNATIVES = {
    "negative binomial of size 5": poisson(3, lambda rng, mu: rng.gamma(5, mu / 5)),
    "10% extra zeros": poisson(3, lambda rng, mu: mu * (rng.random(len(mu)) > 0.1)),
}


def rejections(sample, n, count, n_resamples, seed=0):
    """A row for each sample that could be tested, and a column for each test.

    Where separated replicates were dropped, 5% falls between two ranks, and the second counts
    for its share.
    """
    rng, found = np.random.default_rng([seed, n]), []
    for _ in range(count):
        family, exog, y = sample(rng, n)
        zeros, every = np.zeros(len(y)), np.ones(len(y), dtype=bool)
        try:
            data = Data(y.astype(float), model=GLM(family, exog, zeros, zeros, every))
        except UnusableSample:
            continue
        options = {"n_resamples": n_resamples, "rng": int(rng.integers(2**62)), "workers": 1}
        results, _ = examine_many(read_request(data, progress=False, **options), TESTS)
        if not np.isnan(results[0].pvalue).any():
            found.append([(1 + (0.05 - r.pvalue) / r.pvalue_floor).item() for r in results])
    return np.clip(np.round(found, 9), 0, 1)


def rates(case, n, found):
    for test, column in zip(TESTS, found.T, strict=True):
        # A bootstrap is not exact, so these are reported and have no allowance.
        se = column.std() / np.sqrt(len(column))
        yield Rate(case, test.name, n, 0.05, column.mean(), se, np.inf)


def measure(cases=(*NULLS, *ALTERNATIVES)):
    for case in cases:
        if case in ALTERNATIVES:
            found = rates(case, 100, rejections(ALTERNATIVES[case], 100, 2000, 499))
            yield from (replace(rate, case=f"power: {case}") for rate in found)
            continue
        for n, (count, n_resamples) in SIZES.items():
            yield from rates(case, n, rejections(NULLS[case], n, count, n_resamples))


if __name__ == "__main__":
    for rate in measure(sys.argv[1:]) if sys.argv[1:] else measure():
        print(f"{rate.case:36}{rate.test:4}{rate.n:5}{rate.size:8.3f} +- {rate.se:.3f}", flush=True)
