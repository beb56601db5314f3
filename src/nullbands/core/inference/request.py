"""One reading of the options that tests and plots share."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from numbers import Real
from typing import Any, TypedDict

import numpy as np
from scipy import stats

from nullbands.core.arrays import Ints, slices
from nullbands.core.calibration.simulation import Settings
from nullbands.core.inference.calibrate import METHODS
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.design import read_exog, read_groups
from nullbands.core.inputs.distribution import Specified, read_distribution
from nullbands.core.inputs.models import FittedModel, is_statsmodels, read_statsmodels
from nullbands.core.messages import check_choice, unknown_keyword
from nullbands.core.nulls.adapters import NoticingRounding, UnderNull
from nullbands.core.nulls.base import Model, Trouble
from nullbands.core.nulls.family import FamilyModel
from nullbands.core.nulls.normal import PLAIN, NormalModel, Resolution
from nullbands.core.nulls.residuals import Piece, Regression
from nullbands.core.nulls.simulator import Simulator, SimulatorNull
from nullbands.core.nulls.specified import SpecifiedModel
from nullbands.core.parallel import BLOCK_VALUES, Workers
from nullbands.core.statistics.entry import Statistic

NAN_POLICIES = ("omit", "raise", "propagate")


class Options(TypedDict, total=False):
    """The keyword options of `normality_test` that other functions pass on."""

    dist: Any
    known_params: Mapping[str, float | None] | None
    nan_policy: str
    exog: Any
    groups: Any
    resolution: Resolution
    simulate: Simulator | None
    method: str
    n_resamples: int
    rng: Any
    workers: Workers
    progress: bool | None


@dataclass(slots=True)
class Request:
    """Data, the model to fit to them, and how to calibrate."""

    data: Data
    model: Model
    regression: Regression | None
    nan_policy: str
    method: str
    settings: Settings
    units: str = ""  # what the tested values are, if not the data themselves

    def values_label(self, unnamed: str) -> str:
        """What to call the tested values on an axis."""
        name = self.data.name
        if name is None:
            return self.units or unnamed
        return f"{self.units} of {name}" if self.units else str(name)

    def missing_counts(self) -> Ints:
        """For each sample, how many values are missing or lack their row of the design."""
        values = np.atleast_2d(self.data.values)
        incomplete = False if self.regression is None else ~self.regression.complete_rows()
        counts = np.empty(values.shape[:-1], dtype=np.intp)
        for outer in np.ndindex(values.shape[:-2]):
            for part in slices(values.shape[-2], BLOCK_VALUES // max(values.shape[-1], 1)):
                counts[outer][part] = (np.isnan(values[outer][part]) | incomplete).sum(axis=-1)
        return counts

    def pieces(self, tests: Sequence[Statistic]) -> Iterator[Piece | Trouble]:
        """The values to test: the data, or residuals for each pattern of missing responses."""
        if self.regression is None:
            yield Piece(None, self.data.values, self.model)
        else:
            yield from self.regression.pieces(self.data.values, tests)


def read_request(
    x: Any,
    *,
    axis: int | None = 0,
    dist: Any = "norm",
    known_params: Mapping[str, float | None] | None = None,
    nan_policy: str = "omit",
    exog: Any = None,
    groups: Any = None,
    resolution: Resolution = "auto",
    simulate: Simulator | None = None,
    method: str = "auto",
    n_resamples: int = 9999,
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
    **strays: Any,
) -> Request:
    for keyword in strays:
        raise unknown_keyword(keyword, Options.__annotations__)
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    check_choice("method", method, METHODS)
    resolution = _read_resolution(resolution)
    settings = Settings.read(n_resamples, rng, workers, progress)
    model = _distribution_model(dist, known_params, resolution)
    has_design, units = exog is not None or groups is not None, ""

    fitted = None if type(x) is np.ndarray else _as_fitted_model(x)
    if fitted is None:
        data = read_data(x, axis)
    elif has_design:
        raise ValueError("A fitted model brings its own design; drop exog and groups.")
    else:
        data, exog, has_design = fitted.data, fitted.exog, fitted.exog is not None
        if not has_design:
            units = "Residual"
            if isinstance(model, NormalModel) and simulate is None:
                words = f"{PLAIN}, {fitted.name} residuals taken as i.i.d."
                model = replace(model, description=words)

    obstacle = None if isinstance(model, NormalModel) else "a null other than the fitted normal"
    regression = None
    if has_design:
        _check_design_alone(obstacle, simulate)
        obstacle, units = "a design", "Studentized residual"
        regression = Regression(
            None if exog is None else read_exog(exog, data),
            None if groups is None else read_groups(groups, data),
            notice_rounding=resolution == "auto",
            whitened_constant=None if fitted is None else fitted.whitened_constant,
        )
    elif simulate is not None:
        model, obstacle = _with_simulator(model, simulate), "simulate"
    elif obstacle and resolution == "auto":
        model = NoticingRounding(model, obstacle)
    if obstacle and isinstance(resolution, float):
        raise ValueError(
            f"resolution={resolution:g} is not supported with {obstacle}. Pass resolution=None, "
            "or give a simulate function that rounds its samples."
        )
    return Request(data, model, regression, nan_policy, method, settings, units)


def _as_fitted_model(x: Any) -> FittedModel | None:
    if isinstance(x, FittedModel):
        return x
    return read_statsmodels(x) if is_statsmodels(x) else None


def _read_resolution(resolution: Any) -> Resolution:
    if resolution is None or (isinstance(resolution, str) and resolution == "auto"):
        return None if resolution is None else "auto"
    is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
    if is_number and 0 < resolution < math.inf:
        return float(resolution)
    raise ValueError(f"resolution must be 'auto', None or a positive step; got {resolution!r}.")


def _distribution_model(dist: Any, known_params: Any, resolution: Resolution) -> Model:
    if isinstance(dist, str) and dist == "norm" and known_params is None:
        return NormalModel(resolution)
    distribution = read_distribution(dist, known_params)
    if isinstance(distribution, Specified):
        return SpecifiedModel(distribution)
    if distribution.scipy is stats.norm and not distribution.known:
        return NormalModel(resolution)
    return FamilyModel(distribution)


def _check_design_alone(other_distribution: str | None, simulate: Simulator | None) -> None:
    if simulate is not None:
        raise ValueError(
            "simulate replaces the least-squares null. Pass the residuals as an array, "
            "without exog, groups or a fitted linear model."
        )
    if other_distribution:
        raise ValueError(
            "A design (exog, groups or a linear model) is supported with dist='norm' only. "
            "For other errors, pass the residuals with a simulate function."
        )


def _with_simulator(model: Model, simulate: Simulator) -> Model:
    if not callable(simulate):
        raise TypeError(f"simulate must be a function f(rng, size), not {type(simulate).__name__}.")
    if isinstance(model, NormalModel):
        model = replace(model, resolution=None)
    null_for = cache(partial(SimulatorNull, simulator=simulate, model=model))
    return UnderNull(model, null_for, "simulated by the user's model")
