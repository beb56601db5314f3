"""How often the summary of a rejected sample leads with the true cause."""

from collections import Counter

import numpy as np
from scipy import stats

from nullbands.core.diagnosis.explanations import HEAP, OUTLIERS, classify
from nullbands.core.diagnosis.shapes import (
    LEFT_SKEW,
    LONG_TAILS,
    RIGHT_SKEW,
    SHORT_TAILS,
    TWO_MODES,
)
from nullbands.core.statistics.catalogue import DIAGNOSIS
from tests.validation.size.diagnosis import mixture
from tests.validation.size.rates import pvalues

SAMPLES = 200  # of each distribution


def mirrored(draw):
    return lambda size, random_state: -draw(size=size, random_state=random_state)


def with_outliers(law, *places):
    """The first values of each sample are moved to these places."""

    def draw(size, random_state):
        x = law.rvs(size=size, random_state=random_state)
        x[:, : len(places)] = places + 0.3 * random_state.normal(size=(len(x), len(places)))
        return x

    return draw


def clipped(low, high):
    return lambda size, random_state: random_state.normal(size=size).clip(low, high)


def imputed(share, value):
    def draw(size, random_state):
        return np.where(random_state.random(size) < share, value, random_state.normal(size=size))

    return draw


NORMAL = stats.norm()
# Each kind: its distributions, each with the causes that are true of it.
KINDS = {
    "skew": [
        (stats.expon().rvs, {RIGHT_SKEW}),
        (stats.lognorm(0.7).rvs, {RIGHT_SKEW}),
        (stats.gamma(4).rvs, {RIGHT_SKEW}),
        (stats.gumbel_l().rvs, {LEFT_SKEW}),
        (mirrored(stats.weibull_min(1.5).rvs), {LEFT_SKEW}),
    ],
    "long tails": [
        (law.rvs, {LONG_TAILS})
        for law in (stats.t(2), stats.t(4), stats.laplace(), stats.johnsonsu(0, 1.1))
    ],
    "short tails": [
        (law.rvs, {SHORT_TAILS})
        for law in (stats.uniform(), stats.beta(2, 2), stats.gennorm(6), stats.semicircular())
    ],
    "two modes": [
        (mixture(*parameters), {TWO_MODES})
        for parameters in ((0.5, 4, 1), (0.3, 4.5, 1), (0.4, 6, 1.8), (0.8, 5, 1))
    ],
    "outliers": [
        (with_outliers(NORMAL, *places), {OUTLIERS})
        for places in ((5,), (-8,), (6, 7), (-6, 7), (6, 7, 9))
    ],
    "outliers and skew": [
        (with_outliers(stats.gamma(3), 35), {OUTLIERS, RIGHT_SKEW}),
        (with_outliers(stats.lognorm(0.5), 20, 30), {OUTLIERS, RIGHT_SKEW}),
        (with_outliers(stats.expon(), 40), {OUTLIERS, RIGHT_SKEW}),
        (with_outliers(stats.gamma(4), -10), {OUTLIERS, RIGHT_SKEW}),
    ],
    "heap": [
        (draw, {HEAP})
        for draw in (clipped(-0.8, None), clipped(None, 1.1), imputed(0.2, 0), imputed(0.1, -3))
    ],
}


def judged(draw, true, n, count, rng):
    """For each rejected sample, which statements about its summary hold."""
    samples = np.sort(draw(size=(count, n), random_state=rng))
    (found,) = pvalues(lambda _: samples, n, count, [DIAGNOSIS], resolution=None).values()
    for x in samples[found <= 0.05]:
        causes = classify(stats.zscore(x), x)
        named = {*causes.names, *causes.rival.names}
        yield {
            "rejected": True,
            "leads": bool(true & set(causes.names[:1])),
            "named": true <= named,
            "hedged": bool(causes.rival.names),
            "false outliers": OUTLIERS in causes.names and OUTLIERS not in true,
        }


def measure(sizes=(25, 100, 1000), count=SAMPLES):
    for n in sizes:
        rng = np.random.default_rng([n, 2])
        for kind, cases in KINDS.items():
            tally = Counter()
            for draw, true in cases:
                for statements in judged(draw, true, n, count, rng):
                    tally.update(statements)
            rejected = tally.pop("rejected")
            shares = {name: hits / rejected for name, hits in tally.items()}
            se = np.sqrt(shares["leads"] * (1 - shares["leads"]) / rejected)
            yield {"n": n, "kind": kind, "rejected": rejected, **shares, "se": se}
