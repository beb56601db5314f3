"""A column along which residuals are laid out: numbers, dates or a factor."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.containers import as_list, index_of, is_factor, is_missing
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.design import check_rows, factorize, rows_in_memory
from nullbands.core.inputs.numbers import as_numbers


@dataclass(frozen=True)
class Axis:
    """A number for each row, or NaN. Dates are days since 1970, and levels count from 0."""

    values: Floats
    name: Any = None
    dates: bool = False
    levels: tuple[Any, ...] = ()


def read_axis(column: Any, what: str, data: Data) -> Axis:
    column = rows_in_memory(what, column)
    if len(shape := getattr(column, "shape", (0,))) != 1:
        raise ValueError(f"{what} must be one column; got shape {shape}.")
    name = getattr(column, "name", None)
    axis = _as_axis(column, what, None if name == "" else name)
    if np.isinf(axis.values).any():
        raise ValueError(f"{what} holds inf; set it to NaN to leave those rows out.")
    if (rows := _rows_kept_by_the_fit(column, data)) is not None:
        return Axis(axis.values[rows], axis.name, axis.dates, axis.levels)
    check_rows(what, column, len(axis.values), data)
    return axis


def _rows_kept_by_the_fit(column: Any, data: Data) -> Any:
    """A fit may have dropped rows of the table that the column comes from."""
    index, labels = index_of(column), data.index
    if data.model is None or index is None or labels is None or not index.is_unique:
        return None
    rows = index.get_indexer(labels)
    return rows if (rows >= 0).all() else None


def _as_axis(column: Any, what: str, name: Any) -> Axis:
    if not is_factor(column):
        try:
            return Axis(floats(as_numbers(column, what)), name)
        except TypeError:
            pass
    if getattr(getattr(column, "dtype", None), "kind", "") == "M" and not hasattr(column, "dt"):
        column = np.asarray(column).astype("datetime64[us]").astype(object)
    labels = [_as_time(label) for label in as_list(column)]
    present = [label for label in labels if not is_missing(label)]
    if present and all(isinstance(label, datetime.date) for label in present):
        times = np.array([None if is_missing(t) else t for t in labels], dtype="datetime64[us]")
        return Axis(floats((times - np.datetime64(0, "D")) / np.timedelta64(1, "D")), name, True)
    if present and all(isinstance(label, datetime.timedelta) for label in present):
        days = [np.nan if is_missing(t) else t / datetime.timedelta(1) for t in labels]
        return Axis(floats(days), name)
    codes, levels = factorize(labels, what)
    declared = list(getattr(getattr(column, "dtype", None), "categories", ()))
    ordered = [level for level in declared if level in levels] or levels
    position = floats([*(ordered.index(level) for level in levels), np.nan])
    return Axis(position[codes], name, levels=tuple(ordered))


def _as_time(label: Any) -> Any:
    """Periods by their start, and times as their own clock shows them."""
    label = label.to_timestamp() if hasattr(label, "to_timestamp") else label
    return label.replace(tzinfo=None) if getattr(label, "tzinfo", None) else label
