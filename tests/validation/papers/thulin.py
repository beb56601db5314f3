"""Thulin (2010), On two simple tests for normality with high power: tables 1 to 3."""

import math
from functools import partial

from scipy import stats

from nullbands.core.statistics import independence, moments
from nullbands.distributions import normal_mixture
from tests.validation.papers.figures import (
    Figure,
    Table,
    binomial_error,
    closed_form,
    powers,
    rate_figure,
    read_rows,
    scipy_jarque_bera,
    scipy_rate,
)
from tests.validation.papers.population import Population

DISTRIBUTIONS = {
    **{f"chi2({df})": stats.chi2(df) for df in (1, 4)},
    "exponential": stats.expon(),
    "Weibull(1/2)": stats.weibull_min(0.5),
    "Weibull(2)": stats.weibull_min(2),
    **{f"lognormal(1/{k})": stats.lognorm(1 / k) for k in (4, 2)},
    "beta(1/2,1/2)": stats.beta(0.5, 0.5),
    "uniform": stats.uniform(),
    **{f"beta({a},{b})": stats.beta(a, b) for a, b in ((2, 2), (3, 3), (1, 2), (2, 3))},
    "Cauchy": stats.cauchy(),
    **{f"t({df})": stats.t(df) for df in range(2, 7)},
    "Laplace": stats.laplace(),
    "logistic": stats.logistic(),
    "mixture(.5,1)": normal_mixture([0.5, 0.5], [0, 1], [1, 1]),
    "mixture(.5,4)": normal_mixture([0.5, 0.5], [0, 4], [1, 1]),
    "mixture(.1,4)": normal_mixture([0.9, 0.1], [0, 4], [1, 1]),
}

# Skewness, excess kurtosis, and the limits of rho_2 and rho_3.
TABLE_1 = read_rows("""
chi2(1)        |    2.82      12    0.75    0.46
exponential    |       2       6    0.71    0.41
chi2(4)        |    1.41       3    0.63    0.33
Weibull(1/2)   |    6.62   84.72    0.71    0.36
Weibull(2)     |    0.63    0.25    0.42    0.07
lognormal(1/4) |    0.78    1.10    0.32    0.21
lognormal(1/2) |    1.75    5.90    0.53    0.33
beta(1/2,1/2)  |       0    -1.5       0   -0.95
uniform        |       0    -1.2       0   -0.84
beta(2,2)      |       0   -0.86       0   -0.59
beta(3,3)      |       0 -0.6667       0   -0.43
beta(1,2)      |    0.57    -0.6    0.48   -0.34
beta(2,3)      |    0.29   -0.64    0.25   -0.39
Cauchy         |       -       -       -       -
t(2)           |       -       -       -       -
t(3)           |       -       -       -       -
t(4)           |       0       -       -       -
t(5)           |       0       6       0       -
t(6)           |       0       3       0       -
Laplace        |       0       3       0    0.38
logistic       |       0     1.2       0    0.25
mixture(.5,1)  |       0   -0.08       0   -0.03
mixture(.5,4)  |       0   -1.28       0   -0.78
mixture(.1,4)  |     1.2    1.78    0.62    0.44
""")

