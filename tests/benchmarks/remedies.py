"""`remedies` at n = 1000 with five predictors, beside the diagnosis that it starts from."""

from functools import partial

import numpy as np
import statsmodels.formula.api as smf

from nullbands import ModelDiagnosis
from tests.benchmarks.draws import seconds
from tests.benchmarks.timing import duration
from tests.validation.remedies import faulty_fit


def hopeless(rng):
    """Several faults and wild errors, so that the search runs to its end."""
    table = faulty_fit("square and fan", rng, 1000, "cde").model.data.frame
    table["y"] += 60 + table["d"] * table["e"] + np.sin(3 * table["a"]) + rng.standard_t(3, 1000)
    return smf.ols("y ~ a + b + c + d + e", table).fit()


def main():
    for name in (
        "log response",
        "square and fan",
        "autoregression",
        "clusters",
        "counts: extra zeros",
        "hopeless",
    ):
        rng = np.random.default_rng(0)
        fit = hopeless(rng) if name == "hopeless" else faulty_fit(name, rng, 1000, "cde")
        diagnose = partial(ModelDiagnosis, fit, workers=1, progress=False)
        ours, first = seconds(diagnose().remedies), seconds(diagnose)
        print(f"{name:22}{duration(ours):>8} (goal 10 s), {ours / first:4.1f} diagnoses")
