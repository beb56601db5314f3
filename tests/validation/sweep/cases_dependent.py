"""The plainest mixed models, series and censored samples."""

import numpy as np
import statsmodels.api as sm
from scipy import signal

import nullbands as nb
from tests.validation.sweep.registry import case, plot

N = 80


@case("plain random intercepts", options={"residuals": {}, "effects": {"effect": "Group"}})
def random_intercepts(rng, options):
    groups, x = np.arange(N) // 8, rng.standard_normal(N)
    y = rng.normal(x + rng.normal(0, 2, 10)[groups])
    return sm.MixedLM(y, sm.add_constant(x), groups).fit(), options


SERIES = {
    "stationary": lambda y: (y, {"dependence": "ar"}),
    "AutoReg": lambda y: sm.tsa.AutoReg(y, 1).fit(),
    "ARIMA": lambda y: sm.tsa.ARIMA(y, order=(1, 0, 1)).fit(),
}


@case("plain autoregression", fit=SERIES)
def autoregression(rng, fit):
    return fit(signal.lfilter([1], [1, -0.6], rng.standard_normal(N + 50))[50:])


@case("plain censored Weibull", check=plot(nb.QQBandPlot))
def censored(rng):
    times = rng.weibull(2, N)
    return np.minimum(times, 1.2), {"event": times < 1.2, "dist": "weibull_min"}
