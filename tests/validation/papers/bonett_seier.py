"""Bonett and Seier (2002), A test of normality with high uniform power: tables 1 to 5."""

import math
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from nullbands import normality_test, sample_size
from nullbands.core.statistics import geary, moments
from nullbands.distributions import normal_mixture
from tests.validation.papers.figures import (
    Figure,
    Table,
    binomial_error,
    closed_form,
    powers,
    rate_figure,
    read_rows,
    scipy_rate,
    seed,
)
from tests.validation.papers.population import Population

WIDE, NARROW, DELTAS = (2, 2.5, 3, 4, 5), (0.3, 0.25, 0.2, 0.15, 0.1), (1.3, 1.2, 1.1, 1, 0.95)
SETS = {
    "A": [stats.beta(0.5, 0.5), stats.uniform(), stats.norm(), stats.logistic(), stats.laplace()],
    "B": [stats.t(df) for df in (6, 5, 4, 3, 2)],
    "C": [stats.tukeylambda(shape) for shape in (0.6, -0.14, -0.16, -0.17, -0.2)],
    "D": [normal_mixture([0.8, 0.2], [0, 0], [1, sd]) for sd in WIDE],
    "E": [normal_mixture([0.6, 0.4], [0, 0], [1, sd]) for sd in NARROW],
    "F": [stats.johnsonsu(0, delta) for delta in DELTAS],
}
DISTRIBUTIONS = {f"{s}{i}": d for s, members in SETS.items() for i, d in enumerate(members, 1)}

KURTOSIS_TESTS = {"z_beta": "kurtosis", "z_omega": "bonett_seier", "joint": "bonett_seier_joint"}
TESTS = KURTOSIS_TESTS | {"W": "shapiro_wilk"}
LEVELS = (0.1, 0.05, 0.01)

# beta_2 and omega; a dash where it is infinite.
TABLE_1 = read_rows("""
A1 |  1.50  1.37
A2 |  1.80  1.91
A3 |  3.00  3.00
A4 |  4.20  3.55
A5 |  6.00  4.61
B1 |  6.00  3.82
B2 |  9.00  4.09
B3 |     -  4.61
B4 |     -  6.00
B5 |     -     -
C1 |  1.99  2.16
C2 |  9.36  4.52
C3 | 11.61  4.71
C4 | 13.21  4.81
C5 | 22.21  5.14
D1 |  4.68  3.70
D2 |  6.15  4.28
D3 |  7.54  4.89
D4 |  9.75  5.97
D5 | 11.14  6.87
E1 |  4.47  4.36
E2 |  4.62  4.62
E3 |  4.75  4.91
E4 |  4.86  5.23
E5 |  4.93  5.58
F1 | 10.10  4.64
F2 | 13.55  4.99
F3 | 20.36  5.49
F4 | 36.19  6.22
F5 | 57.73  6.59
""")

SLIPS = {"beta_2": ("D1", "D5", "E4", "F5"), "omega": ("A1", "A4", "D3", "F2", "F3", "F4")}

# Side and n; then the size of each kurtosis test at each level, from 300,000 samples.
TABLE_2 = read_rows("""
two-sided 10  | 0.089 0.041 0.005 0.099 0.042 0.008 0.081 0.035 0.006
two-sided 20  | 0.095 0.047 0.009 0.099 0.048 0.010 0.087 0.042 0.010
two-sided 30  | 0.099 0.050 0.011 0.100 0.049 0.011 0.092 0.047 0.011
two-sided 40  | 0.101 0.053 0.012 0.100 0.049 0.011 0.096 0.049 0.012
two-sided 50  | 0.102 0.053 0.013 0.100 0.050 0.011 0.097 0.050 0.012
two-sided 100 | 0.103 0.053 0.013 0.100 0.050 0.010 0.099 0.052 0.013
greater 10    | 0.106 0.056 0.011 0.063 0.036 0.012 0.084 0.046 0.012
greater 20    | 0.100 0.051 0.011 0.077 0.044 0.014 0.089 0.049 0.013
greater 30    | 0.100 0.049 0.010 0.084 0.047 0.014 0.092 0.049 0.013
greater 40    | 0.099 0.049 0.009 0.087 0.048 0.014 0.093 0.049 0.013
greater 50    | 0.099 0.049 0.009 0.088 0.048 0.014 0.094 0.050 0.013
greater 100   | 0.098 0.048 0.009 0.090 0.050 0.013 0.097 0.051 0.012
""")

