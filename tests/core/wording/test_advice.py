"""Every model that a summary advises is advised for its fault, can be checked, and mends it."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal, stats
from statsmodels.discrete.truncated_model import HurdleCountModel
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import nullbands as nb
from nullbands.core.wording.advice import Advice

N = 300
LOG = sm.families.links.Log()


def table():
    rng = np.random.default_rng(21)
    d = pd.DataFrame({"x": rng.uniform(-1, 1, N), "z": rng.normal(size=N), "e": rng.normal(size=N)})
    d["g"], d["arm"], d["w"] = np.arange(N) // 10, rng.choice(["a", "b"], N), np.exp(d.z)
    mean, effects = np.exp(1.5 + d.x), rng.normal(size=N)[d.g]
    kept, mixed = rng.random(N) > 0.3, mean * rng.gamma(3, 1 / 3, N)
    series, variance = np.zeros(N), 1.0
    for t in range(1, N):
        variance = 0.05 + 0.4 * series[t - 1] ** 2 + 0.58 * variance
        series[t] = d.e[t] * np.sqrt(variance)
    return d.assign(
        square=d.x + 0.5 * d.z**2 + d.e,
        logged=d.x + 2 * d.z + d.e,
        product=d.x + d.z + 1.5 * d.x * d.z + d.e,
        lognormal=np.exp(1 + 1.5 * d.x + 0.3 * d.e),
        squared=np.maximum(1.2 + d.x + 0.3 * d.e, 0).where(d.x > d.x.min(), 0) ** 2,
        gamma=mean * rng.gamma(8, 1 / 8, N),
        wald=rng.wald(mean**1.5, 40),
        fan=d.x + d.e * np.exp(d.x),
        arms=d.x + d.e * np.where(d.arm == "a", 1, 3),
        poisson=rng.poisson(np.exp(1.3 + 1.5 * d.x)),
        linear=rng.poisson(31 + 30 * d.x),
        nbinom=rng.poisson(mixed),
        binom=rng.binomial(np.rint(2 * mean).astype(int), 0.5),
        zip=rng.poisson(mean) * kept,
        zinb=rng.poisson(3 * mixed) * kept,
        capped=np.minimum(2 * d.x + d.e, 1),
        t=d.x + rng.standard_t(2.5, N),
        ar=d.x + signal.lfilter([1], [1, -0.6], d.e),
        garch=series,
        intercepts=d.x + effects + d.e,
        slopes=d.x + effects + 2 * d.x * rng.normal(size=N)[d.g] + d.e,
        share=rng.beta(*2 * [np.exp(2.5 + 1.5 * d.x)]),
        grade=(d.e > -0.8).astype(int) + (d.e > np.maximum(0.8 - 1.5 * d.x, -0.8)),
        life=np.minimum(np.exp(d.x + d.e), 6),
        days=rng.weibull(np.where(d.arm == "a", 0.7, 2.5)) * np.exp(d.x / 5),
    )


D = table()
X = sm.add_constant(D[["x"]])


def ols(formula, **options):
    return smf.ols(formula, D).fit(**options)


def glm(formula, family=sm.families.Poisson, link=LOG):
    return smf.glm(formula, D, family=family(link)).fit()


def counts(model, name):
    return model(D[name], X).fit(method="nm" if name == "zinb" else "bfgs", maxiter=5000, disp=0)


def student(y):
    """By EM, at 2.5 degrees of freedom."""
    weights, columns, y = np.ones(N), X.to_numpy(), np.asarray(y)
    for _ in range(15):
        means = columns @ np.linalg.solve(columns.T * weights @ columns, columns.T * weights @ y)
        variance = np.mean(weights * (y - means) ** 2)
        weights = 3.5 / (2.5 + (y - means) ** 2 / variance)
    return stats.t(2.5, means, np.sqrt(variance))


def garch():
    return pytest.importorskip("arch").arch_model(D.garch).fit(disp="off")


def lifetimes(dist):
    return D.life, {"exog": X, "event": D.life < 6, "dist": dist}


def cox(**options):
    return smf.phreg("days ~ x" + " + arm" * (not options), D, status=np.ones(N), **options).fit()


FAULTS = {
    "left out": ("curve", lambda: (ols("logged ~ x"), {"against": "z"})),
    "square": ("curve", lambda: ols("square ~ x + z")),
    "logged": ("curve", lambda: ols("logged ~ x + w")),
    "product": ("interaction", lambda: ols("product ~ x + z")),
    "link": ("curve", lambda: glm("linear ~ x")),
    "lognormal": ("curve", lambda: ols("lognormal ~ x")),
    "squared": ("unequal variance", lambda: ols("squared ~ x")),
    "gamma": ("unequal variance", lambda: ols("gamma ~ x")),
    "wald": ("unequal variance", lambda: glm("wald ~ x", sm.families.Gamma)),
    "poisson": ("unequal variance", lambda: ols("poisson ~ x")),
    "fan": ("unequal variance", lambda: ols("fan ~ x")),
    "arms": ("unequal variance", lambda: ols("arms ~ x + arm")),
    "nbinom": ("overdispersion", lambda: glm("nbinom ~ x")),
    "binom": ("underdispersion", lambda: glm("binom ~ x")),
    "zip": ("extra zeros", lambda: glm("zip ~ x")),
    "zinb": ("extra zeros", lambda: glm("zinb ~ x")),
    "capped": ("heap", lambda: ols("capped ~ x")),
    "t": ("long tails", lambda: ols("t ~ x")),
    "ar": ("autocorrelation", lambda: ols("ar ~ x + g")),
    "series": ("autocorrelation", lambda: sm.tsa.ARIMA(D.ar - D.x, order=(0, 0, 1)).fit()),
    "garch": ("volatility", lambda: ols("garch ~ 1")),
    "intercepts": ("clusters", lambda: (ols("intercepts ~ x"), {"within": "g"})),
    "slopes": ("interaction", lambda: smf.mixedlm("slopes ~ x", D, groups="g").fit()),
    "inflated": ("overdispersion", lambda: counts(sm.ZeroInflatedPoisson, "zinb")),
    "share": ("unequal variance", lambda: BetaModel(D.share, X).fit(disp=0)),
    "grade": (
        "changing effect",
        lambda: OrderedModel(D.grade, D[["x"]]).fit(method="bfgs", disp=0),
    ),
    "life": ("skew", lambda: lifetimes("weibull_min")),
    "hazards": ("changing effect", cox),
}
BY_GROUP = {"cov_type": "cluster", "cov_kwds": {"groups": D.g}}
FOLLOWED = {
    Advice.TERM: ("left out", lambda: ols("logged ~ x + z")),
    Advice.LOG_PREDICTOR: ("logged", lambda: ols("logged ~ x + np.log(w)")),
    Advice.SQUARE: ("square", lambda: ols("square ~ x + z + I(z**2)")),
    Advice.SPLINE: ("square", lambda: ols("square ~ x + bs(z, df=5)")),
    Advice.INTERACTION: ("product", lambda: ols("product ~ x * z")),
    Advice.LOG_RESPONSE: ("lognormal", lambda: ols("np.log(lognormal) ~ x")),
    Advice.ROOT: ("squared", lambda: ols("np.sqrt(squared) ~ x")),
    Advice.LINK: ("link", lambda: glm("linear ~ x", link=sm.families.links.Identity())),
    Advice.WEIGHTS: ("fan", lambda: smf.wls("fan ~ x", D, weights=np.exp(-2 * D.x)).fit()),
    Advice.OWN_VARIANCES: ("arms", lambda: (D.arms - D.x, {"groups": D.arm, "equal_var": False})),
    Advice.ROBUST: ("fan", lambda: ols("fan ~ x", cov_type="HC3")),
    Advice.HAC: ("ar", lambda: ols("ar ~ x + g", cov_type="HAC", cov_kwds={"maxlags": 10})),
    Advice.CLUSTERED: ("intercepts", lambda: (ols("intercepts ~ x", **BY_GROUP), {"within": "g"})),
    Advice.GAMMA: ("gamma", lambda: glm("gamma ~ x", sm.families.Gamma)),
    Advice.INVERSE_GAUSSIAN: ("wald", lambda: glm("wald ~ x", sm.families.InverseGaussian)),
    Advice.COUNTS: ("poisson", lambda: glm("poisson ~ x")),
    Advice.NEGATIVE_BINOMIAL: ("nbinom", lambda: counts(sm.NegativeBinomial, "nbinom")),
    Advice.GENERALIZED_POISSON: ("binom", lambda: counts(sm.GeneralizedPoisson, "binom")),
    Advice.ZERO_INFLATED: ("zip", lambda: counts(sm.ZeroInflatedPoisson, "zip")),
    Advice.ZERO_INFLATED_NEGATIVE_BINOMIAL: (
        "zinb",
        lambda: counts(sm.ZeroInflatedNegativeBinomialP, "zinb"),
    ),
    Advice.HURDLE: ("zip", lambda: counts(HurdleCountModel, "zip")),
    Advice.CENSORED: ("capped", lambda: (D.capped, {"exog": X, "event": D.capped < 1})),
    Advice.STUDENT: ("t", lambda: (D.t, {"refit": student})),
    Advice.AUTOREGRESSIVE: ("ar", lambda: sm.tsa.ARIMA(D.ar, D.x, order=(1, 0, 0)).fit()),
    Advice.MORE_LAGS: ("series", lambda: sm.tsa.ARIMA(D.ar - D.x, order=(1, 0, 1)).fit()),
    Advice.GARCH: ("garch", garch),
    Advice.RANDOM_INTERCEPT: (
        "intercepts",
        lambda: smf.mixedlm("intercepts ~ x", D, groups="g").fit(),
    ),
    Advice.RANDOM_SLOPE: (
        "slopes",
        lambda: smf.mixedlm("slopes ~ x", D, groups="g", re_formula="~x").fit(),
    ),
    Advice.ITS_NEGATIVE_BINOMIAL: (
        "inflated",
        lambda: counts(sm.ZeroInflatedNegativeBinomialP, "zinb"),
    ),
    Advice.PRECISION: ("share", lambda: BetaModel(D.share, X, exog_precision=X).fit(disp=0)),
    Advice.CUTS: ("grade", lambda: sm.Probit(1 * (D.grade > 0), X).fit(disp=0)),
    Advice.LIFETIME: ("life", lambda: lifetimes("lognorm")),
    Advice.STRATA: ("hazards", lambda: cox(strata=D.arm)),
}


@cache
def diagnosed(make):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        made = make()
        fit, options = made if isinstance(made, tuple) else (made, {})
        return nb.ModelDiagnosis(fit, n_resamples=199, workers=1, progress=False, **options)


@pytest.mark.parametrize("advice", Advice, ids=lambda advice: advice.name)
def test_advice_can_be_followed_and_checked(advice):
    fault, follow = FOLLOWED[advice]
    kind, make = FAULTS[fault]
    before, after = diagnosed(make), diagnosed(follow)
    (cause, *_) = (cause for cause in before.causes if cause.kind == kind)
    assert advice.format(*cause.columns) in before.summary()
    if advice in (Advice.ROBUST, Advice.HAC, Advice.CLUSTERED):  # they leave the model as it is
        assert "standard errors allow for this" in after.summary()
        assert advice not in after.summary()
    else:
        assert kind not in [cause.kind for cause in after.causes]
