"""One reading of the options that tests and plots share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from nullbands.core.arrays import Ints, Mask, slices
from nullbands.core.calibration.calibrate import METHODS
from nullbands.core.calibration.simulation import Resamples, Settings, SimulationOptions
from nullbands.core.help import documented
from nullbands.core.inputs.censoring import read_event, with_censoring
from nullbands.core.inputs.data import Data, refuse_missing
from nullbands.core.inputs.design import read_design
from nullbands.core.inputs.draws import read_draws
from nullbands.core.inputs.model import Dependence, Simulator, read_model, refuse_others
from nullbands.core.inputs.recording import Resolution, read_recording
from nullbands.core.inputs.refit import Refit, read_refit
from nullbands.core.messages import check_choice, unknown_keyword
from nullbands.core.models.base import Model
from nullbands.core.parallel import BLOCK_VALUES, Workers
from nullbands.core.readers.fitted import read_observed
from nullbands.core.readers.posterior import split_draws
from nullbands.core.recording.detection import Seen

NAN_POLICIES = ("omit", "raise", "propagate")


NanPolicy: TypeAlias = Literal["omit", "raise", "propagate"]
Method: TypeAlias = Literal["auto", "table", "simulate", "asymptotic"]


class CalibrationOptions(SimulationOptions, total=False):
    nan_policy: NanPolicy
    method: Method


class NullOptions(CalibrationOptions, total=False):
    exog: Any
    groups: Any
    equal_var: bool
    dependence: Dependence
    effect: str | None
    new_data: Any
    event: Any
    resolution: Resolution
    simulate: Simulator | None
    refit: Refit | None
    draws: Any
    var_name: str | None


class Options(NullOptions, total=False):
    """The keyword options of `goodness_of_fit` that other functions pass on."""

    dist: Any
    known_params: Mapping[str, float | None] | None


@dataclass(slots=True)
class Request:
    """Data, their model, how they were seen, and how to calibrate."""

    data: Data
    model: Model
    seen: Seen
    nan_policy: str
    method: str
    settings: Settings
    resolution: Resolution = "auto"  # as it was given

    @property
    def units(self) -> str:
        """What the tested values are, if not the data themselves."""
        return "Residual" if self.data.residuals_of else self.model.description.units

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
        incomplete = False if self.model.traits.complete is None else ~self.model.traits.complete
        counts = np.empty(values.shape[:-1], dtype=np.intp)
        for outer in np.ndindex(values.shape[:-2]):
            for part in slices(values.shape[-2], BLOCK_VALUES // max(values.shape[-1], 1)):
                counts[outer][part] = (np.isnan(values[outer][part]) | incomplete).sum(axis=-1)
        return counts


@documented(Settings.read)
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
    new_data: Any = None,
    event: Any = None,
    resolution: Resolution = "auto",
    simulate: Simulator | None = None,
    refit: Refit | None = None,
    draws: Any = None,
    var_name: str | None = None,
    method: str = "auto",
    n_resamples: Resamples = "auto",
    rng: Any = None,
    workers: Workers = None,
    progress: bool | None = None,
    **strays: Any,
) -> Request:
    """Read and check a call's options. The public functions take their help from here.

    Parameters
    ----------
    dist : str, scipy family or frozen distribution
        A name or family has its parameters fitted by maximum likelihood, to the data and to
        every simulated sample. A frozen distribution is fully specified, and may have
        parameters for each row. Either may be discrete.
    known_params : dict, optional
        Parameters that are not fitted, under scipy's names. Families on the positive line have
        ``loc=0`` unless you give another value, or None to fit it.
    axis : int or None, default 0
        The axis along which each sample lies; None takes all values as one sample.
    nan_policy : {"omit", "raise", "propagate"}
        What missing values do: they are left out, raise an error, or give NaN.
    exog : array_like or DataFrame, optional
        A design matrix, used as given: include a constant column for an intercept. `x` is then
        the response or its least-squares residuals, and the errors are tested.
    groups : array_like, optional
        A label for each observation. Each group has its own mean.
    equal_var : bool, default True
        Whether the `groups` share one variance. If False, each is standardized by its own, and
        groups of fewer than three values are left out.
    dependence : {None, "ar"}
        "ar" takes `x` as a stationary series in the order of time. Its values are tested, and
        the null is a Gaussian autoregression fitted to them.
    effect : str, optional
        For a fitted ``MixedLM``: the name of a random effect or variance component, whose
        predictions are tested in place of the residuals.
    new_data : DataFrame or (X, y), optional
        With a fitted model as `x`: rows that it has not seen. Its predictions for them are tested,
        and nothing is refitted. For scikit-learn, pass ``(X, y)``.
    event : array_like of bool, optional
        True where a time was observed, and false where it is right-censored. `x` may instead be
        a `scipy.stats.CensoredData`, censored on the right or the left. Of the tests, only bands
        take it. With `exog` or `groups` the model is Tobit's, or for a `dist` of lifetimes an
        accelerated failure time model.
    resolution : "auto", float or None
        The step to which the data were rounded. "auto" finds it, and allows for it where the
        test's size would suffer; None treats the data as continuous.
    simulate : callable, optional
        ``simulate(rng, size)`` returns an array of shape (size, n): samples like `x` from your
        own null model. The test is calibrated on them.
    refit : callable, optional
        Any model at all. ``refit(y)`` fits it to a response like `x`, and returns a frozen scipy
        distribution with a parameter for each row. It is called on every simulated sample.
        `exog` and `groups` then only give the predictors to look along.
    draws : array_like of shape (draws, n), optional
        Replicates of the response, from a posterior or any simulator; they are the simulated
        samples. Give the model's `exog` or `groups` too, or the test is conservative.
    var_name : str, optional
        Where `x` or `draws` is an ArviZ ``DataTree`` or ``InferenceData``: the response's name.
    method : {"auto", "table", "simulate", "asymptotic"}
        "auto" takes a shipped table where one fits the null model and n, and else simulates.
        "asymptotic" is the approximation in the test's source, whose size may be wrong.
    """
    for keyword in strays:
        raise unknown_keyword(keyword, Options.__annotations__)
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    check_choice("method", method, METHODS)
    settings = Settings.read(n_resamples, rng, workers, progress)
    x, draws = split_draws(x, draws, var_name)
    data = read_observed(x, axis, effect, new_data=new_data)
    data = read_event(data, event, exog is not None or groups is not None)
    data, exog, groups = read_design(data, exog, groups)
    others = {"known_params": known_params, "simulate": simulate, "dependence": dependence}
    model: Model
    if draws is not None:
        refuse_others("draws", dist, equal_var, refit=refit, event=data.event, **others)
        drawn = read_draws(draws, data, exog, groups)
        model, settings = drawn, settings.within_supply(drawn.supply)
    elif refit is None:
        model = read_model(data, dist, known_params, exog, groups, simulate, equal_var, dependence)
    else:
        refuse_others("refit", dist, equal_var, **others)
        model = read_refit(refit, data)
    seen = read_recording(resolution, model, method)
    if data.event is not None:
        model, seen = with_censoring(data, model, seen)
    return Request(data, model, seen, nan_policy, method, settings, resolution)