# n; then the power of each test, from 100,000 samples. Table 3 is two-sided, table 4 is not.
TABLE_3 = read_rows("""
A1 |    23 0.761 0.601 0.714 0.817
A2 |    43 0.809 0.538 0.754 0.636
A4 |   390 0.807 0.792 0.827 0.744
A5 |    75 0.650 0.812 0.792 0.681
B1 |   240 0.806 0.780 0.818 0.758
B2 |   175 0.805 0.793 0.822 0.766
B3 |   120 0.805 0.810 0.828 0.780
B4 |    72 0.784 0.805 0.813 0.774
B5 |    40 0.785 0.818 0.819 0.792
C1 |    66 0.807 0.499 0.747 0.522
C2 |   105 0.774 0.802 0.809 0.756
C3 |    95 0.782 0.814 0.820 0.766
C4 |    87 0.767 0.800 0.806 0.753
C5 |    75 0.769 0.805 0.809 0.759
D1 |   240 0.818 0.732 0.809 0.753
D2 |   100 0.801 0.760 0.803 0.767
D3 |    63 0.808 0.790 0.819 0.791
D4 |    36 0.799 0.804 0.822 0.810
D5 |    25 0.762 0.783 0.795 0.801
E1 |    80 0.467 0.812 0.773 0.619
E2 |    60 0.427 0.806 0.765 0.744
E3 |    50 0.418 0.826 0.787 0.651
E4 |    40 0.392 0.808 0.772 0.662
E5 |    35 0.381 0.802 0.770 0.704
F1 |    95 0.772 0.804 0.812 0.752
F2 |    77 0.766 0.805 0.809 0.756
F3 |    61 0.753 0.800 0.800 0.749
F4 |    50 0.758 0.811 0.809 0.762
F5 |    45 0.756 0.812 0.809 0.767
""")
TABLE_4 = read_rows("""
A4 |   320 0.816 0.795 0.829 0.666
A5 |    63 0.691 0.806 0.788 0.611
B1 |   195 0.805 0.770 0.810 0.682
B2 |   150 0.805 0.793 0.822 0.710
B3 |    99 0.804 0.796 0.816 0.709
B4 |    63 0.803 0.807 0.819 0.723
B5 |    35 0.798 0.812 0.818 0.746
C2 |    90 0.795 0.804 0.817 0.695
C3 |    80 0.790 0.804 0.814 0.699
C4 |    77 0.796 0.809 0.820 0.706
C5 |    65 0.788 0.803 0.812 0.709
D1 |   190 0.811 0.724 0.798 0.667
D2 |    83 0.809 0.755 0.804 0.696
D3 |    50 0.799 0.760 0.796 0.715
D4 |    30 0.799 0.781 0.805 0.743
D5 |    23 0.801 0.789 0.810 0.765
E1 |    67 0.558 0.813 0.775 0.573
E2 |    50 0.523 0.800 0.761 0.753
E3 |    40 0.496 0.797 0.758 0.548
E4 |    34 0.486 0.797 0.760 0.589
E5 |    30 0.480 0.789 0.761 0.638
F1 |    80 0.782 0.796 0.806 0.689
F2 |    67 0.790 0.808 0.816 0.702
F3 |    55 0.787 0.812 0.814 0.711
F4 |    45 0.789 0.817 0.818 0.722
F5 |    40 0.786 0.818 0.818 0.722
""")
POWERS = {"two-sided": TABLE_3, "greater": TABLE_4}
WILK_SLIPS = {("two-sided", "E2"), ("greater", "E1"), ("greater", "E2")}

