"""How often the interval of a cause's size holds the true size, where that cause is named.

Run `python -m tests.validation.size.sizes`. Each fault returns a fit, options of the diagnosis,
and the true size as a function of the coefficient that is named.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import linalg, stats

import nullbands as nb

N = 200
GROUPS = np.arange(N) // 8
SAME_GROUP = np.equal.outer(GROUPS, GROUPS)


def design(rng, a=None):
    a = rng.normal(size=N) if a is None else a
    return pd.DataFrame({"const": 1.0, "a": a, "b": 0.4 * stats.zscore(a) + rng.normal(size=N)})


def missing_mean(missing):
    def fault(rng):
        X = design(rng)
        size = np.sqrt(np.mean(sm.OLS(missing(X), X).fit().resid ** 2))
        return sm.OLS(X.a + missing(X) + rng.normal(size=N), X).fit(), {}, lambda _: size

    return fault


def poisson_curve(rng):
    X = design(rng)
    means = np.exp(1.5 + 0.3 * X.a + 0.6 * np.cos(X.b))
    size = np.sqrt(sm.GLM(means, X, sm.families.Poisson()).fit().pearson_chi2 / N)
    return sm.GLM(rng.poisson(means), X, sm.families.Poisson()).fit(), {}, lambda _: size


def factors(fit, X, weights, covariance):
    """For estimates (X'WX)^-1 X'W y, where y has this covariance."""
    pulls = np.linalg.solve(X.T @ weights @ X, (X.T @ weights).to_numpy())
    errors = np.sqrt(np.diag(pulls @ covariance @ pulls.T))
    return (errors / fit.bse.iloc[:3]).get


def errors_of(covariance, column=lambda rng: None, **options):
    def fault(rng):
        X = design(rng, column(rng))
        errors = np.linalg.cholesky(covariance(X)) @ rng.normal(size=N)
        fit = sm.OLS(X.a + errors, X).fit()
        return fit, options, factors(fit, X, np.eye(N), covariance(X))

    return fault


def overdispersion(rng):
    X = design(rng)
    means = np.exp(1.5 + 0.4 * X.a).to_numpy()
    fit = sm.GLM(rng.poisson(means * rng.gamma(3, 1 / 3, N)), X, sm.families.Poisson()).fit()
    return fit, {}, factors(fit, X, np.diag(means), np.diag(1 / means + 1 / 3))


def random_slopes(rng):
    X = design(rng)
    covariance = np.eye(N) + SAME_GROUP * (1 + 0.6 * np.outer(X.a, X.a))
    fit = sm.MixedLM(X.a + np.linalg.cholesky(covariance) @ rng.normal(size=N), X, GROUPS)
    fit = fit.fit(method="powell")
    weights = np.linalg.inv(np.eye(N) + SAME_GROUP * fit.cov_re.iloc[0, 0] / fit.scale)
    return fit, {}, factors(fit, X, weights, covariance)


def shape_of(law):
    def fault(rng):
        X = design(rng)
        fit = sm.OLS(X.a + law.rvs(N, random_state=rng), X).fit()
        low, high = fit.get_prediction(X).conf_int(obs=True).T - X.a.to_numpy()
        return fit, {}, lambda _: np.mean(law.cdf(high) - law.cdf(low))

    return fault


def outliers(rng):
    X = design(rng)
    displaced = 9.0 * (X.a.rank() > N - 3)
    fit = sm.OLS(X.a + displaced + rng.normal(size=N), X).fit()
    return fit, {}, (sm.OLS(displaced, X).fit().params.abs() / fit.bse).get


def autoregression(_):
    return linalg.toeplitz(0.6 ** np.arange(N))


FAULTS = {
    "a square": ("curve", missing_mean(lambda X: 0.3 * X.b**2)),
    "a sine": ("curve", missing_mean(lambda X: 0.7 * np.sin(2.5 * X.b))),
    "a product": ("interaction", missing_mean(lambda X: 0.4 * X.a * X.b)),
    "a curve in counts": ("curve", poisson_curve),
    "a fan": ("unequal variance", errors_of(lambda X: np.diag(np.exp(X.a)))),
    "a fan along a skewed predictor": (
        "unequal variance",
        errors_of(lambda X: np.diag(X.a**2), lambda rng: rng.lognormal(0, 0.7, N)),
    ),
    "negative binomial counts": ("overdispersion", overdispersion),
    "AR(0.6) errors": ("autocorrelation", errors_of(autoregression)),
    "AR(0.6) errors, a trend in time": (
        "autocorrelation",
        errors_of(autoregression, lambda rng: np.arange(N) / N),
    ),
    "25 clusters": (
        "clusters",
        errors_of(
            lambda X: np.eye(N) + SAME_GROUP,
            lambda rng: rng.normal(size=N) + rng.normal(size=N)[GROUPS],
            within=GROUPS,
        ),
    ),
    "random slopes": ("interaction", random_slopes),
    "t(3) errors": ("long tails", shape_of(stats.t(3))),
    "exponential errors": ("skew", shape_of(stats.expon())),
    "three outliers": ("outliers", outliers),
}


def covered(fault, count):
    """For each sample in which the cause is named."""
    kind, make = FAULTS[fault]
    for seed in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit, options, truth = make(np.random.default_rng([22, seed]))
            found = nb.ModelDiagnosis(fit, n_resamples=199, workers=1, progress=False, **options)
        sizes = (s for c, s in zip(found.causes, found.sizes, strict=True) if c.kind == kind)
        if size := next(sizes, None):
            yield size.low <= truth(size.coefficient) <= size.high


if __name__ == "__main__":
    for name in sys.argv[1:] or FAULTS:
        hits = list(covered(name, 200))
        print(f"| {name} | {len(hits)} | {np.mean(hits):.2f} |", flush=True)
