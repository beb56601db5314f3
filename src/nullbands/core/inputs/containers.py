"""What kind of container a user passed, told without importing the library that made it."""

from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any

import numpy as np

_TABULAR = ("pandas", "polars", "pyarrow")
_WAYS_OUT = {
    ("Expr", "Expression"): "Evaluate it on its table first, or pass data= and a column's name.",
    ("GroupBy",): "Apply the test to each group, or use facet_plot.",
    ("LazyFrame",): "Call its collect method first.",
    ("Rolling",): "For a test of each window, use rolling_test.",
}


def library_of(value: Any) -> str:
    """The top-level package of an object's class, so that no optional package is imported."""
    for cls in type(value).__mro__:
        package = cls.__module__.partition(".")[0]
        if package in (*_TABULAR, "statsmodels", "sklearn"):
            return package
    return ""


def is_frame(value: Any) -> bool:
    """A table in memory, of pandas, polars or Arrow."""
    kind = type(value)
    return library_of(value) in _TABULAR and hasattr(kind, "columns") and hasattr(kind, "shape")


def is_column(value: Any) -> bool:
    """A Series, Index or array of pandas, polars or Arrow."""
    kind = type(value)
    is_vector = hasattr(kind, "to_numpy") and hasattr(kind, "__len__")
    return is_vector and library_of(value) in _TABULAR and not is_frame(value)


def is_table(value: Any) -> bool:
    """Whether columns can be looked up in it by name."""
    is_record = isinstance(value, np.ndarray) and value.dtype.names is not None
    has_names = hasattr(type(value), "columns") or hasattr(value, "keys")
    return is_record or (has_names and not is_column(value))


def column_names(table: Any) -> list[Any]:
    if isinstance(table, np.ndarray):
        return list(table.dtype.names or ())
    if library_of(table) == "pyarrow":
        return list(table.column_names)
    return list(table.columns if hasattr(type(table), "columns") else table.keys())


def frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    if library_of(frame) == "pandas":
        return list(frame.items())
    columns = frame.get_columns() if library_of(frame) == "polars" else frame.columns
    return list(zip(column_names(frame), columns, strict=True))


def index_of(values: Any) -> Any:
    """The labels of the rows, which only pandas keeps."""
    return getattr(values, "index", None) if library_of(values) == "pandas" else None


def type_name(column: Any) -> str:
    """The type of a container's entries, in lower case, as its library spells it."""
    return str(getattr(column, "type" if library_of(column) == "pyarrow" else "dtype", "")).lower()


def is_factor(column: Any) -> bool:
    return type_name(column).startswith(("categor", "enum", "dictionary"))


def as_list(column: Any) -> list[Any]:
    """The entries as Python objects."""
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(np.asanyarray(column).tolist() if hasattr(column, "__array__") else column)


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    can_be_nan = isinstance(value, float | np.floating | np.datetime64 | np.timedelta64)
    return can_be_nan and bool(value != value)


def in_memory(values: Any, what: str) -> Any:
    """Dask collections computed and iterators drained; what only describes data is refused."""
    if hasattr(type(values), "__dask_graph__"):
        values = values.compute()
    if is_frame(values) or is_column(values):
        return values
    if library_of(values) or isinstance(values, Mapping | Set | type):
        raise not_data(values, what)
    has_shape = isinstance(values, Sequence) or hasattr(values, "shape")
    if isinstance(values, Iterable) and not (has_shape or hasattr(values, "__array__")):
        return list(values)
    return values


def not_data(value: Any, what: str) -> TypeError:
    kind = type(value).__name__
    way_out = "Pass an array, list or Series."
    if library_of(value) == "sklearn":
        way_out = "For a model, pass new_data=(X, y), or use MSPPlot.from_estimator(model, X, y)."
    elif isinstance(value, Mapping):
        way_out = "Pass its values(), or for several samples a DataFrame."
    elif isinstance(value, Set):
        way_out = "A set has lost the values that repeat."
    way_out = next((way for kinds, way in _WAYS_OUT.items() if kind.endswith(kinds)), way_out)
    article = "an" if kind[0] in "AEIOaeio" else "a"
    return TypeError(
        f"{what} must be a sequence or array of values, not {article} {kind}. {way_out}"
    )