# The last lines of both tables: power averaged over the distributions, at a common n.
MEANS = read_rows("""
two-sided 25  | 0.368 0.397 0.408 0.375
two-sided 50  | 0.585 0.644 0.662 0.586
two-sided 100 | 0.795 0.844 0.861 0.806
greater 25    | 0.440 0.462 0.474 0.385
greater 50    | 0.645 0.700 0.708 0.596
greater 100   | 0.839 0.873 0.883 0.805
""")

TABLE_5 = read_rows("""
greater   | 1.505 1.857 2.517
two-sided | 1.857 2.162 2.759
""")


def population_values(name, effort):
    population = Population(DISTRIBUTIONS[name], symmetric=True)
    ours = {"beta_2": moments.shape(population)[1], "omega": geary.g_kurtosis(population)}
    for (column, value), published in zip(ours.items(), TABLE_1[name], strict=True):
        if published != "-":
            figure = Figure(f"{name}, {column}", published, value.item())
            if name in SLIPS[column]:
                figure = closed_form(figure, partial(by_formula, name, column))
            yield figure


def by_formula(name, column):
    kind, member = name[0], int(name[1]) - 1
    if kind == "A":
        ratio = {"A1": math.pi / 8**0.5, "A4": math.pi / (12**0.5 * math.log(2))}[name]
        return 13.29 * math.log(ratio)
    if kind == "F":
        delta = DELTAS[member]
        w = math.exp(delta**-2)
        kurtosis, variance = (w**4 + 2 * w**2 + 3) / 2, (w**2 - 1) / 2
        deviation = math.sqrt(w) * math.erf(1 / (delta * 2**0.5))
    else:
        share, sd = (0.2, WIDE[member]) if kind == "D" else (0.4, NARROW[member])
        first, variance, fourth = (1 - share + share * sd**k for k in (1, 2, 4))
        kurtosis, deviation = 3 * fourth / variance**2, first * math.sqrt(2 / math.pi)
    return kurtosis if column == "beta_2" else 13.29 * math.log(variance**0.5 / deviation)


def approximate(tests, source, n, count, side, *key, **options):
    return powers(
        tests, source, n, count, side, *key, method="asymptotic", alternative=side, **options
    )


def sizes(row, effort):
    side, n = row.split()
    found = approximate(KURTOSIS_TESTS, stats.norm(), int(n), 200_000 * effort, side, alpha=LEVELS)
    for ((test, level), rate), published in zip(found.items(), TABLE_2[row], strict=True):
        yield rate_figure(f"{side}, n = {n}, {test} at {level}", published, rate, 300_000)


def power_row(side, name, effort):
    n, *printed = POWERS[side][name]
    found = approximate(TESTS, DISTRIBUTIONS[name], int(n), 50_000 * effort, side, name)
    for ((test, _), rate), published in zip(found.items(), printed, strict=True):
        figure = rate_figure(f"{name}, n = {n}, {test}", published, rate, 100_000)
        case = DISTRIBUTIONS[name], int(n)
        if test == "W" and (side, name) in WILK_SLIPS:
            figure = scipy_rate(figure, rate, scipy_shapiro, *case, 20_000 * effort)
        if (side, name, test) == ("greater", "B2", "z_beta"):
            cause = "The paper repeats here the three kurtosis powers of table 3, for n = 175."
            figure = scipy_rate(figure, rate, scipy_long_tails, *case, 50_000 * effort, cause=cause)
        yield figure


def scipy_shapiro(samples):
    return [stats.shapiro(x).pvalue for x in samples]


def scipy_long_tails(samples):
    return stats.kurtosistest(samples, axis=1, alternative="greater").pvalue