COLUMNS = ("W", "K", "LM", "sqrt b1", "b2", "|Z2|", "Z2", "Z3", "|Z2'|", "Z2'", "Z3'")
TABLE_2 = read_rows("""
chi2(1)        | 0.98 0.99 0.72 0.95 0.61 0.97 0.98 0.64 0.97 0.98 0.62
exponential    | 0.84 0.84 0.48 0.81 0.43 0.82 0.89 0.42 0.82 0.89 0.42
chi2(4)        | 0.53 0.45 0.29 0.60 0.27 0.55 0.68 0.26 0.57 0.68 0.26
Weibull(1/2)   | 1.00 1.00 0.90 0.99 0.83 1.00 1.00 0.85 1.00 1.00 0.84
Weibull(2)     | 0.15 0.13 0.07 0.23 0.08 0.17 0.27 0.07 0.17 0.27 0.08
lognormal(1/4) | 0.19 0.12 0.12 0.29 0.14 0.20 0.30 0.13 0.21 0.31 0.13
lognormal(1/2) | 0.52 0.40 0.33 0.62 0.33 0.56 0.67 0.31 0.57 0.67 0.32
beta(1/2,1/2)  | 0.72 0.92 0.00 0.02 0.77 0.13 0.10 0.82 0.12 0.09 0.78
uniform        | 0.20 0.42 0.00 0.01 0.44 0.04 0.04 0.51 0.04 0.04 0.46
beta(2,2)      | 0.05 0.13 0.00 0.01 0.18 0.02 0.03 0.21 0.02 0.03 0.18
beta(3,3)      | 0.04 0.09 0.00 0.02 0.11 0.02 0.03 0.13 0.03 0.03 0.11
beta(1,2)      | 0.30 0.43 0.03 0.22 0.17 0.24 0.37 0.18 0.24 0.37 0.16
beta(2,3)      | 0.07 0.12 0.02 0.07 0.13 0.06 0.11 0.15 0.06 0.11 0.13
Cauchy         | 0.87 0.74 0.82 0.41 0.88 0.70 0.37 0.90 0.70 0.37 0.89
t(2)           | 0.53 0.31 0.49 0.29 0.59 0.43 0.25 0.61 0.43 0.25 0.61
t(3)           | 0.34 0.16 0.31 0.21 0.40 0.29 0.19 0.42 0.29 0.18 0.42
t(4)           | 0.24 0.10 0.22 0.17 0.30 0.21 0.15 0.31 0.21 0.15 0.31
t(5)           | 0.19 0.07 0.17 0.14 0.24 0.17 0.12 0.25 0.17 0.12 0.25
t(6)           | 0.15 0.06 0.13 0.13 0.20 0.14 0.11 0.20 0.14 0.11 0.21
Laplace        | 0.26 0.09 0.22 0.17 0.33 0.20 0.14 0.36 0.20 0.14 0.35
logistic       | 0.12 0.05 0.10 0.10 0.16 0.11 0.09 0.16 0.11 0.09 0.16
mixture(.5,1)  | 0.05 0.05 0.02 0.05 0.05 0.05 0.05 0.06 0.04 0.05 0.05
mixture(.5,4)  | 0.40 0.55 0.00 0.02 0.61 0.09 0.08 0.58 0.09 0.08 0.55
mixture(.1,4)  | 0.53 0.27 0.35 0.65 0.38 0.53 0.64 0.42 0.53 0.64 0.40
""")
TABLE_3 = read_rows("""
chi2(1)        | 1.00 1.00 1.00 1.00 0.91 1.00 1.00 0.92 1.00 1.00 0.92
exponential    | 1.00 1.00 0.95 1.00 0.73 1.00 1.00 0.73 1.00 1.00 0.73
chi2(4)        | 0.95 0.91 0.76 0.95 0.50 0.95 0.97 0.48 0.95 0.98 0.49
Weibull(1/2)   | 1.00 1.00 1.00 1.00 0.99 1.00 1.00 0.99 1.00 1.00 0.99
Weibull(2)     | 0.41 0.32 0.21 0.52 0.12 0.45 0.58 0.10 0.46 0.60 0.10
lognormal(1/4) | 0.44 0.25 0.34 0.59 0.24 0.49 0.61 0.22 0.51 0.62 0.23
lognormal(1/2) | 0.92 0.83 0.80 0.95 0.60 0.94 0.97 0.59 0.94 0.97 0.59
beta(1/2,1/2)  | 1.00 1.00 0.03 0.01 1.00 0.14 0.10 1.00 0.13 0.10 1.00
uniform        | 0.75 0.92 0.00 0.01 0.94 0.04 0.04 0.96 0.04 0.04 0.96
beta(2,2)      | 0.15 0.31 0.00 0.01 0.52 0.02 0.02 0.55 0.02 0.02 0.55
beta(3,3)      | 0.07 0.15 0.00 0.01 0.28 0.02 0.02 0.30 0.02 0.03 0.30
beta(1,2)      | 0.84 0.91 0.11 0.52 0.31 0.61 0.74 0.28 0.63 0.75 0.28
beta(2,3)      | 0.20 0.29 0.01 0.13 0.30 0.12 0.21 0.31 0.13 0.23 0.31
Cauchy         | 1.00 0.99 0.99 0.46 1.00 0.82 0.42 1.00 0.81 0.42 1.00
t(2)           | 0.86 0.68 0.87 0.38 0.90 0.58 0.32 0.92 0.58 0.32 0.92
t(3)           | 0.64 0.37 0.67 0.30 0.73 0.41 0.24 0.75 0.41 0.25 0.74
t(4)           | 0.47 0.21 0.50 0.24 0.57 0.30 0.19 0.59 0.31 0.19 0.59
t(5)           | 0.36 0.13 0.39 0.20 0.46 0.24 0.16 0.47 0.24 0.16 0.47
t(6)           | 0.28 0.10 0.32 0.17 0.38 0.19 0.14 0.39 0.20 0.14 0.39
Laplace        | 0.52 0.26 0.51 0.22 0.61 0.24 0.16 0.67 0.25 0.17 0.66
logistic       | 0.20 0.06 0.22 0.14 0.28 0.14 0.11 0.29 0.13 0.11 0.29
mixture(.5,1)  | 0.05 0.05 0.03 0.05 0.06 0.04 0.04 0.06 0.04 0.05 0.06
mixture(.5,4)  | 0.90 0.92 0.00 0.01 0.96 0.09 0.07 0.94 0.08 0.08 0.94
mixture(.1,4)  | 0.91 0.72 0.87 0.95 0.65 0.90 0.94 0.74 0.89 0.94 0.73
""")
THEIR_SAMPLES, THEIR_NULL_SAMPLES = 1_000_000, 10_000

