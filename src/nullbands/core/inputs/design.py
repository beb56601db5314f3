"""Regressors and group labels, as a user passes them."""

from collections.abc import Sized
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inputs.containers import (
    as_list,
    frame_columns,
    in_memory,
    index_of,
    is_factor,
    is_frame,
    is_missing,
    not_data,
)
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.numbers import as_numbers


def read_groups(groups: Any, data: Data) -> Ints:
    """A code from 0 up for each observation, and -1 where its label is missing."""
    return read_levels(groups, data)[0]


def read_levels(groups: Any, data: Data) -> tuple[Ints, list[Any]]:
    """The codes of `read_groups`, and the label that each stands for."""
    groups = rows_in_memory("groups", groups)
    labels, shape = groups, getattr(groups, "shape", (0,))
    if shape[1:] == (1,):
        labels = frame_columns(groups)[0][1] if is_frame(groups) else np.asanyarray(groups).ravel()
    elif len(shape) != 1:
        raise ValueError(
            f"groups must hold one label for each observation; got shape {shape}. To cross "
            "several factors, pass zip(a, b)."
        )
    check_rows("groups", groups, len(labels), data)
    return factorize(labels, "groups")


def read_exog(exog: Any, data: Data) -> Floats:
    """The design matrix. Booleans count as 0 and 1; a categorical column becomes indicators."""
    exog = rows_in_memory("exog", exog)
    if is_frame(exog):
        columns = [_regressors(v, f"Column {name!r} of exog") for name, v in frame_columns(exog)]
        matrix = np.column_stack(columns) if columns else np.empty((len(exog), 0))
    else:
        matrix = _regressors(exog, "exog")
    if matrix.ndim not in (1, 2):
        raise ValueError(f"exog must have a row for each observation; got shape {matrix.shape}.")
    check_rows("exog", exog, len(matrix), data)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if np.isinf(matrix).any():
        row = np.flatnonzero(np.isinf(matrix).any(axis=1))[0]
        raise ValueError(f"exog holds inf, first in row {row}; set it to NaN to leave the row out.")
    return matrix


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


def _regressors(values: Any, what: str) -> Floats:
    if is_factor(values):
        codes, levels = factorize(values, what)
        return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(levels) or 1))
    try:
        return floats(as_numbers(values, what, booleans=True))
    except TypeError as error:
        raise TypeError(f"{error} For a factor, use astype('category') or groups=.") from None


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


def _lacks_a_part(label: Any) -> bool:
    return any(map(is_missing, label)) if isinstance(label, tuple) else is_missing(label)


def check_rows(what: str, given: Any, rows: int, data: Data) -> None:
    if rows != data.values.shape[-1]:
        raise ValueError(
            f"{what} has {rows:,} rows, but the sample has {data.values.shape[-1]:,} values."
        )
    index = index_of(given)
    if index is not None and data.index is not None and not index.equals(data.index):
        raise ValueError(
            f"{what} and the sample have different indexes, so their rows may not match. "
            "Align them, or pass arrays to pair the rows by position."
        )
