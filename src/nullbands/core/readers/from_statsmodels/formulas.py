"""The terms of a formula, as patsy or formulaic laid them out."""

import ast
import keyword
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from nullbands.core.arrays import Floats
from nullbands.core.inputs.axis import Axis, as_axis, as_factor
from nullbands.core.inputs.containers import column_names
from nullbands.core.inputs.observations import Observations
from nullbands.core.inputs.terms import Term, are_indicators, of_indicators

# A quoted column, or a name that is no function, attribute or keyword.
_VARIABLE = (
    r"""Q\(((['"])(?:\\.|[^\\])*?\2)\)|`(.*?)`|(?<![\w.'"])([^\W\d]\w*)(?!\w|\s*\(|\s*=[^=])"""
)
_AS_FACTOR = re.compile(rf"C\(\s*(?:{_VARIABLE})\s*[,)]")


def formula_terms(spec: Any, exog: Floats, names: list[Any], rows: Observations) -> Iterator[Term]:
    for term, place in spec.term_slices.items():
        codes = [getattr(factor, "code", None) or factor.expr for factor in term.factors]
        if (design := exog[:, place]).size == 0 or codes in ([], ["1"]):
            continue
        name = ":".join(codes)
        sources = tuple({axis.name: axis for c in codes for axis in _sources(c, rows)}.values())
        axis = sources[0] if len(sources) == 1 else None
        if len(codes) > 1:
            axis = None
        elif axis is None or not axis.levels:
            if design.shape[1] == 1:
                axis = Axis(design[:, 0], name)
            elif are_indicators(design):
                axis = replace(of_indicators(design, names[place]), name=name)
        columns = tuple(source.name for source in sources)
        yield Term(name, columns, design, axis, sources or ((axis,) if axis else ()), (*codes,))


def with_backticks(formula: str) -> str:
    """Columns as formulaic quotes them. Its `Q` fails on an apostrophe, and this on a keyword."""

    def requoted(match: re.Match[str]) -> str:
        name = match[1] and ast.literal_eval(match[1])
        return f"`{name}`" if name and not keyword.iskeyword(name) else match[0]

    return re.sub(_VARIABLE, requoted, formula)


def _sources(code: str, rows: Observations) -> Iterator[Axis]:
    """The table's columns that a factor of a term names."""
    known = [] if rows.table is None else column_names(rows.table)
    named = (ast.literal_eval(m[1]) if m[1] else m[3] or m[4] for m in re.finditer(_VARIABLE, code))
    found = [code] if code in known else named
    read = as_factor if _AS_FACTOR.match(code) else as_axis
    for name in (name for name in found if name in known):
        with suppress(TypeError, ValueError):  # a dict may hold knots or a matrix too
            column = rows.table[name]
            yield read(column, name, name)[rows.rows_of(column, name)]
