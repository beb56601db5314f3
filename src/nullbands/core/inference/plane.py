"""Samples as points in a test's plane: one sample, a batch, or a sample's dimensions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.calibration.calibration import Calibration
from nullbands.core.calibration.composite import components_of
from nullbands.core.calibration.simulation import Settings, simulate
from nullbands.core.inference.finding import Finding, examine, untested
from nullbands.core.inference.multivariate import examine_matrix
from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import Options, Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.troubles import warn_of
from nullbands.core.inference.verdict import Level
from nullbands.core.inputs.matrix import read_matrix
from nullbands.core.models.base import Null
from nullbands.core.models.normal import normal_null
from nullbands.core.sample import Sample
from nullbands.core.statistics.entry import Plane, Statistic
from nullbands.core.statistics.multivariate import LARGEST_DIMENSION
from nullbands.core.statistics.registry import REGISTRY, resolve

_MATRIX_OPTIONS = ("nan_policy", "method", "n_resamples", "rng", "workers", "progress")


def plane_test(name: str | None, alternative: str, multivariate: bool) -> Statistic:
    test = resolve(name or ("doornik_hansen" if multivariate else "apd"), alternative)
    if multivariate and test.name != "doornik_hansen":
        raise ValueError(f"multivariate=True draws the 'doornik_hansen' test only, not {name!r}.")
    if test.plane is None:
        names = [name for name, entry in REGISTRY.items() if entry.plane]
        raise ValueError(f"The {test.name!r} test has no plane to draw; choose from {names}.")
    return test


def _component(test: Statistic, name: str, sample: Sample) -> Floats:
    return components_of(test, sample)[name]


@dataclass(frozen=True)
class Scatter:
    """`null` gives the null model of the first point that was tested."""

    test: Statistic
    title: str
    result: GoodnessOfFitResult
    names: Any
    settings: Settings
    null: Callable[[], Null]

    @classmethod
    def of_sample(cls, request: Request, test: Statistic, finding: Finding | None) -> "Scatter":
        result = untested(request, test) if finding is None else finding.result
        names = None if request.data.name is None else [request.data.name]
        return cls(test, test.title, result, names, request.settings, partial(_null_of, finding))

    @classmethod
    def of_columns(cls, request: Request, test: Statistic) -> "Scatter":
        (result,), troubles = examine_many(request, [test])
        warn_of(troubles, request.data.label)
        names = [request.data.label(position) for position in range(len(result.n))]
        first = np.array(request.data.values[np.isnan(result.pvalue).argmin()])
        null = partial(_null_for, replace(request, data=replace(request.data, values=first)), test)
        return cls(test, test.title, result, names, request.settings, null)

    @classmethod
    def of_dimensions(cls, X: Any, test: Statistic, options: Options) -> "Scatter":
        if extra := [name for name in options if name not in _MATRIX_OPTIONS]:
            raise TypeError(f"multivariate=True does not take {', '.join(extra)}.")
        nan_policy, method = options.get("nan_policy", "omit"), options.get("method", "auto")
        settings = Settings.read(
            options.get("n_resamples", "auto"),
            options.get("rng"),
            options.get("workers"),
            options.get("progress"),
        )
        matrix = read_matrix(X, nan_policy)
        result = examine_matrix(matrix, LARGEST_DIMENSION, nan_policy, method, settings)
        count = np.size(result.components.get("z_skewness", np.nan))
        # Each rotated coordinate is the uncorrelated one that lies closest to its column.
        names = (
            matrix.names if count == len(matrix.names) else [f"axis {k + 1}" for k in range(count)]
        )
        title = f"Largest {test.title}"
        return cls(test, title, result, names, settings, partial(normal_null, result.n))

    @property
    def plane(self) -> Plane:
        assert self.test.plane is not None
        return self.test.plane

    @property
    def points(self) -> Floats:
        nowhere = np.full(np.shape(self.result.pvalue), np.nan)
        found = (self.result.components.get(name, nowhere) for name in (self.plane.x, self.plane.y))
        return np.column_stack(list(map(np.atleast_1d, found)))

    def groups(self) -> Iterator[tuple[Mask, int, Calibration]]:
        """The points that share a calibration, with their n."""
        count = len(self.points)
        for position, calibration in enumerate(self.result._calibrations):
            members = np.broadcast_to(self.result._calibration_of, count) == position
            yield members, int(np.broadcast_to(self.result.n, count)[members][0]), calibration

    def outside(self, level: Level) -> Mask:
        points = self.points
        if np.size(level.reject) == len(points) or not level.reject:
            return np.array(np.broadcast_to(level.reject, len(points)))
        by_dimension = (points**2).sum(axis=1)
        beyond = by_dimension > self.result.critical_value(level.alpha)
        return np.asarray(beyond | (by_dimension == by_dimension.max()))

    def cloud(self, size: int) -> Floats:
        """The points of `size` samples of the null."""
        functions = [partial(_component, self.test, name) for name in (self.plane.x, self.plane.y)]
        settings = replace(self.settings, n_resamples=size)
        return floats(np.column_stack(simulate(self.null(), functions, settings)))


def _null_of(finding: Finding | None) -> Null:
    assert finding is not None
    return finding.null


def _null_for(request: Request, test: Statistic) -> Null:
    return _null_of(examine(request, test))
