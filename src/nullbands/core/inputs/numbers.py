"""Any container of real numbers as an array, with NaN for what is missing."""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from numbers import Complex, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from nullbands.core.inputs.containers import (
    as_list,
    frame_columns,
    in_memory,
    is_column,
    is_frame,
    is_missing,
    library_of,
    not_data,
    type_name,
)
from nullbands.core.messages import warn

_WAYS_OUT = {
    "strings": "Convert them to numbers first; for a CSV with decimal commas, pass decimal=','.",
    "booleans": "A yes/no variable is not continuous; for a discrete dist, use astype(int).",
    "dates or times": "Convert them to a number of seconds or days first.",
    "complex numbers": "Test the real and imaginary parts separately.",
    "categories": "If they stand for measurements, convert them with astype(float).",
}
_KINDS = {"U": "strings", "S": "strings", "T": "strings", "b": "booleans", "c": "complex numbers"}
_KINDS |= dict.fromkeys("Mm", "dates or times")
_PLAIN = (float, int, np.floating, np.integer)
_NOT_PLAIN = (bool, np.timedelta64)  # which inherit from integers
_PLAIN_COLUMNS = ("int8", "int16", "int32", "int64", "uint", "float", "double")
_EXACT_UP_TO = 2**53


def as_numbers(values: Any, what: str, *, booleans: bool = False) -> NDArray[Any]:
    """An integer or floating array, which may be the caller's own and must not be written to.

    With `booleans`, those count as 0 and 1.
    """
    if type(values) is np.ndarray and values.dtype.kind in "fiu":
        return _minding_digits(values, what)
    values = in_memory(values, what)
    if is_frame(values):
        return _frame_as_numbers(values, booleans)
    if is_column(values):
        values = _column_as_array(values, what)
    if isinstance(values, Sequence) and not isinstance(values, str | bytes | memoryview):
        return _sequence_as_numbers(values, what, booleans)
    array = np.asanyarray(values.toarray() if hasattr(type(values), "toarray") else values)
    if isinstance(array, np.ma.MaskedArray) and not array.dtype.names:
        present = ~np.ma.getmaskarray(array)
        filled = np.full(array.shape, np.nan)
        filled[present] = as_numbers(np.asarray(array)[present], what, booleans=booleans)
        return filled
    array = np.asarray(array)
    if array.dtype.kind in "fiu":
        return _minding_digits(array, what)
    if array.dtype.kind == "O":
        if array.ndim == 0 and not (isinstance(values, Real | Decimal) or is_missing(values)):
            raise not_data(values, what)
        return _objects_as_numbers(array, what, booleans)
    if array.size == 0 or (booleans and array.dtype.kind == "b"):
        return array.astype(np.float64) if array.size else np.empty(array.shape)
    _refuse(what, _KINDS.get(array.dtype.kind, f"{array.dtype} values"), array.flat[0])


def _minding_digits(array: NDArray[Any], what: str) -> NDArray[Any]:
    if array.dtype.kind in "iu" and array.itemsize == 8 and array.size:
        _warn_of_lost_digits(int(array.min()), int(array.max()), what)
    return array


def _warn_of_lost_digits(low: int, high: int, what: str) -> None:
    size = max(high, -low)
    if size > _EXACT_UP_TO and 0 < high - low < size // 2**36:
        warn(
            f"{what} holds integers so large, for their spread, that as floats they lose digits "
            "which matter. Subtract a common offset first."
        )


def _sequence_as_numbers(values: Sequence[Any], what: str, booleans: bool) -> NDArray[Any]:
    """Entry by entry where need be: numpy would drop masks, and quietly cast a mixture."""
    kinds = set(map(type, values))
    entries = set(map(type, chain.from_iterable(values))) if kinds <= {list, tuple} else kinds
    rows: Any = values
    if not all(issubclass(kind, _PLAIN) and not issubclass(kind, _NOT_PLAIN) for kind in entries):
        if not any(map(_is_nested, kinds)):
            return _objects_as_numbers(np.fromiter(values, object, len(values)), what, booleans)
        rows = [as_numbers(row, what, booleans=booleans) for row in values]
    try:
        array = np.asarray(rows)
    except ValueError:
        raise ValueError(
            f"{what} holds sequences of different lengths. Pad them with NaN, or put them in "
            "the columns of a DataFrame."
        ) from None
    return as_numbers(array, what)


def _is_nested(kind: type) -> bool:
    return hasattr(kind, "__len__") and not issubclass(kind, str | bytes | type(np.ma.masked))


def _frame_as_numbers(frame: Any, booleans: bool) -> NDArray[Any]:
    if library_of(frame) == "pandas" and all(
        isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in set(frame.dtypes)
    ):
        array = np.asarray(frame.to_numpy())
        has_integers = any(dtype.kind != "f" for dtype in set(frame.dtypes))
        if not (has_integers and (np.abs(array) > _EXACT_UP_TO).any()):
            return array
    columns = [
        as_numbers(column, f"Column {name!r}", booleans=booleans)
        for name, column in frame_columns(frame)
    ]
    return np.column_stack(columns) if columns else np.empty((len(frame), 0))


def _column_as_array(column: Any, what: str) -> Any:
    """An array where the library makes a faithful one, and otherwise a list."""
    kind = type_name(column)
    if kind.startswith(("categor", "enum")):
        _refuse(what, "categories", next((v for v in column if not is_missing(v)), None))
    if isinstance(getattr(column, "dtype", None), np.dtype):
        return column.to_numpy()
    if not kind.startswith(_PLAIN_COLUMNS) or kind == "uint128":
        return as_list(column)
    if library_of(column) == "pandas":
        array = column.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        array = column.to_numpy() if library_of(column) == "polars" else np.asarray(column)
    # Integers have become floats, to make room for what is missing.
    return as_list(column) if "int" in kind and (np.abs(array) > _EXACT_UP_TO).any() else array


def _objects_as_numbers(array: NDArray[Any], what: str, booleans: bool) -> NDArray[Any]:
    numbers = np.empty(array.size)
    for position, value in enumerate(array.flat):
        if is_missing(value):
            numbers[position] = np.nan
        elif booleans and isinstance(value, bool | np.bool_):
            numbers[position] = value
        elif isinstance(value, Real | Decimal) and not isinstance(value, _NOT_PLAIN):
            try:
                numbers[position] = float(value)
            except OverflowError:
                raise ValueError(
                    f"{what} holds a number too large for a float at position {position}. "
                    "Rescale the data first."
                ) from None
        else:
            _refuse(what, _kind_of(value), value)
    if integers := [value for value in array.flat if type(value) is int]:
        _warn_of_lost_digits(min(integers), max(integers), what)
    return numbers.reshape(array.shape)


def _kind_of(value: Any) -> str:
    times = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
    kinds: dict[str, Any] = {
        "strings": (str, bytes),
        "booleans": (bool, np.bool_),
        "dates or times": times,
        "complex numbers": Complex,
    }
    found = (kind for kind, classes in kinds.items() if isinstance(value, classes))
    return next(found, f"{type(value).__name__} objects")


def _refuse(what: str, kind: str, example: Any) -> NoReturn:
    shown = repr(str(example)) if isinstance(example, str) else str(example)
    way_out = _WAYS_OUT.get(kind, "Pass an array, list or Series of real numbers.")
    raise TypeError(f"{what} holds {kind} (for example {shown[:60]}), not real numbers. {way_out}")
