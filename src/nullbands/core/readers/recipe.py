"""A model as a table and a formula, which can be changed and fitted again."""

import keyword
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.tables import as_pandas
from nullbands.core.inputs.terms import Term

Terms: TypeAlias = dict[tuple[str, ...], tuple[Any, ...]]  # the code of its factors: its columns

_CURVES = {"term": "{}", "log": "np.log({})", "square": "I({} ** 2)", "spline": "bs({}, df={})"}


@dataclass(frozen=True)
class Change:
    """`kind` is "response" or "family", with `how`; a key of `_CURVES`, or "interaction"; or
    "weights", "scale", "autoregression", "intercept" or "slope"."""

    kind: str
    columns: tuple[Any, ...] = ()
    how: Any = ""
    weights: Floats | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Refit:
    fit: Any
    formula: str
    terms: tuple[Term, ...]
    parameters: int  # that `aic` counts
    aic: float  # on the scale of the user's response


def quoted(name: Any) -> str:
    """Code that stands for a column, whatever its name holds."""
    plain = isinstance(name, str) and name.isascii() and name.isidentifier()
    return name if plain and not keyword.iskeyword(name) else f"Q({name!r})"


def code_of(name: Any, change: Change) -> str:
    return f"C({quoted(name)})" if change.how == "factor" else quoted(name)


def formula_codes(term: Term, table: Any) -> tuple[str, ...]:
    return tuple(quoted(code) if code in table else code for code in term.codes)


def right_side(terms: Terms, intercept: bool = True) -> str:
    return " + ".join(["0"] * (not intercept) + [":".join(codes) for codes in terms]) or "1"


def of_arrays(rows: Observations, name: Any, y: Floats) -> tuple[Any, str, Floats, Terms]:
    """The first fields of a recipe. Each term becomes a column of its own name."""
    axes = {term.name: term.axis for term in rows.terms if term.axis is not None}
    name = "y" if name is None or name in axes else name
    columns = {
        key: np.array([*map(str, axis.levels)])[axis.codes] if axis.levels else axis.values
        for key, axis in axes.items()
    }
    return as_pandas({name: y} | columns), quoted(name), y, {(quoted(k),): (k,) for k in axes}


@dataclass(frozen=True)
class Recipe(ABC):
    """All that a fit is made from. A change that cannot be made raises a `ValueError`."""

    table: Any  # the rows that were fitted
    response: str
    y: Floats
    terms: Terms
    intercept: bool
    transform: str = field(default="", kw_only=True)  # of the response

    @property
    def formula(self) -> str:
        return right_side(self.terms, self.intercept)

    @abstractmethod
    def fitted(self) -> Refit: ...

    def changed(self, change: Change) -> Self:
        if any(name not in self.table for name in change.columns):
            raise ValueError("The table lacks a column.")
        if change.kind in (*_CURVES, "interaction"):
            return replace(self, terms=self._terms_with(change))
        return self._otherwise(change)

    @abstractmethod
    def _otherwise(self, change: Change) -> Self:
        """With a change to anything but the terms."""

    def _terms_with(self, change: Change) -> Terms:
        columns, terms = change.columns, self.terms
        codes = []
        for name in columns:
            own = [term for term, sources in terms.items() if sources == (name,)]
            code = code_of(name, change)
            codes.append(own[0][0] if len(own) == 1 and change.kind == "interaction" else code)
        new = tuple(_CURVES.get(change.kind, "{}").format(code, change.how) for code in codes)
        if set(new) in map(set, terms):
            raise ValueError("The model has that term.")
        if change.kind == "log":
            terms = {tuple(new[0] if c == codes[0] else c for c in t): s for t, s in terms.items()}
        elif change.kind == "spline":
            terms = {term: sources for term, sources in terms.items() if sources != columns}
        elif change.kind == "square" and columns not in terms.values():
            terms = terms | {tuple(codes): columns}
        return terms | {new: columns}
