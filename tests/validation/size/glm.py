"""Size and power on generalized linear models.

A case gives a family, a new design and `count` samples on it, drawn by numpy. Each sample has a
simulated null of its own.
"""

import numpy as np
from scipy import special

from nullbands.core.fitting import links
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.recording import read_recording
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.base import take
from nullbands.core.models.glm import continuous, counts
from nullbands.core.models.glm.model import GLM
from nullbands.core.recording.exact import Points
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import Rate

SLOPES = np.array([0.3, -0.2, 0.1])
TESTS = [REGISTRY[name] for name in ("qq", "msp")]
SIZES = {30: (4000, 19), 100: (4000, 19), 1000: (1500, 19)}  # n: samples, and replicates for each


def covariates(rng, n, slopes=SLOPES):
    x = rng.standard_normal((n, 3))
    return np.column_stack([np.ones(n), x]), x @ slopes


def means(rng, n, count, mean):
    exog, effect = covariates(rng, n)
    return exog, np.tile(mean * np.exp(effect - 0.07), (count, 1))


def poisson(mean, spoil=lambda rng, mu: mu):
    def sample(rng, n, count):
        exog, mu = means(rng, n, count, mean)
        return counts.Poisson(links.Log(), np.ones(n)), exog, rng.poisson(spoil(rng, mu))

    return sample


def negative_binomial(mean, size, kind=counts.NegativeBinomial):
    def sample(rng, n, count):
        exog, mu = means(rng, n, count, mean)
        shape = size if kind is counts.NegativeBinomial else size * mu
        y = rng.negative_binomial(shape, shape / (shape + mu))
        return kind(links.Log(), np.ones(n), None), exog, y

    return sample


def binomial(chance, trials=1, link=None, inverse=special.expit, quantile=special.logit):
    def sample(rng, n, count):
        exog, effect = covariates(rng, n, 2 * SLOPES)
        kind = counts.Bernoulli if trials == 1 else counts.Binomial
        y = rng.binomial(trials, inverse(quantile(chance) + effect), (count, n))
        return kind(link or links.Logit(), np.full(n, float(trials))), exog, y

    return sample


def gamma(shape, step=None):
    def sample(rng, n, count):
        exog, mu = means(rng, n, count, 3)
        y = rng.gamma(shape, mu / shape)
        y = y if step is None else np.round(y / step) * step
        return continuous.Gamma(links.Log(), np.ones(n)), exog, y

    return sample


def inverse_gaussian(rng, n, count):
    exog, mu = means(rng, n, count, 3)
    return continuous.InverseGaussian(links.Log(), np.ones(n)), exog, rng.wald(mu, 10)


def normal(rng, n, count):
    exog, mu = means(rng, n, count, 3)
    return continuous.Gaussian(links.Log(), np.ones(n)), exog, rng.normal(mu, 0.5)


def sparse_levels(rng, n, count):
    """Ten levels, or five rows a level if that is fewer. A level with no event is drawn again."""
    levels = min(10, n // 5)
    y = rng.poisson(0.3, (count, levels, n // levels))
    while (empty := ~y.any(axis=2)).any():
        y[empty] = rng.poisson(0.3, y[empty].shape)
    exog = np.repeat(np.eye(levels), n // levels, axis=0)
    return counts.Poisson(links.Log(), np.ones(n)), exog, y.reshape(count, n)


def many_levels(rng, n, count):
    """NB1 of mean 3, with three rows to a level."""
    y = rng.negative_binomial(3, 0.5, (count, n))
    family = counts.LinearNegativeBinomial(links.Log(), np.ones(n), None)
    return family, np.repeat(np.eye(n // 3), 3, axis=0), y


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
    "inverse Gaussian": inverse_gaussian,
    "normal, log link": normal,
}
ROUNDED = gamma(5, 1.0)
ALTERNATIVES = {
    "negative binomial of size 5": poisson(3, lambda rng, mu: rng.gamma(5, mu / 5)),
    "10% extra zeros": poisson(3, lambda rng, mu: mu * (rng.random(mu.shape) > 0.1)),
}


def glm_of(family, exog):
    zeros = np.zeros(len(exog))
    return GLM(family, exog, zeros, zeros, np.ones(len(exog), dtype=bool))


def one_by_one(case, n, count, n_resamples, seed=0):
    """Whether each sample is rejected, by each test, on the path that a user's call takes."""
    rng, found = np.random.default_rng([seed, n]), []
    for _ in range(count):
        family, exog, y = case(rng, n, 1)
        data = Data(y[0].astype(float), model=glm_of(family, exog))
        options = {"n_resamples": n_resamples, "rng": int(rng.integers(2**62)), "workers": 1}
        results, _ = examine_many(read_request(data, progress=False, **options), TESTS)
        found.append([result.pvalue.item() <= 0.05 for result in results])
    return np.array(found)


def in_batches(case, n, count, n_resamples, seed=0):
    """The same, many times as fast: the replicates of several samples are fitted together.

    Separated samples are left out, as they are refused. Where separated replicates were dropped,
    5% falls between two ranks, and the second counts for its share.
    """
    rng, found, size = np.random.default_rng([seed, n]), [], max(50_000 // (n * n_resamples), 5)
    while len(found) < count:
        family, exog, y = case(rng, n, size)
        model, n_rows = glm_of(family, exog), len(exog)
        recording = read_recording(None, model, "auto")
        record = recording.record(Points(y.astype(float)), False)
        ok, params, observed = fitted_by(model, record)
        if not ok.any():
            continue
        owners = np.repeat(np.arange(len(observed)), n_resamples)
        nulls = (null for _, null in model.nulls(record[ok], params))
        draws = [model.simulate(null.params, rng, n_resamples, n_rows) for null in nulls]
        record = recording.record(Points(np.vstack(draws)), False)
        ok, _, simulated = fitted_by(model, record, take(params, owners))
        shares = []
        for test in TESTS:
            sign = 1 if test.tail == "upper" else -1
            gaps = sign * (test.function(simulated) - test.function(observed)[owners[ok]])
            beyond = np.bincount(owners[ok], gaps >= -1e-13, len(observed))
            usable = np.bincount(owners[ok], minlength=len(observed))
            shares.append(np.clip(0.05 * (usable + 1) - beyond, 0, 1))
        found += zip(*shares, strict=True)
    return np.array(found)


def rates(case, n, found):
    for test, column in zip(TESTS, found.T, strict=True):
        # A bootstrap is not exact, so these are reported and have no allowance.
        se = column.std() / np.sqrt(len(column))
        yield Rate(case, test.name, n, 0.05, column.mean(), se, np.inf)


def measure(sizes=(*SIZES, "rounded", "levels", "power")):
    for n in sizes:
        if n == "power":
            for name, case in ALTERNATIVES.items():
                yield from rates(f"power: {name}", 100, one_by_one(case, 100, 1000, 199))
        elif n == "levels":
            yield from rates("NB1, 60 levels", 180, one_by_one(many_levels, 180, 600, 19))
        elif n == "rounded":
            yield from rates("gamma, shape 5, rounded", 100, one_by_one(ROUNDED, 100, 4000, 19))
        else:
            for name, case in NULLS.items():
                yield from rates(name, n, in_batches(case, n, *SIZES[n]))
