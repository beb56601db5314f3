"""Samples with their labels, and the checks that decide whether one can be tested."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import Floats, has_spread
from nullbands.core.inputs.containers import column_names, in_memory, index_of, is_frame, library_of
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import counted
from nullbands.core.models.base import Model


@dataclass(frozen=True)
class Data:
    """Samples along the last axis of `values`, which may be the caller's array: never write it."""

    values: NDArray[Any]
    name: Any = None  # of a single sample
    index: Any = None  # labels of the observations
    columns: Any = None  # labels of the samples in a batch
    model: Model | None = None  # of the fit that these responses came with
    known: Observations | None = None  # what a reader knows of the rows
    predicted: Floats | None = None  # by the fit of `residuals_of`
    residuals_of: str = ""  # the name of a fit whose model is unknown, if these are its residuals
    effects: str = ""  # what the values are, if predicted random effects: "the 18 slopes on Days"
    # Of new rows: whether the fit is tested as it stands, or its own error is allowed for.
    held_out: Literal["", "as given", "with its error"] = ""
    event: Floats | None = None  # 1 where a value was observed, and 0 where it is a limit
    side: int = 1  # on which limits censor: 1 on the right, -1 on the left

    @classmethod
    def of(cls, values: Any, name: Any, known: Observations, model: Model | None = None) -> Self:
        index = known.positions if known.labels is None else known.labels
        return cls(values, name, index, model=model, known=known)

    @cached_property
    def observations(self) -> Observations:
        labels = self.index if library_of(self.index) == "pandas" else None
        return self.known or Observations.of(self.values.shape[-1], labels=labels)

    @property
    def single(self) -> bool:
        return self.values.ndim == 1

    @property
    def what(self) -> str:
        return "The sample" if self.name is None else f"The sample {self.name!r}"

    def label(self, position: int) -> Any:
        """What the user calls the sample at this flat position of the batch."""
        if self.columns is not None:
            return self.columns[position]
        place = np.unravel_index(position, self.values.shape[:-1])
        return int(place[0]) if len(place) == 1 else tuple(map(int, place))


def read_data(x: Any, axis: int | None = 0, what: str = "x") -> Data:
    x = x if type(x) is np.ndarray else in_memory(x, what)
    values = as_numbers(x, what)
    if values.ndim == 0:
        raise ValueError(f"{what} must be a sample of several values; got the single value {x!r}.")
    if axis is None:
        return Data(values.ravel())
    if not isinstance(axis, int | np.integer) or not -values.ndim <= axis < values.ndim:
        raise ValueError(f"axis={axis!r} does not exist in data of shape {values.shape}.")
    if type(x) is np.ndarray and values.ndim == 1:
        return Data(values)
    index = index_of(x)
    if values.ndim == 1:
        name = getattr(x, "name", None)
        return Data(values, None if isinstance(name, str) and not name else name, index)
    columns = None
    if is_frame(x):
        columns = x.columns if library_of(x) == "pandas" else column_names(x)
    if values.ndim == 2 and axis % 2 == 1:
        return Data(values, index=columns, columns=index)
    if values.shape[1:] == (1,):
        return Data(values[:, 0], None if columns is None else columns[0], index)
    return Data(np.moveaxis(values, axis, -1), index=index, columns=columns)


def find_fault(values: NDArray[Any], present: Floats, needed: int) -> str | None:
    """Why a sample cannot be tested, in words that follow its name. `present` is sorted."""
    if present.size and (math.isinf(present[0]) or math.isinf(present[-1])):
        infinite = np.flatnonzero(np.isinf(values))
        return (
            f"holds {counted(len(infinite), 'infinite value')} (inf), the first at position "
            f"{infinite[0]}; remove them, or set them to NaN to leave them out"
        )
    if present.size < needed:
        return too_few(present.size, needed, values.size - present.size)
    if not has_spread(present[None])[0]:
        return (
            f"has no spread: its values are constant at {present[-1]:.6g}, so it has no shape "
            "to test"
        )
    return None


def too_few(count: int, needed: int, missing: int = 0) -> str:
    aside = f" (and {missing:,} missing)" if missing else ""
    return f"has {counted(count, 'value')}{aside}, and the test needs at least {needed}"


def refuse_missing(what: str, count: int) -> ValueError:
    return ValueError(
        f"{what} contains {counted(count, 'missing value')} (NaN), and nan_policy is 'raise'. "
        "Pass nan_policy='omit' to leave them out."
    )
