"""Power of `diagnose` beside Shapiro-Wilk's, at exact size 5%.

None of these alternatives had a part in choosing the plane or the split.
"""

import numpy as np
from scipy import stats

from nullbands.core.statistics.catalogue import DIAGNOSIS
from nullbands.core.statistics.registry import REGISTRY
from tests.validation.size.rates import pvalues

REPLICATES = 20_000
TESTS = [DIAGNOSIS, REGISTRY["shapiro_wilk"], REGISTRY["msp"]]


def mixture(share, mean, sd):
    def draw(size, random_state):
        z = random_state.standard_normal(size)
        return np.where(random_state.random(size) < share, mean + sd * z, z)

    return draw


def _draws(*laws):
    return [law.rvs for law in laws]


ALTERNATIVES = {
    "skewed": _draws(
        stats.gamma(7),
        stats.lognorm(0.35),
        stats.weibull_min(1.8),
        stats.skewnorm(3.5),
        stats.beta(2, 6),
        stats.exponnorm(1.2),
    ),
    "long tails": _draws(
        stats.t(3.5),
        stats.t(7),
        stats.hypsecant(),
        stats.gennorm(1.2),
        stats.johnsonsu(0, 1.5),
        stats.tukeylambda(-0.05),
    ),
    "short tails": _draws(
        stats.beta(1.2, 1.2),
        stats.beta(2.5, 2.5),
        stats.gennorm(5),
        stats.semicircular(),
        stats.truncnorm(-1.6, 1.6),
        stats.johnsonsb(0, 0.8),
    ),
    "mixtures": [
        mixture(0.5, 3.2, 1),
        mixture(0.3, 2.8, 1),
        mixture(0.08, 3.5, 1),
        mixture(0.08, 0, 3.5),
        mixture(0.4, 0, 2.5),
        mixture(0.25, 1.5, 2),
    ],
}


def _rejections(sampler, n, rng):
    def draw(rows):
        return sampler(size=(rows, n), random_state=rng)

    return [found <= 0.05 for found in pvalues(draw, n, REPLICATES, TESTS).values()]


def measure():
    for n in (20, 50, 100, 200):
        rng = np.random.default_rng(n)
        groups = {
            kind: np.hstack([_rejections(sampler, n, rng) for sampler in samplers])
            for kind, samplers in ALTERNATIVES.items()
        }
        for kind, rejected in (groups | {"all": np.hstack(list(groups.values()))}).items():
            gain = 1.0 * rejected[0] - rejected[1]
            powers = dict(zip((test.name for test in TESTS), rejected.mean(axis=1), strict=True))
            yield {"n": n, "kind": kind, **powers, "gain": gain.mean(), "se": stats.sem(gain)}


CHOOSING = [
    *_draws(stats.chi2(8), stats.gumbel_r(), stats.rayleigh(), stats.beta(3, 1.5)),
    *_draws(stats.t(5), stats.logistic(), stats.laplace(), stats.johnsonsu(0, 2)),
    *_draws(stats.uniform(), stats.beta(2, 2), stats.triang(0.5), stats.gennorm(4)),
    *(mixture(0.5, 3, 1), mixture(0.2, 3, 1), mixture(0.1, 0, 3), mixture(0.3, 1, 2)),
]
PLANES = ("thulin", "apd", "doornik_hansen", "dagostino_pearson")
HANDICAPS = (1, 2, 4, 8)


def measure_choice():
    """Mean gain on Shapiro-Wilk of rejecting on min(p_plane, handicap * p_MSP)."""
    tests = [REGISTRY[name] for name in (*PLANES, "msp", "shapiro_wilk")]
    for n in (20, 50, 100, 200):
        rng = np.random.default_rng([n, 1])

        def found(sampler, count, n=n, rng=rng):
            def draw(rows):
                return sampler(size=(rows, n), random_state=rng)

            return np.array(list(pvalues(draw, n, count, tests).values()))

        *null_planes, null_band, null_wilk = found(stats.norm.rvs, 200_000)
        *planes, band, wilk = np.hstack([found(sampler, 5000) for sampler in CHOOSING])
        to_beat = np.mean(wilk <= np.quantile(null_wilk, 0.05))
        for name, null_plane, plane in zip(PLANES, null_planes, planes, strict=True):
            gains = {}
            for k in HANDICAPS:
                critical = np.quantile(np.minimum(null_plane, k * null_band), 0.05)
                gains[f"handicap {k}"] = np.mean(np.minimum(plane, k * band) <= critical) - to_beat
            yield {"n": n, "plane": name, **gains}
