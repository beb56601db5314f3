"""Paolella (2015), New graphical methods and test statistics for testing composite normality."""

import math
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from nullbands import normality_test, power_envelope
from nullbands.core.calibration.table import nearest_law
from nullbands.distributions import gat, normal_mixture
from tests.validation.papers.figures import (
    Claim,
    Figure,
    Table,
    binomial_error,
    powers,
    rate_figure,
    read_rows,
    seed,
)

OUR_TABLES = 1_000_000  # the fewest samples behind a shipped table at these n

MODELS = {
    "0": stats.norm(),
    "1": normal_mixture([0.4, 0.6], [-0.1, 0], [3, 1]),
    "2": normal_mixture([0.5, 0.5], [0, 0], [2, 1]),
    "3": normal_mixture([0.5, 0.5], [-1.25, 1.25], [1, 1]),
}
TESTS = {
    **{"KD": "fowlkes", "AD": "ad_sup", "W2": "cramer_von_mises", "U2": "watson", "MSP": "msp"},
    **{"F-MP": "fowlkes", "JB": "jarque_bera", "X2": "pearson_chi2"},
}

# Model and n; then the power of each test, from a million samples.
TABLE_2 = read_rows("""
0 100 | 0.050 0.050 0.050 0.050 0.050 0.050 0.050 0.050
1 100 | 0.799 0.712 0.916 0.924 0.799 0.798 0.890 0.635
2 100 | 0.198 0.322 0.298 0.309 0.216 0.197 0.417 0.127
3 100 | 0.303 0.001 0.400 0.439 0.250 0.302 0.039 0.191
0 200 | 0.050 0.050 0.050 0.050 0.050 0.050 0.050 0.050
1 200 | 0.983 0.881 0.997 0.998 0.973 0.983 0.994 0.940
2 200 | 0.358 0.430 0.523 0.545 0.328 0.358 0.642 0.225
3 200 | 0.593 0.000 0.756 0.789 0.492 0.594 0.428 0.394
""")

# By n and simultaneous level. He gives no count for them; these are those of the same sections.
QQ_LEVELS = {
    (10, 0.01): "0.0750",
    (20, 0.01): "0.0330",
    (50, 0.01): "0.01375",
    (100, 0.01): "0.0080",
    (50, 0.05): "0.03816",
}
MSP_LEVELS = {100: "0.03575", 200: "0.02322"}
QQ_SAMPLES, MSP_SAMPLES = 20_000, 50_000

# Equation 6, and the curve of section 4.3 for the 5% level, in powers of n^(-1/2).
WIDTH = [
    [-0.002249, 2.732572, -1.080870, -0.750621],
    [-0.072228, -0.577005, -18.465466, 52.692956],
    [0.044074, 6.544420, 8.157051, -41.295102],
    [-0.006993, -8.042349, 1.344564, 15.781063],
]
P0 = [0.01149009, -0.12946828, 5.91761206, -26.24384775, 51.04722197, -35.10748101]
P0_PER_N = -0.00000496

# Family, the statistic as he transforms it, his parameters in scipy's order, and his samples.
FITS = {
    ("msp", 10): (stats.skewnorm, lambda t: 10 * t, "2.6031 0.6988 0.3783", 10**6),
    ("msp", 50): (stats.skewnorm, lambda t: 50 * t, "2.7962 2.2282 1.0378", 10**6),
    ("jarque_bera", 50): (gat, np.log, "1.3727 9.2617 0.7633 0.3432 1.0971", 10**7),
}


def table_2(row, effort):
    model, n = row.split()
    found = powers(TESTS, MODELS[model], int(n), 100_000 * effort, model)
    for ((test, _), rate), published in zip(found.items(), TABLE_2[row], strict=True):
        figure = rate_figure(f"model {model}, n = {n}, {test}", published, rate, 10**6)
        if test == "X2":
            cause = "He tuned the number of classes, and does not give it. Ours is 13 or 17 here."
            figure = figure.explained(cause, partial(with_nine_classes, row, effort))
        yield figure


def with_nine_classes(row, effort):
    """Of 4 to 18 classes, nine fit his column best."""

    def pearson(x, axis):
        classes = np.floor(9 * special.ndtr(stats.zscore(x, axis=axis, ddof=1))).clip(0, 8)
        return sum((classes == k).sum(axis=axis) ** 2 for k in range(9))

    model, n = row.split()
    rate = powers(pearson, MODELS[model], int(n), 25_000 * effort, model)["pearson", 0.05]
    return rate_figure("with nine classes", TABLE_2[row][-1], rate, 10**6)


def critical_value(test, n, level, their_count):
    """Ours, and the standard error of its difference from one simulated `their_count` times."""
    result = normality_test(stats.norm.ppf(np.linspace(0.01, 0.99, n)), test, method="table")
    doubt = binomial_error(level, their_count, OUR_TABLES)
    below, at, above = (result.critical_value(level + k * doubt) for k in (-1, 0, 1))
    return at, abs(above - below) / 2


def qq_level(row, effort):
    n, level = row
    yield Figure(
        f"n = {n}, for {level:.0%}", QQ_LEVELS[row], *critical_value("qq", *row, QQ_SAMPLES)
    )


def half_width(pointwise, n):
    """Equations 5 and 6."""
    b = WIDTH @ n ** (-np.arange(4) / 2)
    return b @ pointwise ** np.array([0, 1, 1 / 2, 1 / 3]) / 2


def msp_level(n, effort):
    def pointwise(critical):
        return optimize.brentq(lambda p: half_width(p, n) - critical, 0.002, 0.15)

    ours, error = critical_value("msp", n, 0.05, MSP_SAMPLES)
    error = pointwise(ours) - pointwise(ours + error)
    yield Figure(f"n = {n}, for 5%", MSP_LEVELS[n], pointwise(ours), error)


