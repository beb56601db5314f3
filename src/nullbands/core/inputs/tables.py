"""Columns looked up by name, in any kind of table."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from nullbands.core.inputs.containers import (
    as_list,
    column_names,
    in_memory,
    index_of,
    is_factor,
    is_table,
    library_of,
    not_data,
)
from nullbands.core.messages import unknown

if TYPE_CHECKING:
    import pandas as pd

_PANDAS_SCALARS = ("Timestamp", "Timedelta", "Period", "Interval")


def select_column(data: Any, key: Any, *, several: bool = False) -> Any:
    """`data[key]` as seaborn reads it: a key names a column, and a vector stands for itself.

    A list of columns' names stands for those columns. With `several`, any list of strings must.
    """
    listed = isinstance(key, list) and all(isinstance(name, str) for name in key)
    if listed and not several:  # it may as well hold a label for each row
        listed = 0 < len(key) == len(set(key) & set(_names(data)))
    if not (listed or is_name(key)):
        return key
    names = _names(data)
    if isinstance(key, tuple) and not any(isinstance(name, tuple) for name in names):
        return key
    for name in key if listed else [key]:
        if name not in names:
            raise unknown("column", name, names)
    if listed and library_of(data) not in ("pandas", "polars"):
        return as_pandas({name: data[name] for name in key})
    return data[key]


def select_samples(x: Any, data: Any) -> Any:
    """A plot's input: `x`, the columns of `data` that it names, or all of `data`."""
    if data is not None:
        return data if x is None else select_column(data, x, several=True)
    if x is None or isinstance(x, str):
        raise TypeError(f"Pass the sample as x, or a column's name with data=; got x={x!r}.")
    return x


def is_name(key: Any) -> bool:
    if isinstance(key, tuple) or np.isscalar(key) or type(key).__name__ in _PANDAS_SCALARS:
        return True
    sized = hasattr(key, "__len__") or hasattr(key, "__array__")
    is_vector = sized or isinstance(key, Iterable) or library_of(key)
    return key is not None and isinstance(key, Hashable) and not is_vector


def _names(data: Any) -> list[Any]:
    if type(data).__name__ == "LazyFrame":
        raise not_data(data, "data")
    if not (is_table(data) or hasattr(data, "keys")):
        raise TypeError(f"data must be a DataFrame or a mapping, not {type(data).__name__}.")
    return column_names(data)


def as_pandas(table: Any) -> "pd.DataFrame":
    """With its factors, their order and its masks. Series are aligned, and arrays follow them."""
    import pandas as pd

    columns = {name: in_memory(table[name], f"Column {name!r}") for name in _names(table)}
    indexes = [index for column in columns.values() if (index := index_of(column)) is not None]
    series = {name: _as_series(column, name) for name, column in columns.items()}
    for name, column in columns.items():
        if indexes and index_of(column) is None and len(series[name]) == len(indexes[0]):
            series[name] = series[name].set_axis(indexes[0])
    if not all(index.is_unique or index.equals(indexes[0]) for index in indexes):
        raise ValueError(
            "The columns of data have different indexes with repeated labels, so their rows "
            "cannot be matched. Pass arrays to pair the rows by position."
        )
    return pd.DataFrame(series)


def _as_series(column: Any, name: Any) -> "pd.Series[Any]":
    import pandas as pd

    if library_of(column) == "pandas" or (type(column) is np.ndarray and column.ndim == 1):
        return pd.Series(column)
    if np.isscalar(column):  # as pandas takes it: a column of one row
        column = [column]
    if not isinstance(column, Iterable) or getattr(column, "ndim", 1) != 1:
        raise ValueError(f"Column {name!r} of data must hold one value for each row.")
    entries = [None if entry is np.ma.masked else entry for entry in as_list(column)]
    if not is_factor(column):
        return pd.Series(entries)
    return pd.Series(pd.Categorical(entries, _declared_levels(column, entries)))


def _declared_levels(factor: Any, entries: list[Any]) -> list[Any]:
    if library_of(factor) == "pyarrow":
        chunks = getattr(factor, "chunks", [factor])
        entries = [level for chunk in chunks for level in as_list(chunk.dictionary)]
    elif type(factor.dtype).__name__ == "Enum":
        entries = as_list(factor.dtype.categories)
    return [level for level in dict.fromkeys(entries) if level is not None]
