"""A batch of one, with what a picture of it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, Ints
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.composite import components_of
from nullbands.core.inference.fits import Fit, positions_of
from nullbands.core.inference.path import conclude, measure
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.troubles import raise_or_warn
from nullbands.core.models import protocols
from nullbands.core.models.base import Null
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import parts_of


@dataclass
class Finding:
    """A test's result on one sample, with the fit and the null behind it."""

    test: Statistic
    result: GoodnessOfFitResult
    calibration: Calibration
    fit: Fit
    null: Null
    request: Request
    parts: Sequence["Finding"] = ()  # of a test that joins p-values

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @property
    def name(self) -> str:
        """Of the distribution that the tested values are set against."""
        return self.fit.model.description.reference

    @cached_property
    def positions(self) -> Ints:
        """The input position of each residual in row order."""
        return positions_of(self.request.data.values, self.request.model, self.fit.model)

    @cached_property
    def rows(self) -> Ints:
        """The input position of each sorted residual."""
        if self.fit.model.traits.identical:
            order = np.argsort(self.values[self.positions], kind="stable")
            return self.positions[order[self.fit.record.observed()]]
        return self.positions[self.sample.sorted_rows()]

    @cached_property
    def ordered(self) -> Floats:
        """The tested values, sorted: the data themselves, or else residuals."""
        if self.fit.model.traits.identical:
            return self.fit.record.sorted_values()[self.fit.record.observed()]
        if isinstance(self.fit.model, protocols.ShowsOwnValues):
            return self.fit.model.tested_values(self.fit.params, self.fit.record)
        return self.quantile(self.sample.points()[0])

    @cached_property
    def censored(self) -> Floats:
        """The sorted limits of the rows whose values were not seen."""
        if not self.fit.model.traits.identical:
            return np.sort(self.sample.limits())
        if isinstance(observed := self.fit.record.observed(), slice):
            return np.empty(0)
        return self.fit.record.sorted_values()[~observed]

    @cached_property
    def values(self) -> NDArray[Any]:
        """The tested values in the input's order, with NaN for rows that were left out."""
        if self.fit.model.traits.identical:
            return self.request.data.values
        values = np.full(len(self.request.data.values), math.nan)
        values[self.rows] = self.ordered
        return values

    @property
    def step(self) -> float:
        """Between neighbouring tested values, if they lie on an even grid that was allowed for."""
        return self.fit.record.even_step() if self.fit.model.traits.identical else 0.0

    def quantile(self, residuals: Floats) -> Floats:
        """From quantile residuals to the units of the tested values."""
        return self.fit.record.quantile(self.fit.model, self.fit.params, residuals)

    def density(self, x: Floats) -> Floats:
        return protocols.density(self.fit.model, self.fit.params, x)


def untested(request: Request, test: Statistic) -> GoodnessOfFitResult:
    n = int(np.count_nonzero(~np.isnan(request.data.values)))
    nan = math.nan
    return GoodnessOfFitResult(test.name, nan, nan, n, "none", str(request.model.description), nan)


def examine(request: Request, test: Statistic) -> Finding | None:
    """Test the one sample of `request`; None if it has missing values that are to propagate."""
    measured = measure(request, [test])
    (batch,) = conclude(request, [test], measured)
    raise_or_warn(measured.troubles, request.data.what)
    if not measured.fits:
        return None
    (fit,), ((null, _, _),), (calibration,) = measured.fits, measured.entries, batch._calibrations
    result = _first_of(batch, request.data.name)
    whole = Finding(test, result, calibration, fit, null, request)
    parts = zip(parts_of(test), calibration.parts, strict=False)
    return replace(whole, parts=[_part(whole, *part) for part in parts])


def _items(arrays: dict[str, Floats]) -> dict[str, float]:
    return {name: value.item() for name, value in arrays.items()}


def _first_of(batch: GoodnessOfFitResult, name: Any) -> GoodnessOfFitResult:
    numbers = ("statistic", "pvalue", "n", "pvalue_floor", "n_failed", "_calibration_of")
    return replace(
        batch,
        **{number: getattr(batch, number).item() for number in numbers},
        components=_items(batch.components),
        fit_params=_items(batch.fit_params),
        _labels=None if name is None else [name],
    )


def _part(whole: Finding, test: Statistic, calibration: Calibration) -> Finding:
    result = replace(
        whole.result,
        test=test.name,
        statistic=whole.result.components[test.name],
        pvalue=whole.result.components[f"pvalue_{test.name}"],
        pvalue_floor=calibration.floor,
        components=_items(components_of(test, whole.sample)),
        _calibrations=(calibration,),
    )
    return replace(whole, test=test, result=result, calibration=calibration)
