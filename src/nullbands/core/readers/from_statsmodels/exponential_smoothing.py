"""ETSModel."""

from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs.data import Data
from nullbands.core.models.exponential_smoothing import ExponentialSmoothing, Smoothing
from nullbands.core.readers.from_statsmodels.common import Readers
from nullbands.core.readers.from_statsmodels.time_series import (
    check_forecasts,
    response_of,
    series_data,
)

_RANGES, _AT_A_BOUND = np.array([[0, 1]] * 3 + [[0.8, 0.98]]), 2e-4  # of the weights


def _read_smoothing(results: Any) -> Data:
    model, values, alpha = results.model, response_of(results), results.smoothing_level
    kinds = model.error, model.trend, model.seasonal
    parameters = np.r_[
        alpha,
        getattr(results, "smoothing_trend", 0) / (alpha or 1),
        getattr(results, "smoothing_seasonal", 0) / (1 - alpha or 1),
        getattr(results, "damping_trend", 1),
        results.initial_level,
        getattr(results, "initial_trend", 0),
        getattr(results, "initial_seasonal", 0),
    ]
    names = ["smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend"]
    names += ["initial_level", "initial_trend"]
    names += [f"initial_seasonal.{k}" for k in reversed(range(model.seasonal_periods))]
    free = np.isin(names, list(set(model.param_names) - set(results.fixed_params)))
    free[6] = False  # the first season is tied to the level
    # A weight at the end of its range is not moved by the data.
    free[:4] &= np.abs(parameters[:4, None] - _RANGES).min(axis=1) > _AT_A_BOUND
    letters = [(kind or "n")[0].upper() for kind in kinds]
    name = "ETS({}, {}{d}, {})".format(*letters, d="d" * model.damped_trend)
    form = Smoothing(*(kind == "mul" for kind in kinds))
    ours = form.run(parameters[:, None], values[None])[0, 0]
    check_forecasts(name, ours, floats(results.fittedvalues), np.std(values - ours))
    if form.error and ours.min() <= 0:
        raise ValueError(f"This {name} fit forecasts a value below 0; fit it with error='add'.")
    series = ExponentialSmoothing(values, form, parameters, free, name)
    return series_data(results, values, series, model.seasonal_periods)


READERS: Readers = {"ETSModel": _read_smoothing}
