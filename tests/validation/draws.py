"""Size and power of `ModelDiagnosis` with `draws=`: python -m tests.validation.draws [pattern]"""

import argparse
import re
import time
import warnings
from collections import Counter
from functools import partial

import numpy as np
import statsmodels.api as sm
from scipy import special

import nullbands as nb


def regression_draws(rng, y, exog, count, sds=1.0):
    """The exact posterior predictive of a normal regression, under the prior 1 / variance."""
    n, p = exog.shape
    basis = np.linalg.qr(exog / np.reshape(sds, (-1, 1)))[0]
    fitted = basis @ (basis.T @ (y / sds))
    sigma = np.sqrt(np.sum((y / sds - fitted) ** 2) / rng.chisquare(n - p, (count, 1)))
    noise = rng.standard_normal((count, p)) @ basis.T + rng.standard_normal((count, n))
    return sds * (fitted + sigma * noise)


def glm_draws(rng, y, exog, count, binary=False, precisions=0.01):
    """From Laplace's approximation to the posterior, under normal priors."""
    inverse = special.expit if binary else np.exp
    prior, beta = np.diag(np.broadcast_to(precisions, exog.shape[1])), np.zeros(exog.shape[1])
    for _ in range(30):
        mean = inverse(exog @ beta)
        information = exog.T * (mean * (1 - mean) if binary else mean) @ exog + prior
        beta += np.clip(np.linalg.solve(information, exog.T @ (y - mean) - prior @ beta), -1, 1)
    means = inverse(rng.multivariate_normal(beta, np.linalg.inv(information), count) @ exog.T)
    return rng.binomial(1, means) if binary else rng.poisson(means)


def counts(rng, mean, size=None):
    return rng.poisson(mean if size is None else rng.gamma(size, mean / size))


def regression(rng, count, n=100, p=1, df=None, design=True, fan=0.0, step=None):
    x = rng.standard_normal((n, p))
    exog, sds = sm.add_constant(x), np.exp(fan * x[:, 0])
    y = 1 + 0.5 * x[:, 0] + sds * (rng.standard_t(df, n) if df else rng.standard_normal(n))
    y = y if step is None else step * np.rint(y / step)
    return y, {"draws": regression_draws(rng, y, exog, count, sds), "exog": x if design else None}


def poisson(rng, count, n=100, level=1.0, size=None):
    x = rng.standard_normal(n)
    y = counts(rng, np.exp(level + 0.5 * x), size)
    return y, {"draws": glm_draws(rng, y, sm.add_constant(x), count), "exog": x[:, None]}


def logistic(rng, count, n=200):
    x = rng.standard_normal(n)
    y = rng.binomial(1, special.expit(x - 1))
    return y, {"draws": glm_draws(rng, y, sm.add_constant(x), count, True), "exog": x[:, None]}


def clustered(rng, groups=20, each=10, level=1.0, size=None, binary=False):
    codes, x = np.arange(groups * each) // each, rng.standard_normal(groups * each)
    predictor = 0.5 * x + rng.normal(0, 1 if binary else 0.5, groups)[codes]
    if binary:
        return rng.binomial(1, special.expit(predictor)), x, codes
    return counts(rng, np.exp(level + predictor), size), x, codes


def poisson_mixed(rng, count, **options):
    y, x, codes = clustered(rng, **options)
    exog = np.column_stack([sm.add_constant(x), np.eye(codes.max() + 1)[codes]])
    draws = glm_draws(
        rng, y, exog, count, precisions=np.r_[0.01, 0.01, np.full(codes.max() + 1, 4)]
    )
    return y, {"draws": draws, "exog": x[:, None], "groups": codes}


def bayes_mixed(rng, count, **options):
    y, x, codes = clustered(rng, **options)
    kind = sm.BinomialBayesMixedGLM if options.get("binary") else sm.PoissonBayesMixedGLM
    effects = np.eye(codes.max() + 1)[codes]
    model = kind(y, sm.add_constant(x), effects, np.zeros(effects.shape[1], dtype=int))
    start = np.zeros(3 + effects.shape[1])
    return model.fit_vb(mean=start, sd=start + 0.3, fit_method="L-BFGS-B"), {"n_resamples": count}


CASES = {
    "regression": regression,
    "regression, 10 regressors": partial(regression, p=10),
    "regression, known unequal variances": partial(regression, fan=0.5),
    "regression, rounded to half an sd": partial(regression, step=0.5),
    "regression, no design": partial(regression, p=10, design=False),
    "Poisson": poisson,
    "Poisson, mean 0.4": partial(poisson, level=-1),
    "logistic": logistic,
    "Poisson mixed": poisson_mixed,
    "PoissonBayesMixedGLM": bayes_mixed,
    "PoissonBayesMixedGLM, 50 groups of 3": partial(bayes_mixed, groups=50, each=3),
    "PoissonBayesMixedGLM, mean 0.4": partial(bayes_mixed, level=-1),
    "BinomialBayesMixedGLM": partial(bayes_mixed, binary=True),
    "BinomialBayesMixedGLM, 50 groups of 4": partial(bayes_mixed, groups=50, each=4, binary=True),
    "fault: regression, t(4) errors": partial(regression, df=4),
    "fault: Poisson mixed, negative binomial of size 8": partial(poisson_mixed, size=8),
    "fault: PoissonBayesMixedGLM, negative binomial of size 8": partial(bayes_mixed, size=8),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--draws", type=int, default=399)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in filter(re.compile(arguments.pattern).search, CASES):
        started, rejected, panels = time.process_time(), 0, Counter()
        for seed in range(arguments.samples):
            x, options = CASES[name](np.random.default_rng([21, seed]), arguments.draws)
            found = nb.ModelDiagnosis(x, workers=1, **options)
            rejected += found.reject
            panels.update(found.failed)
        seconds = time.process_time() - started
        print(
            f"{name}: {rejected / arguments.samples:.3f} {dict(panels)} {seconds:.0f} s", flush=True
        )
