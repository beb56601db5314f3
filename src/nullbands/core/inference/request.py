"""One reading of the options that tests and plots share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from nullbands.core.arrays import Ints, Mask, slices
from nullbands.core.calibration.calibrate import METHODS
from nullbands.core.calibration.simulation import Resamples, Settings
from nullbands.core.inputs.censoring import read_censoring, split_censored
from nullbands.core.inputs.data import Data, refuse_missing
from nullbands.core.inputs.fitted import read_observed
from nullbands.core.inputs.model import Dependence, Simulator, read_model
from nullbands.core.inputs.recording import Resolution, read_recording
from nullbands.core.messages import check_choice, unknown_keyword
from nullbands.core.models.base import Model
from nullbands.core.parallel import BLOCK_VALUES, Workers
from nullbands.core.recording.detection import Seen

NAN_POLICIES = ("omit", "raise", "propagate")


class Options(TypedDict, total=False):
    """The keyword options of `normality_test` that other functions pass on."""

    dist: Any
    known_params: Mapping[str, float | None] | None
    nan_policy: str
    exog: Any
    groups: Any
    equal_var: bool
    dependence: Dependence
    effect: str | None
    event: Any
    resolution: Resolution
    simulate: Simulator | None
    method: str
    n_resamples: Resamples
    rng: Any
    workers: Workers
    progress: bool | None


@dataclass(slots=True)
class Request:
    """Data, their model, how they were seen, and how to calibrate."""

    data: Data
    model: Model
    seen: Seen
    nan_policy: str
    method: str
    settings: Settings

    @property
    def units(self) -> str:
        """What the tested values are, if not the data themselves."""
        return "Residual" if self.data.residuals_of else self.model.units

    def values_label(self, unnamed: str) -> str:
        """What to call the tested values on an axis."""
        name = self.data.name
        if name is None:
            return self.units or unnamed
        return f"{self.units} of {name}" if self.units else str(name)

    def skipped(self) -> Mask:
        """By flat position, the samples whose missing values are to propagate."""
        if self.nan_policy == "omit":
            return np.zeros(math.prod(self.data.values.shape[:-1]), dtype=bool)
        missing = self.missing_counts()
        if self.nan_policy == "raise" and missing.any():
            raise refuse_missing(self.data.what if self.data.single else "x", int(missing.sum()))
        return missing.ravel() > 0

    def missing_counts(self) -> Ints:
        """For each sample, how many values are missing or lack their row of the design."""
        values = np.atleast_2d(self.data.values)
        incomplete = False if self.model.complete is None else ~self.model.complete
        counts = np.empty(values.shape[:-1], dtype=np.intp)
        for outer in np.ndindex(values.shape[:-2]):
            for part in slices(values.shape[-2], BLOCK_VALUES // max(values.shape[-1], 1)):
                counts[outer][part] = (np.isnan(values[outer][part]) | incomplete).sum(axis=-1)
        return counts


def read_request(
    x: Any,
    *,
    axis: int | None = 0,
    dist: Any = "norm",
    known_params: Mapping[str, float | None] | None = None,
    nan_policy: str = "omit",
    exog: Any = None,
    groups: Any = None,
    equal_var: bool = True,
    dependence: Dependence = None,
    effect: str | None = None,
    event: Any = None,
    resolution: Resolution = "auto",
    simulate: Simulator | None = None,
    method: str = "auto",
    n_resamples: Resamples = "auto",
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
    **strays: Any,
) -> Request:
    for keyword in strays:
        raise unknown_keyword(keyword, Options.__annotations__)
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    check_choice("method", method, METHODS)
    settings = Settings.read(n_resamples, rng, workers, progress)
    x, event, side = split_censored(x, event)
    data = read_observed(x, axis, effect)
    model = read_model(data, dist, known_params, exog, groups, simulate, equal_var, dependence)
    seen = read_recording(resolution, model, method)
    if event is not None:
        data, model, seen = read_censoring(event, side, data, model, seen)
    return Request(data, model, seen, nan_policy, method, settings)
