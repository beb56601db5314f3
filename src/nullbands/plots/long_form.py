"""The table behind a grid of facets, with one column of values to test."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nullbands.core.inputs.containers import in_memory, is_table, library_of
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.inputs.tables import as_pandas, is_name, select_column

VARIABLE = "variable"
_COLUMNS = ("groups", "exog", "event", "against", "order", "within")  # options that name them
_NUMERIC = ("floating", "integer", "mixed-integer-float", "decimal")


def long_form(
    data: Any, x: Any, facets: dict[str, Any], options: Mapping[str, Any]
) -> tuple[pd.DataFrame, Any, dict[str, Any]]:
    """The table, the name of its column of values, and the variable of each facet."""
    table, wide = _as_frame(data), is_wide(x)
    placed = {role: name for role, name in facets.items() if not (wide and _is_variable(name))}
    design = {key: options.get(key) for key in _COLUMNS}
    if isinstance(design["against"], str) and design["against"] == "fitted" not in table:
        del design["against"]
    kept = [name for role, key in (placed | design).items() for name in _names(table, role, key)]
    names = _names(table, "x", x)
    if not wide:
        return table, x, facets
    names = names or [
        name
        for name, column in table.items()
        if name not in kept and pd.api.types.infer_dtype(column) in _NUMERIC
    ]
    if not names:
        raise ValueError("data has no numeric column to test; name one with x=.")
    if VARIABLE not in facets.values():
        free = [role for role in ("col", "row") if facets[role] is None]
        if not free:
            raise ValueError("Wide data need col or row for their variables; pass one name as x.")
        facets = facets | {free[0]: VARIABLE}
    value = "tested value" if "value" in kept else "value"
    pieces = []
    for name in names:
        added: Any = {
            VARIABLE: [name] * len(table),
            value: as_numbers(table[name], f"Column {name!r}"),
        }
        pieces.append(table[list(dict.fromkeys(kept))].assign(**added))
    return pd.concat(pieces), value, facets


def is_wide(x: Any) -> bool:
    return x is None or isinstance(x, list)


def _is_variable(key: Any) -> bool:
    return isinstance(key, str) and key == VARIABLE


def _names(table: pd.DataFrame, role: str, key: Any) -> list[Any]:
    names = [] if key is None else key if isinstance(key, list) else [key]
    for name in names:
        if not is_name(name) or (isinstance(name, tuple) and name not in list(table)):
            raise TypeError(
                f"facet_plot takes {role} as the name of a column; add the values to data first."
            )
        select_column(table, name)
    return names


def _as_frame(data: Any) -> pd.DataFrame:
    data = data if isinstance(data, Mapping) else in_memory(data, "data")
    if library_of(data) != "pandas":
        data = as_pandas(data) if is_table(data) else as_numbers(data, "data")
        if data.ndim not in (1, 2):
            raise ValueError(f"data must be a table of rows and columns; got shape {data.shape}.")
    table = pd.DataFrame(data)
    if table.columns.nlevels > 1 or not table.columns.is_unique:
        raise ValueError("The columns of data need one name each, and no two the same.")
    return table
