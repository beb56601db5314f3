"""Desgagné and Lafaye de Micheaux (2018): table 1, and the ranking of section 7."""

import math
from functools import cache

import pandas as pd
from scipy import stats

from nullbands import power, rank_tests
from nullbands.distributions import apd, normal_mixture
from tests.validation.papers.figures import (
    Aside,
    Claim,
    Figure,
    Table,
    binomial_error,
    powers,
    read_rows,
    seed,
)

SIZES = (10, 12, 14, 16, 18, 20, 50, 100, 200)

# The level; then the size of X_APD and of Z_EPD at each n. In percent, from a million samples.
TABLE_1 = read_rows("""
1  |  0.9 1.0 1.0 1.0 1.0 1.0 1.1 1.1 1.1 | 1.0 1.1 1.1 1.1 1.1 1.1 1.1 1.1 1.0
2  |  2.0 2.0 2.0 2.0 2.0 2.0 2.1 2.1 2.1 | 2.0 2.1 2.1 2.1 2.1 2.1 2.1 2.1 2.0
3  |  3.1 3.0 3.0 3.0 3.0 3.0 3.0 3.1 3.1 | 3.1 3.1 3.1 3.1 3.1 3.1 3.1 3.1 3.0
4  |  4.2 4.1 4.0 4.0 4.0 4.0 4.0 4.1 4.1 | 4.1 4.1 4.1 4.1 4.1 4.1 4.1 4.0 4.0
5  |  5.3 5.1 5.0 5.0 5.0 5.0 5.0 5.1 5.1 | 5.1 5.1 5.1 5.1 5.1 5.1 5.1 5.0 5.0
6  |  6.3 6.1 6.0 6.0 6.0 6.0 6.0 6.1 6.1 | 6.2 6.1 6.1 6.1 6.1 6.1 6.0 6.0 6.0
7  |  7.4 7.1 7.1 7.0 6.9 6.9 7.0 7.0 7.0 | 7.2 7.1 7.1 7.1 7.1 7.0 7.0 7.0 7.0
8  |  8.5 8.2 8.1 8.0 7.9 7.9 7.9 8.0 8.0 | 8.2 8.0 8.0 8.1 8.0 8.0 8.0 8.0 8.0
9  |  9.5 9.2 9.1 9.0 8.9 8.9 8.9 9.0 9.1 | 9.2 9.0 9.0 9.0 9.0 9.0 9.0 9.0 9.0
10 | 10.6 10.3 10.1 10.0 9.9 9.9 9.9 10.0 10.0 | 10.2 10.0 10.0 10.0 10.0 10.0 10.0 10.0 10.0
12 | 12.7 12.3 12.1 12.0 11.8 11.9 11.8 12.0 12.0 | 12.1 11.9 12.0 12.0 11.9 11.9 11.9 12.0 12.0
14 | 14.8 14.3 14.1 14.0 13.8 13.8 13.8 14.0 14.0 | 14.1 13.9 13.9 13.9 13.8 13.9 13.9 13.9 14.0
16 | 16.9 16.4 16.1 16.0 15.8 15.8 15.8 15.9 16.0 | 16.0 15.9 15.9 15.9 15.8 15.8 15.9 15.9 16.0
18 | 18.9 18.4 18.1 18.0 17.8 17.8 17.7 18.0 18.0 | 18.0 17.8 17.8 17.9 17.8 17.8 17.8 17.9 18.0
20 | 21.0 20.4 20.2 19.9 19.8 19.7 19.7 19.9 20.0 | 19.9 19.8 19.8 19.8 19.7 19.8 19.8 19.9 19.9
""")

TESTS = (
    *("shapiro_wilk", "chen_shapiro", "bcmr", "coin"),
    *("anderson_darling", "zhang_wu_za", "zhang_wu_zc"),
    *("dagostino_pearson", "doornik_hansen", "jarque_bera", "apd", "bonett_seier", "epd"),
)
RANKED_SIZES = (10, 20, 50, 100, 200)

