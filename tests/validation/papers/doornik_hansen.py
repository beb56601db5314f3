"""Doornik and Hansen (1994), An omnibus test for univariate and multivariate normality."""

import math
from functools import cache, partial
from itertools import product
from types import SimpleNamespace

import numpy as np
from scipy import stats

from nullbands.core.multisample import MultiSample
from nullbands.core.statistics.multivariate import MULTIVARIATE
from nullbands.distributions import burr_pareto_logistic
from tests.validation.papers.figures import (
    Figure,
    Table,
    binomial_error,
    powers,
    rate_figure,
    read_rows,
    scipy_jarque_bera,
    scipy_rate,
    seed,
)

LEVELS = (0.2, 0.1, 0.05, 0.01)
UNIVARIATE = {"E^a": "jarque_bera", "E^V": "dagostino_pearson", "E": "doornik_hansen"}
TESTS = {"E": "doornik_hansen", "Q": "small", "Z": "mudholkar", "W*": "shapiro_wilk"}

# n; then the size of E^a, E^V and E at each level. Tables 1 to 3 took 10,000 samples.
TABLE_1 = read_rows("""
10    | .033 .017 .010 .002 | .158 .093 .057 .024 | .204 .101 .048 .007
20    | .062 .036 .022 .010 | .165 .091 .055 .018 | .185 .092 .046 .011
50    | .094 .055 .035 .012 | .177 .095 .055 .017 | .178 .088 .046 .011
150   | .138 .070 .044 .018 | .191 .098 .055 .016 | .182 .092 .047 .012
""")

# n and p; then E, Q, Z and W.
TABLE_2 = read_rows("""
20,2  | .184 .097 .049 .011 | .183 .097 .046 .009 | .225 .110 .051 .007 | .190 .089 .038 .005
50,2  | .179 .092 .051 .015 | .177 .096 .050 .014 | .208 .104 .054 .009 | .192 .089 .039 .007
150,2 | .181 .096 .049 .013 | .181 .096 .049 .014 | .204 .103 .051 .010 | .192 .091 .038 .006
20,3  | .184 .093 .048 .011 | .185 .093 .046 .010 | .220 .109 .049 .007 | .195 .094 .044 .008
50,3  | .180 .093 .051 .015 | .180 .095 .052 .015 | .215 .107 .050 .006 | .201 .093 .045 .009
150,3 | .182 .095 .054 .016 | .183 .097 .053 .016 | .200 .102 .050 .010 | .205 .103 .047 .008
20,6  | .179 .093 .048 .012 | .179 .091 .048 .011 | .217 .109 .052 .008 | .200 .102 .052 .010
50,6  | .177 .092 .052 .012 | .180 .096 .051 .013 | .218 .106 .052 .008 | .208 .099 .051 .009
150,6 | .182 .094 .052 .015 | .182 .096 .053 .016 | .198 .097 .045 .009 | .207 .105 .053 .011
""")

# The correlation of two variables at n = 50; then E, Q and W.
TABLE_3 = read_rows("""
.99   | .180 .091 .048 .013 | .212 .114 .065 .021 | .152 .058 .029 .006
.9    | .178 .095 .050 .013 | .200 .109 .062 .019 | .153 .065 .027 .007
.5    | .180 .096 .052 .013 | .182 .097 .055 .015 | .192 .090 .041 .006
0     | .179 .092 .051 .015 | .177 .096 .050 .014 | .192 .089 .039 .007
""")

# Burr-Pareto-logistic alpha and beta; then the power of E, Q, M, Z, W and W* from 5000 samples.
TABLE_4 = read_rows("""
.1,-1  | .955 .139 .993 .544 .027 .912
.1,-.5 | .954 .145 .993 .573 .028 .906
.1,0   | .953 .153 .990 .597 .026 .906
.1,.5  | .952 .162 .991 .621 .025 .905
.1,1   | .955 .179 .991 .643 .026 .911
.2,-1  | .774 .068 .941 .260 .039 .685
.2,-.5 | .780 .070 .940 .285 .035 .692
.2,0   | .788 .075 .935 .315 .032 .700
.2,.5  | .799 .084 .936 .349 .029 .715
.2,1   | .815 .095 .938 .387 .028 .731
.5,-1  | .212 .053 .543 .084 .049 .184
.5,-.5 | .242 .054 .542 .088 .048 .197
.5,0   | .272 .055 .552 .106 .047 .218
.5,.5  | .311 .056 .577 .124 .046 .251
.5,1   | .369 .057 .611 .144 .043 .296
1,-1   | .053 .054 .248 .064 .046 .062
1,-.5  | .070 .052 .238 .066 .046 .069
1,0    | .085 .053 .251 .065 .044 .083
1,.5   | .105 .052 .268 .068 .046 .099
1,1    | .134 .048 .288 .073 .043 .116
2,-1   | .041 .052 .144 .058 .041 .051
2,-.5  | .042 .052 .133 .060 .040 .050
2,0    | .047 .050 .132 .059 .041 .052
2,.5   | .057 .051 .142 .064 .043 .058
2,1    | .073 .052 .146 .064 .041 .065
10,-1  | .058 .048 .053 .050 .039 .056
10,-.5 | .047 .047 .055 .050 .039 .053
10,0   | .045 .048 .057 .050 .037 .049
10,.5  | .050 .051 .061 .053 .037 .051
10,1   | .062 .053 .057 .053 .039 .053
""")
MARDIA_CUTOFF = 10.0  # their simulated 5% point, for p = 2 and n = 50


