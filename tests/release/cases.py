"""Calls whose outcome is pinned at commit a1b02c6, and what is pinned of a result."""

import inspect

import numpy as np
import pandas as pd
from scipy import stats

import nullbands as nb

# RandomState's stream is frozen, so the data cannot change under the pins.
_STATE = np.random.RandomState(2015)
X = _STATE.gamma(12, size=60)
LONG = _STATE.standard_t(30, size=4000)
EXOG = np.column_stack([np.ones(60), _STATE.normal(size=(60, 2))])
GROUPS = np.arange(60) % 4
MATRIX = _STATE.gamma(20, size=(50, 3))
HEIGHTS = _STATE.normal(170, 7, size=700).round()
FRAME = pd.DataFrame({"a": X, "b": np.log(X), "c": np.where(GROUPS, X[::-1], np.nan)})


def _logistic(rng, size):
    return rng.logistic(size=(size, 60))


RESULTS = {
    **{name: lambda name=name: nb.normality_test(X, name) for name in nb.available_tests()["name"]},
    "long": lambda: nb.normality_test(LONG, "qq"),
    "one-sided": lambda: nb.normality_test(X, "skewness", alternative="greater"),
    "asymptotic": lambda: nb.normality_test(X, "shapiro_wilk", method="asymptotic"),
    "simulated": lambda: nb.normality_test(X, "thulin", method="simulate"),
    "combined": lambda: nb.normality_test(X, ("qq", "apd")),
    "batch": lambda: nb.normality_test(FRAME, "apd"),
    "exog": lambda: nb.normality_test(X, exog=EXOG),
    "groups": lambda: nb.normality_test(X, "shapiro_wilk", groups=GROUPS),
    "tabled residuals": lambda: nb.normality_test(LONG, groups=np.arange(4000) % 3),
    "rounded": lambda: nb.normality_test(HEIGHTS),
    "rounded, spread ties": lambda: nb.normality_test(HEIGHTS, "anderson_darling"),
    "ties accepted": lambda: nb.normality_test(HEIGHTS, "qq", resolution=None),
    "weibull": lambda: nb.goodness_of_fit(X, "weibull_min"),
    "gamma": lambda: nb.goodness_of_fit(X, "gamma", "anderson_darling"),
    "known": lambda: nb.goodness_of_fit(X, "norm", "qq", known_params={"loc": 12}),
    "specified": lambda: nb.goodness_of_fit(X, stats.gamma(12), "qq"),
    "simulator": lambda: nb.normality_test(X, simulate=_logistic),
    "multivariate": lambda: nb.multivariate_normality_test(MATRIX),
    "mardia": lambda: nb.multivariate_normality_test(MATRIX, "mardia", method="asymptotic"),
    "mahalanobis": lambda: nb.MahalanobisQQPlot(MATRIX).result,
    "t3": lambda: nb.T3Plot(X).result,
}

# One for each method, each kind of law, and a batch.
STORED = {
    "table": lambda: nb.normality_test(X),
    "table-signed": lambda: nb.normality_test(X, "epd"),
    "simulate": lambda: nb.goodness_of_fit(X, "gamma", n_resamples=199),
    "asymptotic": lambda: nb.normality_test(X, "jarque_bera", method="asymptotic"),
    "asymptotic-normal": lambda: nb.normality_test(X, "skewness", method="asymptotic"),
    "asymptotic-royston": lambda: nb.normality_test(X, "shapiro_wilk", method="asymptotic"),
    "asymptotic-mirrored": lambda: nb.normality_test(X, "shapiro_francia", method="asymptotic"),
    "asymptotic-joint": lambda: nb.normality_test(X, "bonett_seier_joint", method="asymptotic"),
    "multivariate": lambda: nb.multivariate_normality_test(MATRIX, n_resamples=199),
    "batch": lambda: nb.normality_test(FRAME.to_numpy(), "apd", method="simulate", n_resamples=199),
}


def described(result):
    """What a result says, as plain lists and strings."""

    def plain(value):
        return np.asarray(value).tolist()

    names = ("test", "statistic", "pvalue", "n", "method", "null", "pvalue_floor", "n_failed")
    return {name: plain(getattr(result, name)) for name in names} | {
        "components": {name: plain(value) for name, value in result.components.items()},
        "fit_params": {name: plain(value) for name, value in result.fit_params.items()},
        "critical_value": plain(result.critical_value(0.05)),
        "columns": result.to_frame().columns.tolist(),
    }


def described_whole(result):
    """Also what only a result's laws and labels know."""
    return described(result) | {
        "critical_values": np.ravel([result.critical_value(a) for a in (1e-5, 0.3)]).tolist(),
        "labels": [str(label) for label in result.to_frame().index],
        "extrapolated": "tail extrapolated" in repr(result),
    }


def parameters(function):
    """Each parameter as "name kind default"."""
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """The parameters of every public function, class and method; other attributes have none."""
    found = {}
    for module in (nb, nb.distributions):
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            if member is getattr(nb, "NullbandsWarning", None):  # it has no signature
                continue
            ours = inspect.isfunction(member) or inspect.isclass(member)
            found[path] = parameters(member) if ours else []
            for key in dir(member) if inspect.isclass(member) else ():
                if not key.startswith("_"):
                    value = getattr(member, key)
                    is_ours = getattr(value, "__module__", "").startswith("nullbands")
                    found[f"{path}.{key}"] = (
                        parameters(value) if is_ours and inspect.isroutine(value) else []
                    )
    return found
