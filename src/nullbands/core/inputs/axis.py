"""A column along which residuals are laid out: numbers, dates or a factor."""

import datetime
from collections.abc import Sized
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inputs.containers import (
    as_list,
    frame_columns,
    in_memory,
    is_factor,
    is_frame,
    is_missing,
    not_data,
)
from nullbands.core.inputs.numbers import as_numbers


@dataclass(frozen=True)
class Axis:
    """A number for each row, or NaN. Dates are days since 1970, and levels count from 0."""

    values: Floats
    name: Any = None
    dates: bool = False
    levels: tuple[Any, ...] = ()

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, values=self.values[rows])

    @property
    def codes(self) -> Ints:
        """Of a factor: each row's level, or -1."""
        return np.nan_to_num(self.values, nan=-1).astype(np.intp)


def as_axis(column: Any, what: str, name: Any = None) -> Axis:
    """Several columns of a frame stand for their cells."""
    if is_frame(column):
        columns = frame_columns(column)
        return as_factor(column, what) if len(columns) != 1 else as_axis(columns[0][1], what)
    if len(shape := getattr(column, "shape", (0,))) != 1:
        raise ValueError(f"{what} must be one column; got shape {shape}.")
    name = _name_of(column) if name is None else name
    if not is_factor(column):
        with suppress(TypeError):
            return Axis(floats(as_numbers(column, what)), name)
    if isinstance(dtype := getattr(column, "dtype", None), np.dtype) and dtype.kind == "M":
        return Axis(_days(column), name, True)
    factor = as_factor(column, what, name)
    times = [_as_time(level) for level in factor.levels]
    if times and all(isinstance(time, datetime.date) for time in times):
        return Axis(np.append(_days(times), np.nan)[factor.codes], name, True)
    if times and all(isinstance(time, datetime.timedelta) for time in times):
        days = [time / datetime.timedelta(1) for time in times]
        return Axis(np.append(days, np.nan)[factor.codes], name)
    return factor


def as_factor(column: Any, what: str, name: Any = None) -> Axis:
    """Levels come as they are declared; else numbers are sorted, and words as they first appear."""
    if is_frame(column):
        names, columns = zip(*frame_columns(column), strict=True)
        if len(columns) == 1:
            return as_factor(columns[0], what, names[0])
        cells = list(zip(*map(as_list, columns), strict=True))
        return as_factor(cells, what, " and ".join(map(str, names)))
    codes, levels = factorize(column, what)
    places = {level: place for place, level in enumerate(levels)}
    declared = getattr(getattr(column, "dtype", None), "categories", ())
    ordered = [level for level in as_list(declared) if level in places]
    if not ordered:
        numbers = all(isinstance(level, int | float | np.number) for level in levels)
        ordered = sorted(levels) if numbers else levels
    position = np.append(np.argsort([places[level] for level in ordered]), np.nan)
    return Axis(position[codes], _name_of(column) if name is None else name, False, tuple(ordered))


def factorize(labels: Any, what: str) -> tuple[Ints, list[Any]]:
    """Each label's position among the levels, or -1; and the levels, as they first appear."""
    items = [None if label is np.ma.masked else label for label in as_list(labels)]
    try:
        codes = dict.fromkeys(items, -1)
    except TypeError as error:
        raise ValueError(f"{what} must hold one label for each observation ({error}).") from None
    levels = [label for label in codes if not _lacks_a_part(label)]
    codes.update(zip(levels, range(len(levels)), strict=True))
    return np.fromiter(map(codes.__getitem__, items), np.intp, len(items)), levels


def rows_in_memory(what: str, given: Any) -> Any:
    if isinstance(given, str):
        raise ValueError(
            f"{what} must have an entry for each observation; got {given!r}. A column's name "
            "needs a plot's data=."
        )
    given = in_memory(given, what)
    if not isinstance(given, Sized) and not hasattr(given, "__array__"):
        raise not_data(given, what)
    return given


def _days(dates: Any) -> Floats:
    since = np.asarray(dates, "datetime64[us]") - np.datetime64(0, "D")
    return floats(since / np.timedelta64(1, "D"))


def _name_of(column: Any) -> Any:
    name = getattr(column, "name", None)
    return None if isinstance(name, str) and not name else name


def _lacks_a_part(label: Any) -> bool:
    return any(map(is_missing, label)) if isinstance(label, tuple) else is_missing(label)


def _as_time(label: Any) -> Any:
    """Periods by their start, and times as their own clock shows them."""
    label = label.to_timestamp() if hasattr(label, "to_timestamp") else label
    return label.replace(tzinfo=None) if getattr(label, "tzinfo", None) else label
