"""Which rows were fitted, and what is known of each. Nothing else pairs a column with a fit."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inputs.axis import Axis, as_axis, rows_in_memory
from nullbands.core.inputs.containers import column_names, index_of
from nullbands.core.inputs.tables import is_name, select_column
from nullbands.core.inputs.terms import Term
from nullbands.core.messages import unknown

_OF_THE_WHOLE = ("length", "table", "fit", "terms", "season", "in_order")
_MONDAY = 4  # days after 1 January 1970


@dataclass(frozen=True, eq=False)
class Observations:
    """Each array and axis has an entry for each value of the response."""

    positions: Ints  # in the user's table: a dropped row leaves a gap, and copies share one
    length: int  # of that table
    labels: Any = None  # a pandas index
    table: Any = None  # where a name is looked up
    fit: Any = None  # the user's own object
    terms: tuple[Term, ...] = ()
    groups: Axis | None = None
    time: Axis | None = None
    season: int | None = None
    frequencies: Floats | None = None  # how many observations each one's row stands for
    trials: Floats | None = None
    exposure: Floats | None = None
    offset: Floats | None = None
    in_order: bool = True  # False for CensoredData, which puts the observed values first

    @classmethod
    def of(cls, n: int, **known: Any) -> Self:
        """All the `n` rows of a table."""
        return cls(np.arange(n), n, **known)

    def __getstate__(self) -> dict[str, Any]:
        """A fit may hold anything, and one from a formula runs that formula when it is opened."""
        return vars(self) | {"fit": None}

    def take(self, rows: Any) -> Self:
        """Some of the observations, each perhaps several times."""
        known = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _OF_THE_WHOLE}
        taken = {name: value[rows] for name, value in known.items() if value is not None}
        return replace(self, terms=tuple(term[rows] for term in self.terms), **taken)

    @property
    def predictors(self) -> tuple[Axis, ...]:
        """Each of the user's columns once. One that any term takes as a factor is a factor."""
        found: dict[Any, Axis] = {}
        for axis in (axis for term in self.terms for axis in term.predictors):
            if axis.levels or axis.name not in found:
                found[axis.name] = axis
        return tuple(found.values())

    def per_unit(self, means: Floats) -> Floats:
        """Mean counts as chances or rates."""
        sizes = self.exposure if self.trials is None else self.trials
        return means if sizes is None else means / np.where(sizes > 0, sizes, np.nan)

    def rows_of(self, given: Any, what: str) -> Ints:
        """Which of a container's rows goes with each observation.

        It may have the rows of the user's table, or those that were fitted. Where it and the fit
        both have labels, they decide.
        """
        self.check_order_is_known(what)
        count = np.shape(given)[0] if hasattr(given, "shape") else len(given)
        n = len(self.positions)
        choices = {n: np.arange(n)}
        if self.frequencies is not None:
            distinct, copies = np.unique(self.positions, return_inverse=True)
            choices[len(distinct)] = copies
        rows = (choices | {self.length: self.positions}).get(count)
        if (index := index_of(given)) is not None and self.labels is not None:
            if rows is not None and index[rows].equals(self.labels):
                return rows
            of_a_fit = self.fit is not None and index.is_unique
            if of_a_fit and (found := index.get_indexer(self.labels)).min() >= 0:
                return np.asarray(found)
            if rows is not None:
                raise ValueError(
                    f"{what} and the sample have different indexes, so their rows may not match. "
                    "Align them, or pass arrays to pair the rows by position."
                )
        if rows is None:
            source = f", from a table of {self.length:,} rows" * (self.length != n)
            raise ValueError(f"{what} has {count:,} rows, but the sample has {n:,} values{source}.")
        return rows

    def axis(self, column: Any, what: str, data: Any = None) -> Axis:
        """A name, an array or a Series. Numbers that the model takes as levels are levels."""
        whole, rows = self._read(column, what, data)
        axis = whole[rows]
        for known in () if axis.levels or axis.dates else self._known_axes():
            if len(known.levels) > 2 and all(isinstance(v, int | float) for v in known.levels):
                numbers = np.append(known.levels, np.nan)[known.codes]
                if np.array_equal(numbers, axis.values, equal_nan=True):
                    return replace(known, name=axis.name)
        return axis

    def steps(self, column: Any = None, what: str = "order", data: Any = None) -> Floats:
        """Each one's place in time. Equal times share one, and a time that is absent is a gap."""
        if column is None:
            self.check_order_is_known("lags")
            return floats(self.positions)
        time, rows = self._read(column, what, data)
        if time.levels:
            raise TypeError(f"{what} must hold numbers or dates; this column is a factor.")
        times = np.unique(time.values[~np.isnan(time.values)])
        return np.append(_steps_of(times, time.dates), np.nan)[
            np.searchsorted(times, time.values[rows])
        ]

    def check_order_is_known(self, what: str) -> None:
        if not self.in_order:
            raise ValueError(
                f"CensoredData does not keep the order of its rows, so {what} cannot be used. "
                "Pass the values with event=; for censoring on the left, pass their negatives."
            )

    def _known_axes(self) -> tuple[Axis, ...]:
        return tuple(axis for axis in (self.groups, self.time, *self.predictors) if axis)

    def _read(self, column: Any, what: str, data: Any) -> tuple[Axis, Ints]:
        table, name = self.table if data is None else data, column if is_name(column) else None
        if name is not None and data is None and (table is None or name not in column_names(table)):
            for known in self._known_axes():
                if known.name == name:
                    return known, np.arange(len(self.positions))
            if table is not None:  # a library may have kept only the columns that it used
                error = unknown("column", name, column_names(table))
                raise ValueError(
                    f"{error} For a column that the fit lacks, pass its table as data=."
                )
        if name is not None and data is not None and self.fit is not None:
            self._check_is_of_the_fit(data)
        found = rows_in_memory(what, column if table is None else select_column(table, column))
        axis = as_axis(found, what, name if isinstance(name, str) else None)
        if np.isinf(axis.values).any():
            raise ValueError(f"{what} holds inf; set it to NaN to leave those rows out.")
        return axis, self.rows_of(found, what)

    def _check_is_of_the_fit(self, data: Any) -> None:
        """Other rows may have the same number and the same labels."""
        names = column_names(data)
        numbers = [a for a in self.predictors if a.name in names and not a.levels]
        found = ((own, as_axis(data[own.name], "data")) for own in numbers)
        if numbers and not any(
            np.allclose(
                theirs.values[self.rows_of(data[own.name], "data")], own.values, equal_nan=True
            )
            for own, theirs in found
        ):
            raise ValueError(
                f"data has other values of {numbers[0].name!r} than the model was fitted to. To "
                "check it on rows that it has not seen, pass them as new_data=."
            )


def _steps_of(times: Floats, dates: bool) -> Floats:
    """Sorted times, counted on their grid if they fill half of one, and else by rank."""
    ranks = np.arange(len(times), dtype=np.float64)
    if len(times) < 2:
        return ranks
    step = np.diff(times).min()
    steps = (times - times[0]) / step
    working_days = dates and step == 1 and np.all((times - _MONDAY) % 7 < 5)
    on_a_grid = steps[-1] < 2 * len(times) and np.allclose(steps, steps.round(), 0, 0.01)
    return floats(steps.round()) if on_a_grid and not working_days else ranks