def squared_royston(source, n, count, levels, *key):
    """Their W: the squared cube-root normal score of Royston's H, so a small H rejects too."""
    rng, royston, squares = np.random.default_rng(seed(n, *key)), MULTIVARIATE["royston"], []
    for _ in range(max(round(count / 500), 1)):
        columns = source.rvs(size=(500, n), random_state=rng).swapaxes(1, 2)
        sample = MultiSample(np.ascontiguousarray(columns), columns.shape[1])
        h, e = royston.function(sample), royston.components(sample)["df"]
        squares.extend((np.cbrt(h / e) - 1 + 2 / (9 * e)) ** 2 * 9 * e / 2)
    rates = {level: np.mean(squares > stats.chi2.isf(level, 1)) for level in levels}
    return {
        ("W", level): SimpleNamespace(power=rate, se=binomial_error(rate, len(squares)))
        for level, rate in rates.items()
    }


def size_figures(label, found, columns, printed):
    for (test, level), published in zip(product(columns, LEVELS), printed, strict=True):
        yield rate_figure(f"{label}, {test} at {level}", published, found[test, level], 10_000)


def univariate_sizes(n, effort):
    count = 100_000 * effort
    found = powers(UNIVARIATE, stats.norm(), int(n), count, alpha=LEVELS, method="asymptotic")
    for figure in size_figures(f"n = {n}", found, UNIVARIATE, TABLE_1[n]):
        if figure.label == "n = 50, E^a at 0.01":
            ours = found["E^a", 0.01]
            figure = scipy_rate(figure, ours, scipy_jarque_bera, stats.norm(), 50, count, 0.01)
        yield figure


def multivariate_sizes(label, cov, n, columns, printed, effort):
    source, count = stats.multivariate_normal(cov=cov), 30_000 * effort
    tests = {column: TESTS[column] for column in columns if column in TESTS}
    found = powers(tests, source, n, count, label, alpha=LEVELS, method="asymptotic")
    found |= squared_royston(source, n, count, LEVELS, label)
    return size_figures(label, found, columns, printed)


def independent_sizes(row, effort):
    n, p = map(int, row.split(","))
    return multivariate_sizes(f"n = {n}, p = {p}", np.eye(p), n, "EQZW", TABLE_2[row], effort)


def correlated_sizes(rho, effort):
    cov = [[1, float(rho)], [float(rho), 1]]
    return multivariate_sizes(f"rho = {rho}", cov, 50, "EQW", TABLE_3[rho], effort)


def power_row(row, effort):
    source, count = burr_pareto_logistic(*map(float, row.split(","))), 10_000 * effort
    at_cutoff = stats.chi2.sf(MARDIA_CUTOFF, 5)
    tests, levels = TESTS | {"M": "mardia"}, (0.05, at_cutoff)
    found = powers(tests, source, 50, count, row, alpha=levels, method="asymptotic")
    found |= squared_royston(source, 50, count, [0.05], row)
    for test, published in zip(("E", "Q", "M", "Z", "W", "W*"), TABLE_4[row], strict=True):
        rate = found[test, at_cutoff if test == "M" else 0.05]
        figure = rate_figure(f"alpha, beta = {row}, {test}", published, rate, 5000)
        if test == "W*":
            cause = "The paper has Shapiro-Wilk's older weights, where ours are those of 1992."
            figure = figure.explained(cause, partial(with_older_weights, row, effort))
        yield figure


def older_wilk(z):
    """W of standardized rows: weights in proportion to normal scores, but for the two ends."""
    n = z.shape[-1]
    weights = stats.norm.ppf((np.arange(1, n + 1) - 3 / 8) / (n + 1 / 4))
    end = math.exp(math.lgamma((n + 1) / 2) - math.lgamma(n / 2 + 1)) / math.sqrt(2)
    weights[1:-1] *= math.sqrt((1 - 2 * end) / np.sum(weights[1:-1] ** 2))
    weights[[0, -1]] = -math.sqrt(end), math.sqrt(end)
    return (np.sort(z) @ weights) ** 2 / n


@cache
def older_wilk_null(count):
    draws = np.random.default_rng(seed("older")).normal(size=(count, 50))
    return np.sort(older_wilk(stats.zscore(draws, axis=1)))


def with_older_weights(row, effort):
    source, count = burr_pareto_logistic(*map(float, row.split(","))), round(10_000 * effort)
    rotated = MultiSample(source.rvs((count, 50), seed(row, "older")).swapaxes(1, 2), 2).rotated
    null = older_wilk_null(20 * count)
    scores = stats.norm.ppf((np.searchsorted(null, older_wilk(rotated)) + 0.5) / (len(null) + 1))
    rate = np.mean((scores**2).sum(axis=1) > stats.chi2.isf(0.05, 2))
    label, error = (
        f"alpha, beta = {row}, W* with the older weights",
        binomial_error(rate, count, 5000),
    )
    return Figure(label, TABLE_4[row][-1], rate, error)


def older_row(row, effort):
    yield with_older_weights(row, effort)


PAPER = "Doornik and Hansen"
TABLES = [
    Table(f"{PAPER}, table 1", list(TABLE_1), univariate_sizes, ["10", "50"]),
    Table(f"{PAPER}, table 2", list(TABLE_2), independent_sizes, ["20,3"]),
    Table(f"{PAPER}, table 3", list(TABLE_3), correlated_sizes, [".9"]),
    Table(f"{PAPER}, table 4", list(TABLE_4), power_row, [".2,0", "1,1"]),
    Table(f"{PAPER}, table 4, older weights", list(TABLE_4), older_row, [".1,0"]),
]
