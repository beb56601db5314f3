"""`HazardsPlot` on 10,000 rows and ten covariates, beside statsmodels' own fit."""

from functools import partial

import numpy as np
from statsmodels.api import PHReg

import nullbands as nb
from tests.benchmarks.mixed import timed
from tests.benchmarks.timing import duration, peak_bytes


def main():
    rng = np.random.default_rng(0)
    exog, limits = rng.normal(size=(10_000, 10)), rng.exponential(3, 10_000)
    times = rng.exponential(np.exp(exog[:, 0] / 2))
    results, theirs = timed(PHReg(np.minimum(times, limits), exog, times <= limits).fit)
    call = partial(nb.HazardsPlot, results, workers=1, progress=False)
    plot, ours = timed(call)
    peak = peak_bytes(partial(call, n_resamples=39))
    print(
        f"{round(1 / plot.result.pvalue_floor) - 1} replicates in {duration(ours)} (goal 10 s), "
        f"{ours / theirs:.1f} fits of {duration(theirs)}; {peak / 1e6:.0f} MB"
    )
