"""Two samples: passed apart, or as one column with a label for each row."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nullbands.core.arrays import floats
from nullbands.core.inputs.containers import is_factor
from nullbands.core.inputs.data import Data, read_data
from nullbands.core.inputs.design import read_factor
from nullbands.core.inputs.tables import as_pandas, is_name, select_column
from nullbands.core.messages import UnusableSample, counted, listed, unknown


@dataclass(frozen=True)
class Pair:
    """Each sample keeps the rows of its input, with NaN in those that are not its own."""

    x: Data
    y: Data
    missing: int  # rows that lack a value or a label
    variable: Any = None  # the name of what both samples measure


def read_pair(x: Any, y: Any, data: Any, groups: Any, order: Sequence[Any] | None) -> Pair:
    if x is None or (y is None) == (groups is None):
        raise TypeError("Pass two samples as x and y, or one as x with groups= of two levels.")
    first = _read_sample(x, data, "x")
    if groups is not None:
        return _split(first, *_look_up(groups, data, "groups"), order)
    if order is not None:
        raise TypeError("order chooses two levels of groups; with x and y, swap them instead.")
    second = _read_sample(y, data, "y")
    first, second = _at_one_precision(first, second)
    missing = int(np.isnan(first.values).sum() + np.isnan(second.values).sum())
    if first.name == second.name:
        return Pair(replace(first, name="x"), replace(second, name="y"), missing, first.name)
    first, second = (
        replace(sample, name=role) if sample.name is None else sample
        for sample, role in ((first, "x"), (second, "y"))
    )
    return Pair(first, second, missing)


def _look_up(key: Any, data: Any, role: str) -> tuple[Any, Any]:
    """A vector, and its name."""
    if data is None and isinstance(key, str):
        raise TypeError(f"{role}={key!r} names a column; pass its table as data=.")
    values = key if data is None else select_column(data, key)
    name = key if data is not None and is_name(key) else getattr(values, "name", None)
    return values, None if isinstance(name, str) and not name else name


def _read_sample(key: Any, data: Any, role: str) -> Data:
    values, name = _look_up(key, data, role)
    sample = read_data(values, what=role)
    if not sample.single:
        raise ValueError(f"{role} must be one sample, and has shape {np.shape(values)}.")
    own = np.array(sample.values, dtype=np.float64)  # the caller's may change later
    return replace(sample, values=own, name=sample.name if name is None else name)


def _at_one_precision(x: Data, y: Data) -> tuple[Data, Data]:
    """Beside values that were once float32, the same decimals in float64 would not tie."""
    for coarse, fine in ((x, y), (y, x)):
        with np.errstate(all="ignore"):
            own, cast = (floats(each.values.astype(np.float32)) for each in (coarse, fine))
            plain = cast * 1024 % 1 == 0  # whole numbers and halves say nothing of precision
        if np.array_equal(own, coarse.values, equal_nan=True):
            twins = np.isin(cast, own) & ~plain
            fine = replace(fine, values=np.where(twins, cast, fine.values))
            return (x, fine) if coarse is x else (fine, y)
    return x, y


def _split(sample: Data, groups: Any, factor: Any, order: Sequence[Any] | None) -> Pair:
    found = read_factor(groups, sample)
    codes, levels = found.codes, list(found.levels)
    chosen = _two_levels(_in_order(levels, groups), order)
    members = [codes == levels.index(level) for level in chosen]
    x, y = (
        replace(sample, values=np.where(rows, sample.values, np.nan), name=_named(level, factor))
        for level, rows in zip(chosen, members, strict=True)
    )
    missing = (codes < 0) | ((members[0] | members[1]) & np.isnan(sample.values))
    return Pair(x, y, int(missing.sum()), sample.name)


def _named(level: Any, factor: Any) -> str:
    """A word stands alone; a number needs the name of its factor."""
    if isinstance(level, str):
        return level
    return f"{'group' if factor is None else factor} {str(level).removesuffix('.0')}"


def _in_order(levels: list[Any], groups: Any) -> list[Any]:
    """As the categories are, or sorted: the order of the rows must not swap the axes."""
    if is_factor(groups):
        return as_pandas({0: groups})[0].dropna().drop_duplicates().sort_values().to_list()
    with suppress(TypeError):
        return sorted(levels)
    return sorted(levels, key=str)


def _two_levels(levels: list[Any], order: Sequence[Any] | None) -> list[Any]:
    if order is None:
        if len(levels) == 2:
            return levels
        names = f" ({listed(levels)})" if levels else ""
        found = f"groups has {counted(len(levels), 'level')}{names}"
        if len(levels) < 2:
            raise UnusableSample(f"{found}, and the plot compares two.")
        raise ValueError(f"{found}; choose two, as in order={levels[:2]!r}.")
    chosen = [order] if isinstance(order, str) or not np.iterable(order) else list(order)
    if len(chosen) != 2 or chosen[0] == chosen[1]:
        raise ValueError(f"order must name two different levels of groups; got {order!r}.")
    for level in chosen:
        if level not in levels:
            raise UnusableSample(str(unknown("level", level, levels)))
    return chosen
