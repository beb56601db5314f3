"""Data and tolerances that many tests share."""

import json
import math
from pathlib import Path

import numpy as np
from scipy import stats

from nullbands.core.sample import Sample, standardize

# Classic data sets, each with its source, and what R packages give on them.
R_RESULTS = json.loads((Path(__file__).parent / "data/r_results.json").read_text("utf-8"))[
    "datasets"
]


def dataset(name):
    return np.array(R_RESULTS[name]["values"], dtype=float)


def fitted(x):
    """Rows of `x` as the batch that statistics take."""
    return Sample(standardize(np.sort(np.atleast_2d(np.asarray(x, dtype=float))))[0])


def rate_tolerance(rate, *counts, comparisons=1):
    """How far a simulated rate may miss by chance, once in 1000 runs of all the comparisons.

    `counts` are the replicates of each simulation that adds noise to it.
    """
    standard_error = math.sqrt(rate * (1 - rate) * sum(1 / count for count in counts))
    return stats.norm.isf(0.0005 / comparisons) * standard_error
