"""Least squares, groups and GLMs, on awkward designs."""

import numpy as np
import statsmodels.api as sm
from scipy import special
from statsmodels.gam.api import BSplines, GLMGam

from tests.validation.sweep.registry import ROUNDINGS, case, rounded_to

N = 90
F, LOG = sm.families, sm.families.links.Log()


# A design gives its matrix, and a linear predictor of mean 0 within its span.
def covariates(rng, n=N):
    x = rng.standard_normal((n, 3))
    return sm.add_constant(x), x @ [0.3, -0.2, 0.1]


def small_groups(rng, levels=30):
    dummies = np.repeat(np.eye(levels), 3, axis=0)
    x = rng.standard_normal(len(dummies))
    return np.c_[dummies, x], dummies @ rng.normal(0, 0.3, levels) + 0.2 * x


def high_leverage(rng):
    x = np.r_[12.0, rng.standard_normal(N - 1)]
    return np.c_[np.ones(N), x, rng.lognormal(0, 1.5, N)], 0.1 * x


def sorted_rows(rng):
    exog, effect = covariates(rng)
    return exog[np.argsort(effect)], np.sort(effect)


DESIGNS = {
    "n = 30": lambda rng: covariates(rng, 30),
    "30 groups of 3": small_groups,
    "high leverage": high_leverage,
    "sorted rows": sorted_rows,
}
FINE = {name: ROUNDINGS[name] for name in ("exact", "to 0.05")}
COARSE = {name: ROUNDINGS[name] for name in ("exact", "to 1")}


@case("least squares", design=DESIGNS, recorded=COARSE)
def least_squares(rng, design, recorded):
    exog, effect = design(rng)
    return recorded(rng.normal(effect)), {"exog": exog}


@case("least squares with gaps")
def with_gaps(rng):
    exog, effect = covariates(rng)
    return np.where(rng.random(N) < 0.3, np.nan, rng.normal(effect)), {"exog": exog}


@case("weighted least squares", recorded=COARSE)
def weighted(rng, recorded):
    (exog, effect), weights = covariates(rng), rng.lognormal(0, 1, N)
    return sm.WLS(recorded(rng.normal(effect, weights**-0.5)), exog, weights).fit()


@case("generalized least squares", recorded=COARSE)
def correlated(rng, recorded):
    exog, effect = covariates(rng)
    covariance = 0.6 ** np.abs(np.arange(N) - np.arange(N)[:, None])
    y = effect + np.linalg.cholesky(covariance) @ rng.standard_normal(N)
    return sm.GLS(recorded(y), exog, covariance).fit()


GROUPS = {
    "100 of 3": np.arange(300) // 3,
    "12 of 8": np.arange(96) // 8,
    "2 of 150": np.arange(300) % 2,
}


@case("groups", groups={"100 of 3": GROUPS["100 of 3"]}, recorded=ROUNDINGS)
def equal_groups(rng, groups, recorded):
    return recorded(rng.normal(rng.normal(0, 2, 100)[groups])), {"groups": groups}


@case(
    "unequal groups",
    groups=GROUPS,
    recorded=ROUNDINGS | {"to 0.3": rounded_to(0.3)},
)
def unequal_groups(rng, groups, recorded):
    means, sds = rng.normal(0, 2, 100), rng.lognormal(0, 0.4, 100)
    return recorded(rng.normal(means[groups], sds[groups])), {"groups": groups, "equal_var": False}


@case("Poisson", design=DESIGNS)
@case("Poisson", design={"n = 30": DESIGNS["n = 30"]}, mean={"mean 0.3": 0.3})
def poisson(rng, design, mean=4):
    exog, effect = design(rng)
    return sm.GLM(rng.poisson(mean * np.exp(effect)), exog, F.Poisson()).fit()


