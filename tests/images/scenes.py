"""The figures that have baselines. Each function returns the plots that it drew."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from scipy import stats

import nullbands as nb


def drawn_from(distribution, size=80):
    # RandomState's stream is frozen, so the data cannot change under the baselines.
    return distribution.rvs(size, random_state=np.random.RandomState(1))


NORMAL, SKEWED = drawn_from(stats.norm(10, 2)), drawn_from(stats.gamma(1.5))
OTHER = drawn_from(stats.norm(10, 2), 200)[80:]
TWO_KINDS = NORMAL + 12 * (np.arange(80) % 2)
PVALUES = drawn_from(stats.uniform(), 500)
VECTORS = drawn_from(stats.multivariate_normal(cov=np.eye(3) + 0.5))
LONG_TAILED_VECTORS = drawn_from(stats.multivariate_t(shape=np.eye(3) + 0.5, df=3))
GROUPS = pd.DataFrame(
    {
        "value": np.r_[stats.zscore(NORMAL), stats.zscore(SKEWED)],
        "site": np.repeat(["north", "south"], 80),
        "shift": ["day", "night"] * 80,
    }
)


def two_axes():
    return plt.subplots(1, 2, figsize=(7, 3))[1]


def both_verdicts(draw, accepted=NORMAL, rejected=SKEWED, **options):
    def scene():
        samples = zip((accepted, rejected), two_axes(), strict=True)
        plots = [draw(x, ax=ax, **options) for x, ax in samples]
        assert [bool(np.any(plot.reject)) for plot in plots] == [False, True]
        return plots

    return scene


def nested():
    left, right = two_axes()
    levels = [0.95, 0.5, 0.999]
    return [
        nb.qq_plot(SKEWED, confidence=levels, ax=left),
        nb.skew_kurt_plot(NORMAL, confidence=levels, ax=right),
    ]


def dark_theme():
    plt.style.use("dark_background")
    return both_verdicts(nb.msp_plot)()


def rounded():
    x = drawn_from(stats.norm(10, 2), 400).round()
    return [draw(x, ax=ax) for draw, ax in zip((nb.qq_plot, nb.msp_plot), two_axes(), strict=True)]


def diagnosis():
    return list(nb.diagnose(SKEWED, figure=plt.figure(figsize=(7, 5.5))).panels.values())


def facets():
    return list(nb.facet_plot(GROUPS, x="value", col="site", hue="shift").plots.values())


def mapped_grid():
    plots = []

    def draw(x, **keywords):
        plots.append(nb.qq_plot(x, **keywords))

    sns.FacetGrid(GROUPS, col="shift", hue="site").map(draw, "value").add_legend()
    return plots


SCENES = {
    "qq": both_verdicts(nb.qq_plot),
    "qq_detrended_with_guides": both_verdicts(nb.qq_plot, detrend=True, pointwise=True),
    "qq_log": both_verdicts(nb.qq_plot, np.exp(NORMAL), SKEWED, dist="lognorm", log=True),
    "qq_gev": both_verdicts(
        nb.qq_plot,
        drawn_from(stats.genextreme(-0.1)),
        TWO_KINDS,
        dist="genextreme",
        n_resamples=399,
    ),
    "two_sample": both_verdicts(partial(nb.two_sample_plot, OTHER), rejected=2 * NORMAL - 10),
    "two_sample_tied_shift": both_verdicts(
        partial(nb.two_sample_plot, OTHER.round()), NORMAL.round(), SKEWED.round() + 9, detrend=True
    ),
    "pp": both_verdicts(nb.pp_plot),
    "sp": both_verdicts(nb.sp_plot),
    "sp_diagonal": both_verdicts(nb.sp_plot, horizontal=False, test="msp"),
    "msp": both_verdicts(nb.msp_plot),
    "pvalues_log": both_verdicts(nb.pvalue_plot, PVALUES, np.r_[PVALUES, 1e-7, 1e-6], log=True),
    "fowlkes": both_verdicts(nb.fowlkes_plot),
    "t3": both_verdicts(nb.t3_plot),
    "mahalanobis": both_verdicts(nb.mahalanobis_plot, VECTORS, LONG_TAILED_VECTORS),
    "apd_circle": both_verdicts(nb.skew_kurt_plot, cloud=True),
    "thulin_circle": both_verdicts(nb.skew_kurt_plot, test="thulin"),
    "jarque_bera_ellipse": both_verdicts(nb.skew_kurt_plot, test="jarque_bera", landmarks=True),
    "bonett_seier_square": both_verdicts(
        nb.skew_kurt_plot, rejected=drawn_from(stats.t(3)), test="bonett_seier_joint"
    ),
    "rotated_coordinates": both_verdicts(
        nb.skew_kurt_plot, VECTORS, LONG_TAILED_VECTORS, multivariate=True
    ),
    **{f.__name__: f for f in (nested, dark_theme, rounded, diagnosis, facets, mapped_grid)},
}
