"""Replicates of the response, as a user passes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, floats, slices
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import counted
from nullbands.core.models.draws import Draws
from nullbands.core.recording.whole import are_whole, not_whole

_FEWEST = 19  # with the observed response, they give a p-value of 0.05


def read_draws(draws: Any, data: Data, exog: Floats | None, groups: Ints | None) -> Draws:
    if data.model is not None or data.residuals_of:
        raise ValueError("A fitted model is its own null. With draws, pass the response as x.")
    if not data.single:
        raise ValueError("draws are replicates of one response, and x holds several samples.")
    observed = floats(data.values)
    present = ~np.isnan(observed)
    if np.isinf(observed).any() or present.sum() < 3:
        raise ValueError(f"{data.what} must hold at least 3 values, and no infinite one (inf).")
    draws = _as_matrix(draws, observed)
    whole = _checked_values(draws, present)
    if whole and not are_whole(observed[present].round(9)):
        raise ValueError(f"{data.what} {not_whole(observed[present], 'that of the draws')}.")
    return Draws(draws, observed.round() if whole else observed, whole, exog, groups)


def _as_matrix(draws: Any, observed: Floats) -> NDArray[Any]:
    if isinstance(draws, list | tuple) and len(lengths := {np.size(each) for each in draws}) > 1:
        raise ValueError(
            f"draws is ragged: its replicates have from {min(lengths):,} to {max(lengths):,} "
            "values, and each needs one for every observation."
        )
    is_boolean = isinstance(draws, np.ndarray) and draws.dtype == bool
    array = draws.view(np.uint8) if is_boolean else as_numbers(draws, "draws", booleans=True)
    n = len(observed)
    if array.ndim < 2 or array.shape[-1] != n:
        hint = " It is transposed: pass draws.T." * (array.ndim == 2 and len(array) == n)
        raise ValueError(
            f"draws must have a row for each replicate, and a column for each of the {n:,} "
            f"observations; got shape {array.shape}.{hint}"
        )
    array = array.reshape(-1, n)
    if len(array) < _FEWEST:
        raise ValueError(
            f"There are too few draws: {len(array)}, where a test at the 5% level needs at least "
            f"{_FEWEST}. Pass 1,000 or more."
        )
    if len(array) == n and _only_rows_follow(array, observed):
        raise ValueError(
            "draws seems to be transposed: the means of its rows follow the observations, and "
            "those of its columns do not. Pass draws.T."
        )
    return array


def _only_rows_follow(square: NDArray[Any], observed: Floats) -> bool:
    present = ~np.isnan(observed)
    with np.errstate(all="ignore"):
        columns, rows = (
            np.corrcoef(square.mean(axis=axis)[present], observed[present])[0, 1] for axis in (0, 1)
        )
    return bool(rows > max(4 / np.sqrt(len(square)), 2 * columns))


def _checked_values(draws: NDArray[Any], present: Any) -> bool:
    """Whether all are whole numbers. Those of a missing observation are never used."""
    if draws.dtype.kind != "f":
        return True
    whole = True
    for part in slices(len(draws), CACHE_VALUES // draws.shape[1]):
        block = draws[part] if present.all() else draws[part][:, present]
        if not np.isfinite(block).all():
            faulty = ~np.isfinite(draws) & present
            draw, row = np.unravel_index(faulty.argmax(), faulty.shape)
            raise ValueError(
                f"draws holds {counted(int(faulty.sum()), 'value')} of NaN or inf, the first in "
                f"draw {draw}, for observation {row}. Mend the model, or leave those draws out."
            )
        whole = whole and bool(are_whole(block).all())
    return whole
