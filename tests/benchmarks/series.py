"""Long seasons, and replicates of series beside their libraries' own fits."""

import time
import warnings
from functools import partial

import numpy as np
from arch import arch_model
from statsmodels.regression.linear_model import GLSAR
from statsmodels.tsa.api import SARIMAX, ETSModel

import nullbands as nb
from tests.benchmarks.mixed import timed
from tests.benchmarks.timing import best_times, duration, peak_bytes
from tests.validation.sweep.cases_series import autoregression, garch_series

OPTIONS = {"n_resamples": 999, "workers": 1, "progress": False}


def seasons(rng):
    for period, order in ((168, (1, 0, 0)), (365, (1, 0, 0))):
        model = SARIMAX(autoregression(rng, 4 * 365), order=order, seasonal_order=(0, 1, 0, period))
        filtered = partial(model.filter, [0.7, 2.0], low_memory=True, cov_type="none")
        results, theirs = timed(filtered)
        start = time.process_time()
        peak = peak_bytes(partial(nb.normality_test, results, **OPTIONS))
        ours = time.process_time() - start
        print(
            f"a period of {period}: {duration(ours):>8}, {ours / theirs:4.1f} of statsmodels' "
            f"filterings of {duration(theirs)}  {peak / 1e6:3.0f} MB (goal 300)"
        )


def refits(rng):
    exog, y = np.vander(rng.normal(size=500), 2), autoregression(rng, 500)
    sales = 100 * np.exp(0.02 * y[:240]) * np.resize(1 + np.arange(12) / 40, 240)
    smoothing = ETSModel(sales, "mul", "add", seasonal="mul", seasonal_periods=12)
    returns = arch_model(garch_series(rng.standard_t(6, 2000) / 1.5**0.5), dist="t")
    fits = {
        "GLSAR, n = 500": lambda: GLSAR(y, exog, rho=2).iterative_fit(10),
        "ETS(M, A, M), n = 240": partial(smoothing.fit, disp=False),
        "GARCH with t errors, n = 2000": partial(returns.fit, disp="off"),
    }
    for name, fit in fits.items():
        test = partial(nb.normality_test, fit(), **OPTIONS)
        theirs, ours = best_times(fit, test, rounds=1, timer=time.process_time)
        print(f"{name:32}{duration(ours):>8}, {999 * theirs / ours:4.0f} replicates to a fit")


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        refits(np.random.default_rng(0))
        seasons(np.random.default_rng(1))
