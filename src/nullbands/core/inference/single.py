"""Testing one sample, keeping what a plot of it needs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.inference.calibrate import calibrate, failure_message
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inputs.data import find_fault, refuse_missing, sorted_copy
from nullbands.core.messages import UnusableSample, warn
from nullbands.core.nulls.base import Fit, Model, Reference, Trouble
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import parts_of

T = TypeVar("T")


@dataclass(slots=True)
class Finding:
    """A test's result on one sample, with the fit behind it."""

    test: Statistic
    result: GoodnessOfFitResult
    calibration: Calibration
    values: NDArray[Any]  # what was tested, in the input's order, with NaN for rows left out
    ordered: Floats
    fit: Fit
    model: Model
    parts: Sequence["Finding"] = ()  # of a test that joins p-values

    @property
    def reference(self) -> Reference:
        return self.model.reference(self.result.fit_params)


def components_of(test: Statistic, sample: Sample) -> dict[str, Floats]:
    return test.components(sample) if test.components else {}


def untested(request: Request, test: Statistic) -> GoodnessOfFitResult:
    n = int(np.count_nonzero(~np.isnan(request.data.values)))
    nan = math.nan
    return GoodnessOfFitResult(test.name, nan, nan, n, "none", request.model.description, nan)


def examine(request: Request, test: Statistic) -> Finding | None:
    """Test the one sample of `request`; None if it has missing values that are to propagate."""
    data, tests = request.data, (test,)
    if request.nan_policy != "omit" and (missing := int(request.missing_counts().sum())):
        if request.nan_policy == "raise":
            raise refuse_missing(data.what, missing)
        return None
    piece = _sole(request.pieces(tests), data.what)
    values = piece.values if piece.values.ndim == 1 else piece.values[0]
    ordered = sorted_copy(values)
    if ordered.size and math.isnan(ordered[-1]):
        ordered = ordered[: np.searchsorted(ordered, np.nan)]
    if fault := find_fault(values, ordered, test.min_n):
        raise UnusableSample(f"{data.what} {fault}.")

    fit = _sole(piece.model.fits(ordered[None], tests), data.what)
    (judge,) = calibrate(fit.null, tests, request.method, request.settings)
    if judge.n_failed:
        warn(f"{data.what} {failure_message(judge.n_failed, request.settings)}.")

    def finding(
        entry: Statistic, calibration: Calibration, found: tuple[Floats, Floats, dict[str, Floats]]
    ) -> Finding:
        statistic, pvalue, components = found
        components = components | components_of(entry, fit.sample)
        result = GoodnessOfFitResult(
            entry.name,
            statistic.item(),
            pvalue.item(),
            len(ordered),
            calibration.method,
            fit.description if isinstance(fit.description, str) else fit.description[0],
            calibration.floor,
            {name: value.item() for name, value in components.items()},
            {name: value.item() for name, value in fit.params.items()},
            judge.n_failed,
            (calibration,),
            0,
            None if data.name is None else [data.name],
        )
        return Finding(entry, result, calibration, values, ordered, fit, piece.model)

    part_values = [part.function(fit.sample) for part in parts_of(test)]
    whole = finding(test, judge.calibration, judge(part_values))
    if judge.parts:
        whole.parts = [
            finding(part, calibration, (value, calibration.pvalue(value), {}))
            for part, calibration, value in zip(
                parts_of(test), judge.parts, part_values, strict=True
            )
        ]
    return whole


def _sole(outcomes: Iterable[T | Trouble], what: str) -> T:
    """The one outcome for a single sample, once its troubles are raised or warned of."""
    found, cautions = [], []
    for outcome in outcomes:
        if not isinstance(outcome, Trouble):
            found.append(outcome)
        elif outcome.fatal:
            raise UnusableSample(f"{what} {outcome.message}.")
        else:
            cautions.append(outcome.message)
    for caution in cautions:
        warn(f"{what} {caution}.")
    return found[0]