# Half as many of each kind as their 85, mostly from the families that their text names.
LONG = [
    *(stats.t(df) for df in (2, 3, 4, 5, 7, 10)),
    *(apd(0.5, shape) for shape in (0.5, 0.75, 1, 1.25, 1.5)),
    *(stats.logistic(), stats.johnsonsu(0, 1), stats.johnsonsu(0, 2), stats.tukeylambda(-0.1)),
    *(normal_mixture([1 - share, share], [0, 0], [1, 3]) for share in (0.05, 0.2)),
]
SHORT = [
    *(stats.beta(a, a) for a in (0.5, 1, 1.5, 2, 3)),
    *(apd(0.5, shape) for shape in (3, 4, 6, 10)),
    *(stats.triang(0.5), stats.johnsonsb(0, 0.5), stats.truncnorm(-2, 2)),
    normal_mixture([0.5, 0.5], [0, 3], [1, 1]),
]
SKEWED = [
    *(stats.chi2(df) for df in (2, 4, 10)),
    *(stats.gamma(10), stats.gumbel_r(), stats.lognorm(0.25), stats.lognorm(0.5)),
    *(stats.weibull_min(2), stats.beta(2, 1), stats.beta(2, 5)),
    *(apd(0.3, shape) for shape in (1, 2, 4)),
]
KINDS = {"long tails": LONG, "short tails": SHORT, "asymmetric": SKEWED}
GROUPS = {kind: [kind] for kind in KINDS} | {"symmetric": list(KINDS)[:2], "all": list(KINDS)}

# The tests that their text puts first in each group, with the deviation to the best in points.
LEADERS = {
    "long tails": {"doornik_hansen": 0.4, "apd": 0.5, "jarque_bera": 0.6, "coin": 0.8, "epd": 1.6},
    "short tails": {"epd": 0.7, "coin": 0.7, "bonett_seier": 5.1},
    "asymmetric": {
        **{"zhang_wu_za": 0.1, "chen_shapiro": 0.7, "shapiro_wilk": 0.9},
        **{"bcmr": 1.3, "zhang_wu_zc": 1.3},
    },
    "symmetric": {"coin": 0.2, "epd": 0.6, "bonett_seier": 3.1, "apd": 3.2},
    "all": {
        **{"chen_shapiro": 0.4, "apd": 0.6, "shapiro_wilk": 0.7},
        **{"zhang_wu_zc": 1.0, "bcmr": 1.1, "zhang_wu_za": 1.3},
    },
}
# How many of those their text sets apart as the best. The deviations themselves depend on the
# alternatives, and theirs are listed only in a supplement.
SET_APART = {"long tails": 5, "short tails": 2, "asymmetric": 5, "symmetric": 2, "all": 6}


def sizes(n, effort):
    count, levels = 1_000_000 * effort, [int(level) / 100 for level in TABLE_1]
    found = powers(["apd", "epd"], stats.norm(), n, count, alpha=levels, method="asymptotic")
    for (test, level), rate in found.items():
        published = TABLE_1[str(round(100 * level))][SIZES.index(n) + len(SIZES) * (test == "epd")]
        error = 100 * binomial_error(level, count, 1_000_000)
        yield Figure(f"n = {n}, {test} at {level:.0%}", published, 100 * rate.power, error)


@cache
def study_of(kind, effort):
    alternatives = {f"{kind} {i}": source for i, source in enumerate(KINDS[kind])}
    options = {"n_resamples": round(10_000 * effort), "rng": seed(kind), "progress": False}
    return power(TESTS, alternatives, RANKED_SIZES, **options)


def ranking(group, effort):
    results = pd.concat(study_of(kind, effort) for kind in GROUPS[group])
    ranked = rank_tests(results).set_index("test")
    deviation = 100 * ranked["deviation"]
    # Of a difference between two tests. It ignores that they share samples, and so is too large.
    errors = results.groupby("test")["se"].agg(lambda se: math.hypot(*se) / len(se))
    error = 100 * math.sqrt(2) * errors.max()
    for test, published in LEADERS[group].items():
        label = f"{group}: {test}, our rank {ranked['rank'][test]}"
        yield Aside(label, str(published), deviation[test], error)
    first = list(LEADERS[group])[: SET_APART[group]]
    gap = deviation.drop(first).min() - deviation[first].max()
    yield Claim(f"{group}: lead of their first {len(first)} over all others", "> 0", gap, error)


PAPER = "Desgagné and Lafaye de Micheaux"
TABLES = [
    Table(f"{PAPER}, table 1", SIZES, sizes, [10, 20]),
    Table(f"{PAPER}, ranking", list(GROUPS), ranking, ["short tails"]),
]
