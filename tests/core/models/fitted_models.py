"""What the tests of mixed models and time series share."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nullbands.core.inference.request import read_request
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.recording.exact import Points

# Data sets of R and lme4, with what `lmer` and `arima` give on them.
R = json.loads((Path(__file__).parents[2] / "data/r_mixed_and_series.json").read_text("utf-8"))


@contextmanager
def quietly():
    """statsmodels warns of its starting values, and of variances near zero."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def read(results, **options):
    """The model, the observed values that it covers, and their parameters and scores."""
    request = read_request(results, **options)
    values = request.data.values[request.model.traits.complete]
    _, params, sample = fitted_by(request.model, Points(values[None]))
    return request.model, values, params, sample.in_row_order[0]


def replicates(model, params, rows, size, seed=0):
    """Responses drawn from the null, with their refitted parameters and scores."""
    draws = model.simulate(params, np.random.default_rng(seed), size, rows)
    ok, refitted, sample = fitted_by(model, Points(draws), params)
    assert ok.all()
    return draws, refitted, sample.in_row_order