def mean_powers(row, effort):
    side, n = row.split()
    studies = [
        approximate(TESTS, DISTRIBUTIONS[name], int(n), 5000 * effort, side, name, "mean")
        for name in POWERS[side]
    ]
    for test, published in zip(TESTS, MEANS[row], strict=True):
        rates = [study[test, 0.05] for study in studies]
        errors = [math.hypot(rate.se, binomial_error(rate.power, 100_000)) for rate in rates]
        mean, error = np.mean([rate.power for rate in rates]), math.hypot(*errors) / len(rates)
        figure = Figure(f"{side}, n = {n}, {test}", published, mean, error)
        if (side, test) == ("two-sided", "W"):
            cause = "W has no side, and the paper's mean in table 3 contradicts that in table 4."
            figure = figure.explained(cause, partial(implied_by_table_4, n, rates, figure))
        yield figure


def implied_by_table_4(n, rates, figure):
    """Their mean over 26 distributions, joined with our powers against the other three."""
    others = [rate.power for name, rate in zip(TABLE_3, rates, strict=True) if name not in TABLE_4]
    mean = (len(TABLE_4) * float(MEANS[f"greater {n}"][-1]) + sum(others)) / len(TABLE_3)
    return Figure("implied by their table 4", f"{mean:.3f}", figure.ours, figure.error)


def needed_size(name, effort):
    """The n at which the row's best test reaches the power that is printed for it."""
    n, *printed = TABLE_3[name]
    target, test = max(zip(map(float, printed), TESTS.values(), strict=True))
    source, count, options = DISTRIBUTIONS[name], round(10_000 * effort), {"method": "asymptotic"}
    found = sample_size(
        test, {name: source}, power=target, n_resamples=count, rng=seed(name), **options
    )
    sizes = (round(0.85 * int(n)), round(1.15 * int(n)))
    low, high = (powers(test, source, m, count, name, **options)[test, 0.05].power for m in sizes)
    error = binomial_error(target, count, 100_000) * (sizes[1] - sizes[0]) / (high - low)
    # The search returns the first whole n beyond the crossing, to within 1%.
    error = math.hypot(error, max(1, 0.01 * int(n)) / math.sqrt(3))
    yield Figure(f"{name}, n for {test} to reach {target}", n, float(found["n"][0]), error)


def critical_values(side, effort):
    x = stats.norm.ppf(np.linspace(0.01, 0.99, 50))
    result = normality_test(x, "bonett_seier_joint", alternative=side, method="asymptotic")
    for level, published in zip(LEVELS, TABLE_5[side], strict=True):
        figure = Figure(f"{side} at {level}", published, result.critical_value(level))
        if (side, level) == ("two-sided", 0.01):
            figure = closed_form(figure, partial(two_sided_point, level))
        yield figure


def two_sided_point(level, rho=0.77):
    """The square's probability by Owen's T function."""
    slope = math.sqrt((1 - rho) / (1 + rho))

    def size(z):
        return 4 * (special.owens_t(z, slope) + special.owens_t(z, 1 / slope))

    return optimize.brentq(lambda z: size(z) - level, 1, 4)


PAPER = "Bonett and Seier"
TABLES = [
    Table(f"{PAPER}, table 1", list(TABLE_1), population_values, ["A4", "B2", "F4"]),
    Table(f"{PAPER}, table 2", list(TABLE_2), sizes, ["two-sided 10", "greater 20"]),
    Table(f"{PAPER}, table 3", list(TABLE_3), partial(power_row, "two-sided"), ["A2", "D4", "E5"]),
    Table(f"{PAPER}, table 3, sample sizes", list(TABLE_3), needed_size, ["B5"]),
    Table(f"{PAPER}, table 4", list(TABLE_4), partial(power_row, "greater"), ["A5", "F5"]),
    Table(f"{PAPER}, tables 3 and 4, mean power", list(MEANS), mean_powers),
    Table(f"{PAPER}, table 5", list(TABLE_5), critical_values, list(TABLE_5)),
]
