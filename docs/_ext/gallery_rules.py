"""The order of the gallery's examples, and the rule that none may warn."""

import warnings

from sphinx_gallery.sorting import FileNameSortKey

FIRST = [
    *("diagnose", "michelson", "qq", "qq_log", "msp", "sp", "fowlkes", "pp", "skew_kurt", "t3"),
    "two_sample",
    *("tutorial", "diagnose_model", "faults", "predictors", "influence", "trend", "spread", "acf"),
    *("calibration", "hazards", "curve_fit", "envelope"),
    *("ols", "groups", "rounded", "poisson_regression", "gamma_regression", "estimator"),
    *("mixed", "autoregression", "weibull", "censored", "annual_maxima", "counts"),
    *("zero_inflated", "held_out_counts", "forecasts"),
    *("facets", "hue", "screening", "pvalues_log", "rolling"),
    *("which_test", "two_columns", "greyscale", "themes"),
    *("paolella_03", "paolella_05", "paolella_09", "paolella_11", "paolella_18", "null_cloud"),
]


class ReadingOrder(FileNameSortKey):
    """The examples named in `FIRST`, then the others by name."""

    def __call__(self, filename):
        name = filename.removeprefix("plot_").removesuffix(".py")
        return FIRST.index(name) if name in FIRST else len(FIRST), name


def fail_on_warnings(gallery_conf, filename):
    warnings.filterwarnings("error", category=UserWarning, module="__main__")