def msp_width(n, effort):
    published = half_width(P0 @ n ** (-np.arange(6) / 2) + P0_PER_N * n, n)
    yield Figure(f"n = {n}", f"{published:.5f}", *critical_value("msp", n, 0.05, 500_000))


def fitted_law(row, effort):
    """Fit his family to our table by maximum likelihood, as he did to his simulated values."""
    (test, n), (family, transform, printed, their_count) = row, FITS[row]
    scores = np.linspace(-5, 5, 2001)
    x, weights = transform(nearest_law(test, n).value(scores)), stats.norm.pdf(scores)
    weights /= weights.sum()

    def slopes(point):
        steps = 1e-5 * np.eye(len(point))
        return np.array(
            [(family.logpdf(x, *point + h) - family.logpdf(x, *point - h)) / 2e-5 for h in steps]
        )

    start = [1.0, 5.0, 1.0, 0.0, 1.0] if family is gat else [1.0, weights @ x, 1.0]
    fit = optimize.minimize(
        lambda point: -weights @ family.logpdf(x, *point),
        start,
        jac=lambda point: -slopes(point) @ weights,
        method="L-BFGS-B",
        bounds=[(None if i == len(start) - 2 else 0.1, None) for i in range(len(start))],
        options={"ftol": 1e-15, "gtol": 1e-9},
    ).x
    # The family is only an approximation, so the errors take the sandwich form.
    steps = 1e-2 * np.eye(len(fit))
    hessian = np.array([(slopes(fit + h) - slopes(fit - h)) @ weights / 2e-2 for h in steps])
    influence = np.linalg.solve(hessian, slopes(fit))
    errors = np.sqrt(influence**2 @ weights * (1 / their_count + 1 / OUR_TABLES))
    names = [*family.shapes.split(", "), "loc", "scale"]
    for name, *numbers in zip(names, printed.split(), fit, errors, strict=True):
        yield Figure(f"{test}, n = {n}, {name}", *numbers)
    for level in (0.1, 0.05, 0.01):
        at = transform(critical_value(test, n, level, their_count)[0])
        theirs = family.sf(at, *map(float, printed.split()))
        label = f"{test}, n = {n}, the fit's p at our {level:.0%} point"
        error = binomial_error(level, their_count, OUR_TABLES)
        yield Figure(label, f"{theirs:.4f}", family.sf(at, *fit), error)


def against_t8(n, effort):
    rate = powers("msp", stats.t(8), n, 500_000 * effort)["msp", 0.05]
    yield rate_figure(f"n = {n}", "0.130", rate, 10**6)


def lead(label, ahead, behind):
    """The error ignores that both saw the same samples, and so is too large."""
    return Claim(label, "> 0", ahead.power - behind.power, math.hypot(ahead.se, behind.se))


def joint_test(row, effort):
    family, shape = row
    source = getattr(stats, family)(shape)
    found = powers(["msp_jb", "msp", "jarque_bera"], source, 50, 200_000 * effort, *row)
    joint, msp, jb = found.values()
    yield lead(f"{family}({shape}), joint - MSP", joint, msp)
    if family == "t":
        yield lead(f"t({shape}), JB - joint", jb, joint)
    else:
        yield lead(f"skewnorm({shape}), joint - JB", joint, jb)


def split_sample(pieces, effort):
    def fisher(x, axis):
        split = x.reshape(len(x), pieces, -1)
        return -np.log(normality_test(split, axis=2, resolution=None).pvalue).sum(axis=1)

    test = {"split": "msp" if pieces == 1 else fisher}
    rate = powers(test, stats.skewnorm(1.5), 500, 10_000 * effort, pieces)["split", 0.05]
    # He gives no count here; it is taken as that of the next simulation, in section 6.3.
    yield rate_figure(f"{pieces} of 500", {1: "0.47", 2: "0.40", 4: "0.32"}[pieces], rate, 10_000)


def envelope(row, effort):
    family, shape, test = row
    source, count = getattr(stats, family)(shape), round(20_000 * effort)
    best = power_envelope(family, {"": source}, 50, n_resamples=count, rng=seed(50), progress=False)
    rate = powers(test, source, 50, count)[test, 0.05]
    yield lead(f"{family}({shape}), envelope - {test}", best.iloc[0], rate)


JOINT = [*(("skewnorm", shape) for shape in (2, 3, 4, 5)), ("t", 3), ("t", 8)]
TABLES = [
    Table("Paolella, table 2", list(TABLE_2), table_2, ["3 100"]),
    Table("Paolella 3.1, Q-Q pointwise levels", list(QQ_LEVELS), qq_level, list(QQ_LEVELS)),
    Table("Paolella 4.2, MSP pointwise levels", list(MSP_LEVELS), msp_level, list(MSP_LEVELS)),
    Table("Paolella 4.3, MSP half-widths", (10, 20, 50, 100, 200, 500), msp_width, (10, 100, 500)),
    Table("Paolella 4.3 and 5.1, fitted null laws", list(FITS), fitted_law, list(FITS)),
    Table("Paolella 4.3, MSP against t(8)", [50], against_t8, [50]),
    Table("Paolella 6.1, the joint test", JOINT, joint_test, [("skewnorm", 4)]),
    Table("Paolella 6.1, split samples", (1, 2, 4), split_sample, [2]),
    Table("Paolella 6.3, envelopes", [("skewnorm", 4, "msp"), ("t", 3, "jarque_bera")], envelope),
]
