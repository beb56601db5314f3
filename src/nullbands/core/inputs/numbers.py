"""Any container of real numbers as an array, with NaN for what is missing."""

import datetime
from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from numbers import Complex, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from nullbands.core.messages import warn

_WAYS_OUT = {
    "strings": "Convert them to numbers first; for a CSV with decimal commas, pass decimal=','.",
    "booleans": "A yes/no variable has no continuous distribution to test.",
    "dates or times": "Convert them to a number of seconds or days first.",
    "complex numbers": "Test the real and imaginary parts separately.",
    "categories": "If they stand for measurements, convert them with astype(float).",
}
_KINDS = {"U": "strings", "S": "strings", "T": "strings", "b": "booleans", "c": "complex numbers"}
_KINDS |= dict.fromkeys("Mm", "dates or times")


def library_of(value: Any) -> str:
    """The top-level package of an object's class, so that no optional package is imported."""
    for cls in type(value).__mro__:
        package = cls.__module__.partition(".")[0]
        if package in ("pandas", "polars", "statsmodels", "sklearn"):
            return package
    return ""


def is_frame(value: Any) -> bool:
    return library_of(value) in ("pandas", "polars") and hasattr(value, "columns")


def frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    if library_of(frame) == "pandas":
        return list(frame.items())
    return [(column.name, column) for column in frame.get_columns()]


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating) and bool(np.isnan(value))


def as_numbers(values: Any, what: str) -> NDArray[Any]:
    """An integer or floating array, which may be the caller's own and must not be written to."""
    if type(values) is np.ndarray and values.dtype.kind in "fiu":
        return _minding_digits(values, what)
    _refuse_other_objects(values, what)
    if is_frame(values):
        return _frame_as_numbers(values)
    if library_of(values) in ("pandas", "polars"):
        values = _series_as_array(values, what)
    elif isinstance(values, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(values)
        filled = np.full(values.shape, np.nan)
        filled[present] = as_numbers(np.asarray(values.data)[present], what)
        return filled
    elif isinstance(values, Mapping | Set):
        raise TypeError(
            f"{what} must be a sequence or array of numbers, not a {type(values).__name__}. "
            "For several samples, pass a DataFrame."
        )
    elif isinstance(values, Iterator):
        values = list(values)
    array = _as_array(values, what)
    if array.dtype.kind in "fiu":
        return _minding_digits(array, what)
    if array.dtype.kind == "O":
        return _objects_as_numbers(array, what)
    if array.size == 0:
        return np.empty(array.shape)
    _refuse(what, _KINDS.get(array.dtype.kind, f"{array.dtype} values"), array.flat[0])


def _refuse_other_objects(values: Any, what: str) -> None:
    kind = type(values).__name__
    if library_of(values) == "sklearn":
        way_out = "For a model's residuals, use MSPPlot.from_estimator(model, X, y) or its like."
    elif kind.endswith("GroupBy"):
        way_out = "Apply the test to each group, or use facet_plot."
    elif kind == "LazyFrame":
        way_out = "Call its collect method first."
    else:
        return
    raise TypeError(f"{what} must hold numbers, and is of type {kind}. {way_out}")


def _minding_digits(array: NDArray[Any], what: str) -> NDArray[Any]:
    if array.dtype.kind in "iu" and array.itemsize == 8 and array.size:
        _warn_of_lost_digits(int(array.min()), int(array.max()), what)
    return array


def _warn_of_lost_digits(low: int, high: int, what: str) -> None:
    size = max(high, -low)
    if size > 2**53 and 0 < high - low < size // 2**36:
        warn(
            f"{what} holds integers so large, for their spread, that as floats they lose digits "
            "which matter. Subtract a common offset first."
        )


def _as_array(values: Any, what: str) -> NDArray[Any]:
    if hasattr(values, "toarray"):
        values = values.toarray()
    if isinstance(values, list | tuple) and set(map(type, values)) & {bool, np.bool_, str}:
        return np.array(values, dtype=object)  # numpy would quietly cast a mixture
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(
            f"{what} holds sequences of different lengths. Pad them with NaN, or put them in "
            "the columns of a DataFrame."
        ) from None


def _frame_as_numbers(frame: Any) -> NDArray[Any]:
    if library_of(frame) == "pandas" and all(
        isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in set(frame.dtypes)
    ):
        return np.asarray(frame.to_numpy())
    columns = [as_numbers(column, f"Column {name!r}") for name, column in frame_columns(frame)]
    return np.column_stack(columns) if columns else np.empty((len(frame), 0))


def _series_as_array(series: Any, what: str) -> Any:
    if str(series.dtype).lower().startswith(("categor", "enum")):
        _refuse(what, "categories", next((v for v in series if not is_missing(v)), None))
    if library_of(series) == "polars":
        plain = series.dtype.is_numeric() and "128" not in str(series.dtype)
        return series.to_numpy() if plain else np.array(series.to_list(), dtype=object)
    if not isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiu":
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    return series.to_numpy()


def _objects_as_numbers(array: NDArray[Any], what: str) -> NDArray[Any]:
    numbers = np.empty(array.size)
    for position, value in enumerate(array.flat):
        if is_missing(value):
            numbers[position] = np.nan
        elif isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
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
