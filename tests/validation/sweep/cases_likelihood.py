"""The families of the likelihood engine: counts, proportions, ordered categories and lifetimes."""

import numpy as np
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.discrete import count_model, truncated_model
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

from tests.validation.sweep.registry import case, rounded_to

N = 100


def design(rng, n):
    x = rng.standard_normal(n)
    return x, sm.add_constant(x)


def poisson(rng, mean):
    return rng.poisson(mean)


def negative_binomial(rng, mean, size=3):
    return rng.poisson(mean * rng.gamma(size, 1 / size, len(mean)))


def generalized_poisson(rng, mean, alpha=0.4):
    """All the descendants of Poisson founders, each of whom has Poisson offspring."""
    total = alive = rng.poisson(mean / (1 + alpha))
    while alive.any():
        alive = rng.poisson(alive * alpha / (1 + alpha))
        total = total + alive
    return total


def above_zero(rng, draw, mean):
    y = draw(rng, mean)
    while (zero := y == 0).any():
        y[zero] = draw(rng, mean[zero])
    return y


def zero_inflated(rng, n, draw=poisson, kind=count_model.ZeroInflatedPoisson, zeros=0.3):
    x, exog = design(rng, n)
    return kind(draw(rng, np.exp(1 + 0.5 * x)) * (rng.random(n) >= zeros), exog)


def hurdle(rng, n, draw=poisson, dist="poisson"):
    x, exog = design(rng, n)
    passed = rng.poisson(np.exp(0.4 * x)) > 0
    y = passed * above_zero(rng, draw, np.exp(1 + 0.5 * x))
    return truncated_model.HurdleCountModel(y, exog, dist=dist)


def truncated(rng, n, draw=poisson, kind=truncated_model.TruncatedLFPoisson):
    x, exog = design(rng, n)
    return kind(above_zero(rng, draw, np.exp(0.7 + 0.5 * x)), exog)


def consul(rng, n):
    x, exog = design(rng, n)
    return sm.GeneralizedPoisson(generalized_poisson(rng, np.exp(1 + 0.5 * x)), exog)


def beta(rng, n, recorded=np.asarray):
    x, exog = design(rng, n)
    mean, precision = special.expit(0.4 * x), np.exp(3.5 + 0.4 * x)
    y = recorded(rng.beta(mean * precision, (1 - mean) * precision))
    return BetaModel(np.clip(y, 0.02, 0.98), exog, exog_precision=exog)


def ordered(rng, n, distr="logit", thresholds=(-1, 0.3, 1.5)):
    exog = rng.standard_normal((n, 2))
    errors = rng.logistic(size=n) if distr == "logit" else rng.standard_normal(n)
    return OrderedModel(np.digitize(exog @ [0.8, -0.4] + errors, thresholds), exog, distr=distr)


# Each makes a statsmodels model of data that follow it.
MODELS = {
    "zero-inflated Poisson": zero_inflated,
    "zero-inflated Poisson, no extra zeros": lambda rng, n: zero_inflated(rng, n, zeros=0),
    "zero-inflated negative binomial": lambda rng, n: zero_inflated(
        rng, n, negative_binomial, count_model.ZeroInflatedNegativeBinomialP
    ),
    "hurdle Poisson": hurdle,
    "hurdle negative binomial": lambda rng, n: hurdle(rng, n, negative_binomial, "negbin"),
    "truncated Poisson": truncated,
    "truncated negative binomial": lambda rng, n: truncated(
        rng, n, negative_binomial, truncated_model.TruncatedLFNegativeBinomialP
    ),
    "generalized Poisson": consul,
    "beta": beta,
    "beta, to 0.02": lambda rng, n: beta(rng, n, rounded_to(0.02)),
    "ordered logit": ordered,
    "ordered probit": lambda rng, n: ordered(rng, n, "probit", (-0.5, 0.6)),
}
SWEPT = ("zero-inflated Poisson", "hurdle Poisson", "generalized Poisson", "beta", "ordered logit")


@case("engine", model={name: MODELS[name] for name in SWEPT})
def fitted(rng, model):
    return model(rng, N).fit(disp=0, maxiter=200)


LAWS = {
    "weibull_min": stats.weibull_min(1.5, scale=12),
    "lognorm": stats.lognorm(0.8, scale=10),
    "fisk": stats.fisk(2.5, scale=10),
    "expon": stats.expon(scale=12),
    "norm": stats.norm(10, 2),
}


def lifetimes(rng, n, dist, limits, recorded=np.asarray):
    """`limits(rng, x)` are in units of the median time, about."""
    x, exog = design(rng, n)
    errors = LAWS[dist].rvs(n, rng)
    times = errors + x if dist == "norm" else errors * np.exp(0.5 * x)
    ends = 10 * limits(rng, x)
    return recorded(np.minimum(times, ends)), {"event": times <= ends, "exog": exog, "dist": dist}


def at_random(rng, x, mean=2.0):
    return rng.exponential(mean, len(x))


def by_predictor(rng, x):
    return rng.exponential(1.5 * np.exp(-x))


LIFETIMES = {
    "Weibull": lambda rng, n: lifetimes(rng, n, "weibull_min", at_random),
    "Weibull, in months": lambda rng, n: lifetimes(rng, n, "weibull_min", at_random, np.round),
    "lognormal, limits by predictor": lambda rng, n: lifetimes(rng, n, "lognorm", by_predictor),
    "Tobit": lambda rng, n: lifetimes(rng, n, "norm", lambda rng, x: 1.1),
}


@case("censored regression", model=LIFETIMES)
def censored(rng, model):
    return model(rng, N)
