"""Size and power of `diagnose_model`, beside four textbook tests."""

import warnings

import numpy as np
import statsmodels.api as sm
from scipy import signal, stats
from statsmodels.stats import diagnostic

from nullbands import ModelDiagnosis
from tests.validation.size import mixed
from tests.validation.size.rates import rate

N = 100


def _filtered(ma, ar):
    return lambda rng, t: signal.lfilter(ma, ar, rng.normal(size=N + 50))[50:]


def _noisy(mean):
    return lambda rng, t: mean(t) + rng.normal(size=N)


def _scaled(sd):
    return lambda rng, t: sd(t) * rng.normal(size=N)


# The panel that should fail, and the errors, given the true mean `t` scaled to sd 1.
FAULTS = {
    "parabola": ("trend", _noisy(lambda t: 0.33 * t**2)),
    "threshold": ("trend", _noisy(lambda t: 1.3 * np.maximum(t - 0.5, 0))),
    "wave": ("trend", _noisy(lambda t: 0.65 * np.sin(2.5 * t))),
    "short wave": ("trend", _noisy(lambda t: 0.8 * np.cos(4 * t))),
    "fan": ("spread", _scaled(lambda t: np.exp(0.3 * t))),
    "bow": ("spread", _scaled(lambda t: 0.6 + 0.6 * np.abs(t))),
    "belly": ("spread", _scaled(lambda t: 1 / (1 + 0.5 * t**2))),
    "AR(1) 0.35": ("order", _filtered([1], [1, -0.35])),
    "MA(1) -0.4": ("order", _filtered([1, -0.4], [1])),
    "season of 4": ("order", _filtered([1], [1, 0, 0, 0, -0.4])),
    "gamma(6) errors": ("shape", lambda rng, t: rng.gamma(6, size=N) / np.sqrt(6)),
    "t(4) errors": ("shape", lambda rng, t: rng.standard_t(4, N) / np.sqrt(2)),
}


def textbook_pvalue(y, exog):
    """Shapiro-Wilk, RESET, Breusch-Pagan and Ljung-Box, by Bonferroni."""
    fit = sm.OLS(y, exog).fit()
    return 4 * min(
        stats.shapiro(fit.resid).pvalue,
        diagnostic.linear_reset(fit, 3, use_f=True).pvalue,
        diagnostic.het_breuschpagan(fit.resid, exog)[1],
        diagnostic.acorr_ljungbox(fit.resid, [10])["lb_pvalue"].iloc[0],
    )


def measure_power(count=400, seed=131):
    rng = np.random.default_rng(seed)
    for name, (panel, errors) in FAULTS.items():
        ours, theirs, right = np.zeros((3, count), dtype=bool)
        for run in range(count):
            exog = sm.add_constant(rng.normal(size=(N, 2)))
            mean = exog @ [0, 0.8, 0.6]
            y = 2 * mean + errors(rng, mean)
            found = ModelDiagnosis(y, exog=exog, n_resamples=499, rng=rng, workers=1)
            ours[run], right[run] = found.reject, panel in found.failed
            theirs[run] = textbook_pvalue(y, exog) <= 0.05
        shares = {"ours": ours.mean(), "textbook": theirs.mean()}
        yield {"fault": name, **shares, "right panel": right[ours].mean()}


def _poisson_mean(exog):
    return 3 * np.exp(exog @ [-0.07, 0.3, -0.2, 0.1])


def measure_overdispersion(count=1000, seed=132):
    rng, rejected = np.random.default_rng(seed), 0
    for _ in range(count):
        exog = sm.add_constant(rng.normal(size=(N, 3)))
        y = rng.poisson(_poisson_mean(exog) * rng.gamma(5, 1 / 5, N))
        fit = sm.GLM(y, exog, sm.families.Poisson()).fit()
        rejected += ModelDiagnosis(fit, n_resamples=999, rng=rng, workers=1).reject
    yield {"fault": "negative binomial of size 5", "ours": rejected / count}


def _linear(slope=1.0, step=0.0):
    def draw(rng, exog):
        y = slope * exog[:, 1] + rng.normal(size=len(exog))
        return (np.round(y / step) * step if step else y), {"exog": exog}

    return draw


def _glm(family, response):
    return lambda rng, exog: (sm.GLM(response(rng, exog), exog, family).fit(), {})


def _mixed(rng, exog):
    groups = np.arange(len(exog)) // 10
    y = exog[:, 1] + rng.normal(size=groups[-1] + 1)[groups] + rng.normal(size=len(exog))
    model = sm.MixedLM(y, exog[:, :2], groups)
    try:
        return model.fit(), {}
    except np.linalg.LinAlgError:  # rarely, statsmodels' gradient meets a singular matrix
        return model.fit(method="powell"), {}


def _autoregression(seen=np.asarray):
    def draw(rng, exog):
        series = signal.lfilter([1], [1, -0.7], rng.normal(size=len(exog) + 50))[50:]
        return sm.tsa.AutoReg(seen(series), 1).fit(), {}

    return draw


def _arma(rng, exog):
    return mixed.arma(rng, len(exog), np.asarray)


def _groups(rng, exog):
    groups = np.arange(len(exog)) % 4
    return np.round(groups / 4 + rng.normal(size=len(exog)) / 0.67), {"groups": groups}


# Each draws a correct model: its first argument, and its options.
MODELS = {
    "least squares": _linear(),
    "least squares, rounded to 0.7 sd": _linear(0.3, 0.7),
    "groups, rounded to 0.67 sd": _groups,
    "Poisson": _glm(sm.families.Poisson(), lambda rng, x: rng.poisson(_poisson_mean(x))),
    "Poisson, mean 0.3": _glm(
        sm.families.Poisson(), lambda rng, x: rng.poisson(_poisson_mean(x) / 10)
    ),
    "logit": _glm(
        sm.families.Binomial(), lambda rng, x: 1.0 * (rng.logistic(size=len(x)) < x[:, 1] - 0.5)
    ),
    "gamma": _glm(
        sm.families.Gamma(sm.families.links.Log()), lambda rng, x: rng.gamma(3, _poisson_mean(x))
    ),
    "random intercepts": _mixed,
    "autoregression": _autoregression(),
    "autoregression, rounded to 1 sd": _autoregression(np.round),
    "ARMA(1, 1)": _arma,
}


def null_pvalues(name, n, count, seed, n_resamples=199):
    """Each sample is calibrated on a seed of its own, so that a short simulation suffices."""
    rng, found = np.random.default_rng(seed), np.full(count, np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own, and that of a variance estimated as 0
        for run in range(count):
            x, options = MODELS[name](rng, sm.add_constant(rng.normal(size=(n, 3))))
            options |= {"n_resamples": n_resamples, "rng": rng, "workers": 1}
            found[run] = ModelDiagnosis(x, **options).pvalue
    return found


def measure(count=5400):
    for seed, name in enumerate(MODELS, 1300):
        yield rate(name, "diagnose_model", N, null_pvalues(name, N, count, seed), 0.01)
