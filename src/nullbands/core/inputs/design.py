"""Regressors and group labels, as a user passes them."""

from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.numbers import (
    as_numbers,
    frame_columns,
    is_frame,
    is_missing,
    library_of,
)


def read_groups(groups: Any, data: Data) -> Ints:
    """A code from 0 up for each observation, and -1 where its label is missing."""
    if np.ndim(groups) != 1:
        raise ValueError(
            f"groups must hold one label for each observation; got shape {np.shape(groups)}."
        )
    _check_rows("groups", groups, len(groups), data)
    return _codes(groups)


def read_exog(exog: Any, data: Data) -> Floats:
    """The design matrix. Booleans count as 0 and 1; a categorical column becomes indicators."""
    if is_frame(exog):
        columns = [_regressors(column, name) for name, column in frame_columns(exog)]
        matrix = np.column_stack(columns) if columns else np.empty((len(exog), 0))
    else:
        matrix = _regressors(exog, None)
    if matrix.ndim not in (1, 2):
        raise ValueError(f"exog must have a row for each observation; got shape {matrix.shape}.")
    _check_rows("exog", exog, len(matrix), data)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if np.isinf(matrix).any():
        row = np.flatnonzero(np.isinf(matrix).any(axis=1))[0]
        raise ValueError(f"exog holds inf, first in row {row}; set it to NaN to leave the row out.")
    return matrix


def _regressors(values: Any, name: Any) -> Floats:
    dtype = str(getattr(values, "dtype", "")).lower()
    if dtype == "bool":
        return floats(values)
    if dtype.startswith(("categor", "enum", "boolean")):
        codes = _codes(values)
        levels = np.arange(codes.max(initial=-1) + 1)
        if dtype == "boolean":
            indicators = floats([[value is True] for value in values.to_list()])
        else:
            indicators = floats(codes[:, None] == levels)
        return np.where(codes[:, None] < 0, np.nan, indicators)
    try:
        return floats(as_numbers(values, "exog" if name is None else f"Column {name!r} of exog"))
    except TypeError as error:
        raise TypeError(f"{error} For a factor, use astype('category') or groups=.") from None


def _codes(labels: Any) -> Ints:
    seen: dict[Any, int] = {}
    items = labels.tolist() if hasattr(labels, "tolist") else labels
    codes = [-1 if is_missing(label) else seen.setdefault(label, len(seen)) for label in items]
    return np.array(codes, dtype=np.intp)


def _check_rows(what: str, given: Any, rows: int, data: Data) -> None:
    if rows != data.values.shape[-1]:
        raise ValueError(
            f"{what} has {rows:,} rows, but the sample has {data.values.shape[-1]:,} values."
        )
    index = getattr(given, "index", None) if library_of(given) == "pandas" else None
    if index is not None and data.index is not None and not index.equals(data.index):
        raise ValueError(
            f"{what} and the sample have different indexes, so their rows may not match. "
            "Align them, or pass arrays to pair the rows by position."
        )
