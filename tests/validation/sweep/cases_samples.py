"""One sample, under a distribution that is fitted, given or simulated."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import nullbands as nb
from tests.validation.sweep.registry import ROUNDINGS, case, plot

N = 60
COARSE = {name: ROUNDINGS[name] for name in ("exact", "to 1")}


@case("normal", recorded=COARSE)
def normal(rng, recorded):
    return recorded(rng.normal(10, 1, N))


FAMILIES = {
    "gamma": stats.gamma(4, scale=0.7),
    "weibull_min": stats.weibull_min(2, scale=3),
    "logistic": stats.logistic(),
}


@case("fitted", law=FAMILIES, recorded=COARSE)
@case("fitted", law={"poisson": stats.poisson(0.5), "nbinom": stats.nbinom(2, 0.3)})
@case("fitted", law={"vonmises": stats.vonmises(2)})
def fitted(rng, law, recorded=np.asarray):
    return recorded(law.rvs(N, random_state=rng)), {"dist": law.dist.name}


MEANS = np.linspace(0.2, 5, N)


@case("given", law={"normal": stats.norm(), "t": stats.t(4)}, recorded=COARSE)
@case("given", law={"a normal for each row": stats.norm(MEANS)}, recorded=COARSE)
@case("given", law={"Poisson": stats.poisson(2), "a Poisson for each row": stats.poisson(MEANS)})
@case("given", law={"von Mises": stats.vonmises(2)})
def given(rng, law, recorded=np.asarray):
    return recorded(law.rvs(N, random_state=rng)), {"dist": law}


@case("simulated")
def simulated(rng):
    return rng.gamma(3, size=N), {"simulate": lambda rng, size: rng.gamma(3, size=(size, N))}


@case("p-values", check=plot(nb.pvalue_plot))
def pvalues(rng):
    return rng.random(N), {"ax": Figure().add_subplot()}


@case("multivariate normal", check=plot(nb.MahalanobisQQPlot))
def multivariate(rng):
    return rng.standard_normal((N, 3)) @ rng.standard_normal((3, 3))
