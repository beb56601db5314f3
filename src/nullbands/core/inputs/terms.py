"""A model's predictors by term: a factor or a spline is one, however many columns it takes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os.path import commonprefix
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.axis import Axis, as_axis
from nullbands.core.inputs.containers import frame_columns
from nullbands.core.inputs.numbers import as_numbers


@dataclass(frozen=True, eq=False)
class Term:
    name: Any
    columns: tuple[Any, ...]  # the user's names for the columns that it is made of
    design: Floats | None  # its columns of the design, unless they are a factor's indicators
    axis: Axis | None  # what it is a function of; None for an interaction
    predictors: tuple[Axis, ...]  # the user's columns themselves
    codes: tuple[str, ...] = ()  # of its factors, if a formula made it
    places: tuple[int, ...] = (0,)  # the linear predictors that hold it; 1 is a scale's

    @classmethod
    def along(cls, axis: Axis) -> Self:
        design = None if axis.levels or axis.dates else axis.values[:, None]
        return cls(axis.name, (axis.name,), design, axis, (axis,))

    def __getitem__(self, rows: Any) -> Self:
        return replace(
            self,
            design=None if self.design is None else self.design[rows],
            axis=None if self.axis is None else self.axis[rows],
            predictors=tuple(predictor[rows] for predictor in self.predictors),
        )


def of_table(table: Any) -> tuple[Term, ...]:
    """A frame's columns. One that holds neither numbers, dates nor labels is no term."""
    named = frame_columns(table)
    with suppress(TypeError):
        return of_matrix(as_numbers(table, "", booleans=True), [name for name, _ in named])
    axes = []
    for name, column in named:
        with suppress(TypeError, ValueError):
            axes.append(as_axis(column, "", name))
    return tuple(Term.along(axis) for axis in axes if _varies(axis.values))


def of_matrix(matrix: Any, names: Sequence[Any] | None = None) -> tuple[Term, ...]:
    """Without names, the columns that vary are x1, x2 and so on, as in statsmodels."""
    matrix = floats(matrix)
    varying = [place for place, column in enumerate(matrix.T) if _varies(column)]
    named = {place: f"x{count}" for count, place in enumerate(varying, 1)}
    named = named if names is None else dict(enumerate(names))
    terms = []
    for run in _runs(matrix, varying):
        columns, design = tuple(named[place] for place in run), matrix[:, run[0] : run[-1] + 1]
        axis = Axis(design[:, 0], columns[0]) if len(run) == 1 else of_indicators(design, columns)
        terms.append(Term(axis.name, columns, design, axis, (axis,)))
    return tuple(terms)


def of_indicators(design: Floats, names: Sequence[Any]) -> Axis:
    """The factor that they code. The rows with none of them have a level of their own."""
    words = list(map(str, names))
    prefix = commonprefix(words)  # noqa: RUF071
    stem = prefix[: max(map(prefix.rfind, "_[")) + 1]  # as in pandas' dummies, or a formula's
    codes = design @ np.arange(1.0, len(words) + 1)
    levels = ("other", *(word.removeprefix(stem) for word in words))
    start = int(not np.any(codes == 0))
    return Axis(codes - start, stem[:-1] or f"{words[0]} to {words[-1]}", False, levels[start:])


def are_indicators(design: Floats) -> bool:
    return design.shape[1] > 1 and len(list(_runs(design, range(design.shape[1])))) == 1


def _runs(matrix: Floats, places: Sequence[int]) -> Iterator[list[int]]:
    """Each column alone, or with the neighbours that indicate other levels of the same factor."""
    run: list[int] = []
    taken = None
    for place in places:
        ones = matrix[:, place] == 1
        binary = np.all(ones | (matrix[:, place] == 0) | np.isnan(matrix[:, place]))
        if binary and taken is not None and place == run[-1] + 1 and not np.any(taken & ones):
            run.append(place)
            taken |= ones
            continue
        if run:
            yield run
        run, taken = [place], ones if binary else None
    if run:
        yield run


def _varies(column: Floats) -> bool:
    return bool(np.fmax.reduce(column, initial=-np.inf) > np.fmin.reduce(column, initial=np.inf))
