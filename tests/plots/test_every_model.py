"""Any model goes with every plot and every test of one sample."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import signal, stats

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, beyond, new_axes

N = 80
RNG = np.random.default_rng(21)
X, NOISE = RNG.normal(size=N), RNG.gamma(2, size=N) - 2
EXOG, GROUPS, MEAN = sm.add_constant(X), np.arange(N) // 8, np.exp(1 + X / 2)
Y = X + RNG.normal(size=10)[GROUPS] + NOISE
COUNTS = RNG.poisson(MEAN * RNG.gamma(2, 0.5, N))
SERIES = signal.lfilter([1], [1, -0.6], NOISE)
LOG = sm.families.links.Log()

MODELS = {
    "weighted, rounded": lambda: (sm.WLS(np.round(Y / 2), EXOG, MEAN).fit(), {"resolution": 1}),
    "unequal groups": lambda: (Y, {"groups": GROUPS, "equal_var": False}),
    "Poisson": lambda: (sm.GLM(COUNTS, EXOG, sm.families.Poisson()).fit(), {}),
    "negative binomial": lambda: (sm.NegativeBinomial(COUNTS, EXOG).fit(disp=0), {}),
    "trials": lambda: (
        sm.GLM(np.c_[COUNTS, np.full(N, 9)], EXOG, sm.families.Binomial()).fit(),
        {},
    ),
    "logit": lambda: (sm.Logit(1.0 * (Y > 0), EXOG).fit(disp=0), {}),
    "gamma": lambda: (sm.GLM(np.exp(Y / 2), EXOG, sm.families.Gamma(LOG)).fit(), {}),
    "mixed": lambda: (sm.MixedLM(Y, EXOG, GROUPS).fit(), {}),
    "autoregression": lambda: (sm.tsa.AutoReg(SERIES, 2).fit(), {}),
    "ARMA": lambda: (sm.tsa.ARIMA(SERIES, order=(1, 0, 1)).fit(), {}),
    "series": lambda: (SERIES, {"dependence": "ar"}),
    "for each row": lambda: (Y, {"dist": stats.norm(X, 1)}),
    "counts for each row": lambda: (COUNTS, {"dist": stats.poisson(MEAN)}),
    "counts": lambda: (COUNTS, {"dist": "poisson"}),
    "rounded family": lambda: (np.round(3 * np.exp(Y / 2)), {"dist": "gamma"}),
    "specified": lambda: (Y, {"dist": stats.norm()}),
    "simulated": lambda: (Y, {"simulate": lambda rng, size: rng.normal(size=(size, N))}),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_models_diagnosis(name):
    x, options = MODELS[name]()
    found = nb.diagnose_model(x, figure=Figure(), against=X, n_resamples=199, **options)
    assert found.failed == [name for name, panel in found.panels.items() if beyond(panel).any()]
    assert bool(found.failed) == found.reject
    assert "nan" not in (found.summary() + found.caption()).split()
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_plot_and_test(name):
    x, options = MODELS[name]()
    options["n_resamples"] = 499
    for draw in (nb.qq_plot, nb.sp_plot, nb.msp_plot, nb.pp_plot, nb.fowlkes_plot, nb.t3_plot):
        assert_the_picture_is_the_test(draw(x, ax=new_axes(), **options), 0.95)
    for plot in (
        nb.skew_kurt_plot(x, ax=new_axes(), cloud=20, **options),
        nb.qq_plot(x, ax=new_axes(), test="envelope", **options),
        nb.acf_plot(x, ax=new_axes(), **options),
    ):
        np.testing.assert_array_equal(beyond(plot).any(), plot.reject)
    assert "nan" not in nb.diagnose(x, figure=Figure(), **options).summary().split()
    assert nb.normality_table(x, **options)["pvalue"].between(0, 1).all()
