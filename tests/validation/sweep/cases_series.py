"""Series with gaps, regressions with autoregressive errors, exponential smoothing and GARCH."""

from functools import partial

import numpy as np
import statsmodels.api as sm
from scipy import signal
from statsmodels.tsa.api import ETSModel

from nullbands.core.diagnosis.assessment import assess
from nullbands.core.inference.request import read_request
from tests.validation.size import cox, mixed
from tests.validation.sweep.registry import case, rounded_to

N = 120


def autoregression(rng, n=N):
    return signal.lfilter([1], [1, -0.7], rng.standard_normal(n + 50))[50:]


def garch_series(errors, omega=0.05, alpha=0.1, beta=0.85):
    series, variance = [], omega / (1 - alpha - beta)
    for error in errors.tolist():
        series.append(error * variance**0.5)
        variance = omega + alpha * series[-1] ** 2 + beta * variance
    return np.array(series)


@case("a series without weekends")
def weekdays(rng):
    return np.where(np.arange(280) % 7 < 5, autoregression(rng, 280), np.nan), {"dependence": "ar"}


@case("GLSAR", recorded={"exact": np.asarray, "to 1": rounded_to(1.0)})
def glsar(rng, recorded):
    exog = sm.add_constant(rng.standard_normal(N))
    return sm.GLSAR(recorded(exog[:, 1] + autoregression(rng)), exog, rho=1).iterative_fit(10)


@case("ETS", error={"additive": "add", "multiplicative, seasonal": "mul"})
def smoothing(rng, error):
    errors = rng.standard_normal(N)
    if error == "add":
        return ETSModel(errors + 0.4 * (errors.cumsum() - errors)).fit(disp=False)
    level = np.cumprod(np.r_[100, 1 + 0.4 * 0.05 * errors[:-1]])
    y = level * np.resize([1.2, 1, 0.8, 1], N) * (1 + 0.05 * errors)
    return ETSModel(y, error="mul", seasonal="mul", seasonal_periods=4).fit(disp=False)


@case("GARCH", dist={"normal": "normal", "t": "t"})
def garch(rng, dist):
    from arch import arch_model

    errors = rng.standard_normal(500) if dist == "normal" else rng.standard_t(6, 500) / 1.5**0.5
    return arch_model(garch_series(errors), dist=dist).fit(disp="off", show_warning=False)


def cox_check(x, **options):
    """It has no shape, so that it is no example for the plots of shape."""
    found = assess(read_request(x, **options))
    panels = {name: panel.finding.result.pvalue for name, panel in found.panels.items()}
    return {"verdict": found.pvalue} | panels


COX = ("70% censored", "whole months", "censoring by binary and skewed covariates", "four strata")


@case("Cox", check=cox_check, design={name: cox.NULLS[name] for name in COX})
def proportional_hazards(rng, design):
    return cox.fitted(*cox.lifetimes(rng, **design))


QUICK = {"random intercepts": partial(mixed.intercepts, kind="balanced"), "ARMA(1, 1)": mixed.arma}


@case("100 rows", model=QUICK)
def hundred_rows(rng, model):
    return model(rng, 100, np.asarray)