@case("Poisson of mean 0.3", rows={"6 levels of 5": (6, 5), "10 levels of 10": (10, 10)})
def sparse_levels(rng, rows):
    y = rng.poisson(0.3, rows)
    while (empty := ~y.any(axis=1)).any():
        y[empty] = rng.poisson(0.3, y[empty].shape)
    return sm.GLM(y.ravel(), np.repeat(np.eye(rows[0]), rows[1], axis=0), F.Poisson()).fit()


@case("Poisson with an exposure")
def exposed(rng):
    (exog, effect), exposure = covariates(rng), rng.lognormal(0, 1.5, N)
    y = rng.poisson(exposure * np.exp(effect))
    return sm.GLM(y, exog, F.Poisson(), exposure=exposure).fit()


@case("negative binomial", design=DESIGNS)
@case("negative binomial", design={"30 groups of 3": small_groups}, power={"NB1": 1})
def negative_binomial(rng, design, power=2):
    exog, effect = design(rng)
    mean = 8 * np.exp(effect)
    size = 3 * (mean / 8) ** (2 - power)
    y = rng.negative_binomial(size, size / (size + mean))
    start = np.r_[np.linalg.lstsq(exog, np.log(mean), rcond=None)[0], 8 ** (2 - power) / 3]
    return sm.NegativeBinomial(y, exog, f"nb{power}").fit(start, disp=0, maxiter=300)


@case("binomial", design=DESIGNS)
@case("binomial", design={"n = 90": covariates}, trials={"1e9 trials": 10**9})
def binomial(rng, design, trials=20):
    exog, effect = design(rng)
    y = rng.binomial(trials, special.expit(effect - 1))
    return sm.GLM(np.c_[y, trials - y], exog, F.Binomial()).fit()


@case("logit", design={name: DESIGNS[name] for name in ("n = 30", "high leverage", "sorted rows")})
@case("logit", design={"n = 90": covariates}, intercept={"rare events": -3})
def logit(rng, design, intercept=0):
    exog, effect = design(rng)
    y = rng.random(len(exog)) < special.expit(intercept + 2 * effect)
    return sm.GLM(1.0 * y, exog, F.Binomial()).fit()


@case("gamma", design=DESIGNS, shape={"shape 0.7": 0.7, "shape 5": 5})
@case("gamma", design={"n = 90": covariates}, recorded={"to 1": ROUNDINGS["to 1"]})
def gamma(rng, design, shape=9, recorded=np.asarray):
    exog, effect = design(rng)
    y = recorded(rng.gamma(shape, 4 * np.exp(effect) / shape))
    return sm.GLM(y, exog, F.Gamma(LOG)).fit(maxiter=500)


@case("inverse Gaussian", design={name: DESIGNS[name] for name in ("n = 30", "30 groups of 3")})
def inverse_gaussian(rng, design):
    exog, effect = design(rng)
    return sm.GLM(rng.wald(3 * np.exp(effect), 10), exog, F.InverseGaussian(LOG)).fit(maxiter=500)


@case("normal with a log link", design={"30 groups of 3": small_groups}, recorded=COARSE)
def normal(rng, design, recorded):
    exog, effect = design(rng)
    return sm.GLM(recorded(rng.normal(10 * np.exp(effect))), exog, F.Gaussian(LOG)).fit()


ADDITIVE = {
    "normal": (F.Gaussian(), lambda rng, curve: rng.normal(curve, 0.7)),
    "Poisson": (F.Poisson(), lambda rng, curve: rng.poisson(np.exp(1 + curve))),
    "logit": (F.Binomial(), lambda rng, curve: rng.binomial(1, special.expit(2 * curve))),
}


@case("additive", response=ADDITIVE)
def additive(rng, response):
    x, (family, draw) = rng.random(150), response
    y, spline = draw(rng, np.sin(2 * np.pi * x)), BSplines(x, df=12, degree=3)
    return GLMGam(y, np.ones(150), spline, alpha=3e-4, family=family).fit()
