"""Calls whose outcome is pinned at commit 26e81cd, beside those of the release before it."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from sklearn.linear_model import LinearRegression

import nullbands as nb
from tests.release.cases import EXOG, FRAME, GROUPS, HEIGHTS, LONG, MATRIX, X

REPLICATES = 499
SOME, FEW = {"n_resamples": REPLICATES}, {"n_resamples": 39}

_STATE = np.random.RandomState(2026)
NOISE = _STATE.normal(size=60)
MEAN = np.exp(EXOG @ [1.5, 0.4, -0.2])
LINE = EXOG @ [1, 2, -1] + NOISE
COUNTS = _STATE.poisson(MEAN)
CLUMPED = _STATE.negative_binomial(3, 3 / (3 + MEAN))
SUCCESSES = _STATE.binomial(12, MEAN / (4 + MEAN))
WAITS = _STATE.gamma(6, MEAN / 6)
WEIGHTS = _STATE.uniform(0.5, 2, 60)
CLUSTERS = np.arange(60) // 5
CLUSTERED = LINE + 2 * _STATE.normal(size=12)[CLUSTERS]
SERIES = np.convolve(_STATE.normal(size=129), 0.6 ** np.arange(10), "valid")
TIMES, EVENT = np.minimum(X, 15), X < 15
ANGLES = _STATE.vonmises(1, 3, 60)
PVALUES = _STATE.uniform(size=200) ** 1.1
HUGE = _STATE.gamma(900, size=150_000)  # so large that "auto" simulates few, and extrapolates
DOSE = np.linspace(0, 4, 60)


def _glm(y, family, **options):
    return sm.GLM(y, EXOG, family, **options).fit()


def _ols():
    return sm.OLS(LINE, EXOG).fit()


def _mixed():
    return sm.MixedLM(CLUSTERED, EXOG, CLUSTERS).fit()


def _arima():
    return sm.tsa.ARIMA(SERIES, order=(1, 0, 1)).fit()


def _qq(x, **options):
    return nb.QQBandPlot(x, **SOME | options).result


def _two(test="qq", y=NOISE[:25] * 4 + 13, **options):
    return nb.TwoSamplePlot(X, y, test=test, **options).result


RESULTS = {
    "ols": lambda: _qq(_ols()),
    "wls": lambda: _qq(sm.WLS(LINE, EXOG, WEIGHTS).fit()),
    "scikit-learn": lambda: (
        nb.QQBandPlot.from_estimator(
            LinearRegression().fit(EXOG[:, 1:], LINE), EXOG[:, 1:], LINE, **SOME
        ).result
    ),
    "poisson glm": lambda: _qq(_glm(COUNTS, sm.families.Poisson())),
    "offset": lambda: _qq(_glm(COUNTS, sm.families.Poisson(), offset=np.log(WEIGHTS) / 4)),
    "binomial glm": lambda: _qq(_glm(np.c_[SUCCESSES, 12 - SUCCESSES], sm.families.Binomial())),
    "gamma glm": lambda: _qq(_glm(WAITS, sm.families.Gamma(sm.families.links.Log()))),
    "negative binomial": lambda: _qq(sm.NegativeBinomial(CLUMPED, EXOG).fit(disp=0)),
    "mixed": lambda: _qq(_mixed()),
    "mixed effects": lambda: _qq(_mixed(), effect="Group"),
    "arima": lambda: _qq(_arima()),
    "autoregression": lambda: _qq(sm.tsa.AutoReg(SERIES, 2).fit()),
    "stationary": lambda: _qq(SERIES, dependence="ar"),
    "unequal groups": lambda: _qq(X * (1 + GROUPS), groups=GROUPS, equal_var=False),
    "per row": lambda: _qq(WAITS, dist=stats.gamma(6, scale=MEAN / 6)),
    "per row, counts": lambda: _qq(COUNTS, dist=stats.poisson(MEAN)),
    "counts": lambda: nb.goodness_of_fit(COUNTS, "poisson", "qq", **SOME),
    "counts, nbinom": lambda: nb.goodness_of_fit(CLUMPED, "nbinom", "qq", **SOME),
    "counts, specified": lambda: nb.goodness_of_fit(COUNTS, stats.poisson(5), "qq", **SOME),
    "censored": lambda: nb.goodness_of_fit(TIMES, "weibull_min", "qq", event=EVENT, **SOME),
    "censored normal": lambda: nb.normality_test(TIMES, "qq", event=EVENT, **SOME),
    "circular": lambda: nb.goodness_of_fit(ANGLES, "vonmises", "watson", **SOME),
    "autocorrelation": lambda: nb.AutocorrelationPlot(_ols(), **SOME).result,
    "diagnose": lambda: nb.Diagnosis(X).result,
    "two samples": _two,
    "two samples, ks": lambda: _two("ks"),
    "two samples, tied": lambda: nb.TwoSamplePlot(HEIGHTS[:90], HEIGHTS[90:150] + 2).result,
    "two samples, simulated": lambda: _two(method="simulate", **SOME),
}

_LINE = np.column_stack([np.ones(60), DOSE])
# The statistics of these may be corrected, but a clear verdict stands: the call, and what fails.
VERDICTS = {
    "sound": (lambda: nb.ModelDiagnosis(_ols(), **SOME), []),
    "curved": (lambda: nb.ModelDiagnosis(2 * DOSE**2 + NOISE, exog=_LINE, **SOME), ["trend"]),
    "fanning": (
        lambda: nb.ModelDiagnosis(40 * DOSE + NOISE * np.exp(DOSE / 1.2), exog=_LINE, **SOME),
        ["spread"],
    ),
    "dependent": (lambda: nb.ModelDiagnosis(SERIES, **SOME), ["order"]),
}

# One for each method, each kind of law, each kind of test, and each kind of label.
STORED = {
    "table": lambda: nb.normality_test(X, "shapiro_wilk"),
    "table-level": lambda: nb.normality_test(X, "qq"),
    "table-signed": lambda: nb.normality_test(X, "epd"),
    "table-residuals": lambda: nb.normality_test(LONG, groups=np.arange(4000) % 3),
    "table-joined": lambda: nb.Diagnosis(X).result,
    "simulate": lambda: nb.goodness_of_fit(X, "gamma", **FEW),
    "simulate-signed": lambda: nb.normality_test(X, "skewness", method="simulate", n_resamples=79),
    "simulate-joined": lambda: nb.normality_test(X, ("qq", "apd"), **FEW),
    "extrapolated": lambda: nb.normality_test(HUGE, "jarque_bera", method="simulate"),
    "proportional-tail": lambda: nb.normality_test(HUGE, "qq", method="simulate"),
    "asymptotic": lambda: nb.normality_test(X, "jarque_bera", method="asymptotic"),
    "asymptotic-normal": lambda: nb.normality_test(X, "skewness", method="asymptotic"),
    "asymptotic-royston": lambda: nb.normality_test(X, "shapiro_wilk", method="asymptotic"),
    "asymptotic-mirrored": lambda: nb.normality_test(X, "shapiro_francia", method="asymptotic"),
    "asymptotic-joint": lambda: nb.normality_test(X, "bonett_seier_joint", method="asymptotic"),
    "trend": lambda: nb.TrendPlot(_ols(), **FEW).result,
    "spread": lambda: nb.SpreadPlot(_ols(), **FEW).result,
    "autocorrelation": lambda: nb.AutocorrelationPlot(SERIES, **FEW).result,
    "model-diagnosis": lambda: nb.ModelDiagnosis(_ols(), n_resamples=99).result,
    "glm": lambda: _qq(_glm(COUNTS, sm.families.Poisson()), **FEW),
    "permutation": _two,
    "permutation-ks": lambda: _two("ks"),
    "permutation-simulated": lambda: _two(method="simulate", **FEW),
    "counts": lambda: nb.goodness_of_fit(COUNTS, "poisson", **FEW),
    "rounded": lambda: nb.normality_test(HEIGHTS, **FEW),
    "censored": lambda: nb.goodness_of_fit(TIMES, "weibull_min", "qq", event=EVENT, **FEW),
    "multivariate": lambda: nb.multivariate_normality_test(MATRIX, **FEW),
    "multivariate-mardia": lambda: nb.multivariate_normality_test(
        MATRIX, "mardia", method="asymptotic"
    ),
    "named": lambda: nb.normality_test(FRAME["b"], "apd", method="asymptotic"),
    "batch-labelled": lambda: nb.normality_test(
        FRAME.set_axis(pd.Index(list("abc"), dtype=object), axis=1), "apd", method="simulate", **FEW
    ),
    "batch-3d": lambda: nb.normality_test(X.reshape(15, 2, 2), "apd", method="asymptotic"),
}
