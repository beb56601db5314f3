"""Regressors and group labels, as a user passes them."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs import terms
from nullbands.core.inputs.axis import Axis, as_axis, as_factor, factorize, rows_in_memory
from nullbands.core.inputs.containers import frame_columns, index_of, is_factor, is_frame
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.numbers import as_numbers

_MOST_INDICATORS = 3e8


def read_design(data: Data, exog: Any, groups: Any) -> tuple[Data, Any, Any]:
    """The data with their terms; the design matrix; and the groups' codes, -1 where missing."""
    if (exog is None and groups is None) or data.known is not None:
        return data, exog, groups
    known = data.observations
    if exog is not None:
        given = rows_in_memory("exog", exog)
        exog = read_exog(given, data)
        if is_frame(given):
            known = replace(known, terms=terms.of_table(given), table=given)
        elif is_factor(given):
            known = replace(known, terms=(terms.Term.along(as_axis(given, "exog")),))
        else:
            name = getattr(given, "name", None)
            known = replace(known, terms=terms.of_matrix(exog, [name] if name else None))
    if groups is not None:
        factor = read_factor(groups, data)
        factor = replace(factor, name="groups" if factor.name is None else factor.name)
        known = replace(known, terms=(*known.terms, terms.Term.along(factor)), groups=factor)
        groups = factor.codes
    return replace(data, known=known), exog, groups


def read_factor(groups: Any, data: Data) -> Axis:
    groups = rows_in_memory("groups", groups)
    labels, shape = groups, getattr(groups, "shape", (0,))
    if len(shape) != 1 and not is_frame(groups):
        if shape[1:] != (1,):
            raise ValueError(
                f"groups must hold one label for each observation; got shape {shape}. To cross "
                "several factors, pass zip(a, b)."
            )
        labels = np.asanyarray(groups).ravel()
    check_rows("groups", groups, len(labels), data)
    return as_factor(labels, "groups")


def read_exog(exog: Any, data: Data) -> Floats:
    """The design matrix. Booleans count as 0 and 1; a categorical column becomes indicators."""
    exog = rows_in_memory("exog", exog)
    if is_frame(exog):
        columns = [_regressors(v, f"Column {name!r} of exog") for name, v in frame_columns(exog)]
        matrix = np.column_stack(columns) if columns else np.empty((len(exog), 0))
    else:
        matrix = _regressors(exog, "exog")
    if matrix.ndim not in (1, 2):
        raise ValueError(f"exog must have a row for each observation; got shape {matrix.shape}.")
    check_rows("exog", exog, len(matrix), data)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if np.isinf(matrix).any():
        row = np.flatnonzero(np.isinf(matrix).any(axis=1))[0]
        raise ValueError(f"exog holds inf, first in row {row}; set it to NaN to leave the row out.")
    return matrix


def _regressors(values: Any, what: str) -> Floats:
    if is_factor(values):
        codes, levels = factorize(values, what)
        if len(codes) * len(levels) > _MOST_INDICATORS:
            raise ValueError(
                f"{what} has {len(levels):,} levels in {len(codes):,} rows, too many to write out "
                "as indicators. Pass it as groups= instead."
            )
        return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(levels) or 1))
    try:
        return floats(as_numbers(values, what, booleans=True))
    except TypeError as error:
        raise TypeError(f"{error} For a factor, use astype('category') or groups=.") from None


def check_rows(what: str, given: Any, rows: int, data: Data) -> None:
    """That a container has the sample's own rows, in their order."""
    if rows != data.values.shape[-1]:
        raise ValueError(
            f"{what} has {rows:,} rows, but the sample has {data.values.shape[-1]:,} values."
        )
    if index_of(given) is not None:
        replace(data.observations, fit=None).rows_of(given, what)
