"""The `refit` option: calling the user's function, and checking what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.frozen import adapted, arguments_of, is_frozen, is_variable
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.refitted import Refitted

Refit: TypeAlias = Callable[[Any], Any]


def read_refit(refit: Refit, data: Data) -> Refitted:
    if not callable(refit) or is_frozen(refit):
        raise TypeError(
            "refit must be a function from a response to its fitted distribution, not "
            f"{type(refit).__name__}. A distribution that is not to be refitted goes in as dist."
        )
    if data.model is not None or data.residuals_of:
        raise ValueError("refit takes the place of a fitted model; pass the response as x.")
    if not data.single:
        raise ValueError(f"refit takes one response, and x has shape {data.values.shape}.")
    rows = Data(floats(data.values), data.name, data.index)
    frozen, complete = _read_fit(refit(_as_given(rows.values, rows)), rows)
    if not (complete := complete & ~np.isnan(rows.values)).any():
        raise ValueError("refit returned NaN for every row of the response itself.")
    return Refitted(_OnReplicates(refit, rows, complete), frozen.on_rows(complete), complete)


@dataclass(frozen=True, eq=False)
class _OnReplicates:
    """A replicate is as long as the response, and lacks the rows that were left out of that."""

    refit: Refit
    data: Data
    complete: Mask

    def __call__(self, values: Floats) -> Frozen | None:
        response = np.full(len(self.complete), np.nan)
        response[self.complete] = values
        try:
            returned = self.refit(_as_given(response, self.data))
        except Exception:  # the user's optimizer may raise anything
            return None
        try:
            frozen, complete = _read_fit(returned, self.data)
        except ValueError:  # of the parameters' values
            return None
        return frozen.on_rows(self.complete) if complete[self.complete].all() else None


def _as_given(response: Floats, data: Data) -> Any:
    """A copy, which the function may change, with the labels that the data came with."""
    if not hasattr(data.index, "to_series"):
        return response.copy()
    import pandas as pd

    return pd.Series(response, data.index, name=data.name, copy=True)


def _read_fit(returned: Any, data: Data) -> tuple[Frozen, Mask]:
    n = len(data.values)
    expected = (
        f"refit must return a frozen scipy distribution with a parameter for each of the {n:,} "
        "rows, such as stats.norm(fitted, sd); it returned"
    )
    if not is_frozen(returned):
        raise TypeError(f"{expected} {type(returned).__name__}.")
    given = [returned.support()[0]] if is_variable(returned) else arguments_of(returned).values()
    for shape in set(map(np.shape, given)) - {(), (n,), (n, 1)}:
        raise TypeError(f"{expected} parameters of shape {shape}.")
    frozen, complete = adapted(returned, data)
    return frozen, np.broadcast_to(complete, n)