SLIPS = {
    *(("chi2(1)", "skewness"), ("chi2(1)", "rho_2")),
    *(("lognormal(1/4)", "rho_2"), ("lognormal(1/2)", "rho_2")),
}

APPROXIMATED = {"W": "shapiro_wilk", "LM": "jarque_bera"}
TWO_SIDED = {"K": "vasicek", "|Z2|": "lin_mudholkar", "|Z2'|": "thulin_z2"}
SKEW = {"sqrt b1": "skewness", "Z2": "lin_mudholkar", "Z2'": "thulin_z2"}
TAILS = {"b2": "kurtosis", "Z3": "mudholkar_z3", "Z3'": "thulin_z3"}


def population_values(name, effort):
    population = Population(DISTRIBUTIONS[name])
    skewness, kurtosis = moments.shape(population)
    ours = {
        "skewness": skewness,
        "kurtosis": kurtosis - 3,
        "rho_2": independence.thulin_z2(population),
        "rho_3": independence.thulin_z3(population),
    }
    for (column, value), published in zip(ours.items(), TABLE_1[name], strict=True):
        if published != "-":
            printed = published if "." in published else f"{published}.00"  # 0 and 6 are exact
            figure = Figure(f"{name}, {column}", printed, value.item())
            if (name, column) in SLIPS:
                figure = closed_form(figure, partial(from_moments, name, column))
            yield figure


def from_moments(name, column):
    skewness, excess = DISTRIBUTIONS[name].stats("sk")
    return skewness if column == "skewness" else skewness / math.sqrt(excess + 2)


def power_row(n, table, name, effort):
    source, count = DISTRIBUTIONS[name], 50_000 * effort
    short = TABLE_1[name][1].startswith("-") and TABLE_1[name][1] != "-"
    sides = dict.fromkeys(SKEW, "greater") | dict.fromkeys(TAILS, "less" if short else "greater")
    # His simulated critical values miss the level by about this, and move a whole column.
    doubt = binomial_error(0.05, THEIR_NULL_SAMPLES)
    levels = (0.05 - doubt, 0.05, 0.05 + doubt)
    found = powers(
        TWO_SIDED | SKEW | TAILS, source, n, count, name, alpha=levels, alternative=sides
    )
    found |= powers(APPROXIMATED, source, n, count, name, method="asymptotic")
    for column, published in zip(COLUMNS, table[name], strict=True):
        shift = 0.0
        if column not in APPROXIMATED:
            shift = (found[column, levels[2]].power - found[column, levels[0]].power) / 2
        row = found[column, 0.05]
        figure = rate_figure(f"{name}, {column}", published, row, THEIR_SAMPLES, shift)
        if (n, name, column) == (20, "beta(2,3)", "LM"):
            figure = scipy_rate(figure, row, scipy_jarque_bera, source, n, count)
        yield figure


TABLES = [
    Table("Thulin, table 1", list(TABLE_1), population_values, ["chi2(4)", "lognormal(1/4)"]),
    Table(
        "Thulin, table 2", list(TABLE_2), partial(power_row, 20, TABLE_2), ["chi2(4)", "uniform"]
    ),
    Table("Thulin, table 3", list(TABLE_3), partial(power_row, 50, TABLE_3), ["t(5)"]),
]
