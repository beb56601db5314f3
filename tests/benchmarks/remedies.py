"""`remedies` at n = 1000 with five predictors, beside the diagnosis that it starts from."""

from functools import partial

import numpy as np

from nullbands import ModelDiagnosis
from tests.benchmarks.draws import seconds
from tests.benchmarks.timing import duration
from tests.validation.remedies import faulty_fit


def main():
    for name in (
        "log response",
        "square and fan",
        "autoregression",
        "clusters",
        "counts: extra zeros",
    ):
        fit = faulty_fit(name, np.random.default_rng(0), 1000, "cde")
        diagnose = partial(ModelDiagnosis, fit, workers=1, progress=False)
        ours, first = seconds(diagnose().remedies), seconds(diagnose)
        print(f"{name:22}{duration(ours):>8} (goal 10 s), {ours / first:4.1f} diagnoses")
