"""Models that the user's own function fits."""

import numpy as np
from scipy import optimize, stats

from tests.validation.sweep.registry import ROUNDINGS, case

X = np.linspace(0.1, 4, 60)


def saturation(x, top, half):
    return top * x / (half + x)


@case("refit, curve_fit", recorded={name: ROUNDINGS[name] for name in ("exact", "to 1")})
def nonlinear(rng, recorded):
    def refit(y):
        fitted = saturation(X, *optimize.curve_fit(saturation, X, y, p0=(20, 1))[0])
        return stats.norm(fitted, np.std(y - fitted, ddof=2))

    return recorded(rng.normal(saturation(X, 20, 1))), {"refit": refit}


@case("refit, Poisson rate")
def rate(rng):
    return rng.poisson(2 * X), {"refit": lambda y: stats.poisson(X * y.sum() / X.sum())}
