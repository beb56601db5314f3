"""From the arguments of a plot to a request, and to the columns that it names."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.diagnosis.layout import Against
from nullbands.core.inference.request import Options, Request, read_request
from nullbands.core.inputs.axis import Axis
from nullbands.core.inputs.containers import column_names
from nullbands.core.inputs.tables import is_name, select_column, select_samples
from nullbands.core.messages import warn
from nullbands.core.models.stationary import FollowsTime
from nullbands.core.readers.from_lifelines import read_with_table


def read_plot_request(
    x: Any, data: Any, options: Options, *columns: Any, many: bool = False
) -> Request:
    """As `read_request`, with `x`, `groups`, `exog` and `event` free to name columns of `data`.

    `columns` are the plot's own arguments that may name some.
    """
    chosen: dict[str, Any] = dict(options)
    name = x if isinstance(x, str) else None
    if data is not None:
        for key in ("groups", "exog", "event"):
            chosen[key] = select_column(data, chosen.get(key), several=key == "exog")
    with_table = read_with_table(x, data)
    request = read_request(with_table or select_samples(x, data), **chosen)
    names = (each for given in columns for each in (given if isinstance(given, list) else [given]))
    is_unused = data is not None and not with_table and not any(map(_is_name, names))
    if is_unused and request.data.single and request.data.observations.fit is not None:
        warn(
            "data= only supplies columns that are named, so the rows that the model was fitted to "
            "are tested. To test other rows, pass them as new_data=."
        )
    request.data = replace(request.data, name=request.data.name if name is None else name)
    if request.data.single:  # rows are looked up later, when the caller's may differ
        request.data = replace(request.data, values=np.array(request.data.values))
    elif not (many and request.data.values.ndim == 2):
        shape = np.moveaxis(request.data.values, -1, 0).shape
        raise ValueError(
            f"This plot takes one sample, and x has shape {shape}. Pass one column, or use "
            "facet_plot for a panel of each."
        )
    return request


def _is_name(column: Any) -> bool:
    return column is not None and not isinstance(column, bool) and is_name(column)


def read_column(column: Any, what: str, data: Any, request: Request) -> Axis | None:
    """A name is looked up in `data`, or else in the table that the model was fitted to."""
    return None if column is None else request.data.observations.axis(column, what, data)


def read_against(against: Any, data: Any, request: Request) -> Axis | Literal["fitted"]:
    """A column of the user's that is called "fitted" wins over the fitted values."""
    rows = request.data.observations
    if against is None or (isinstance(against, str) and against == "fitted"):
        table = rows.table if data is None else data
        names = [] if table is None else column_names(table)
        if against is None or against not in [*names, *(axis.name for axis in rows.predictors)]:
            return "fitted"
    return rows.axis(against, "against", data)


def read_axes(against: Any, data: Any, request: Request) -> Against:
    """One column, or a list of them. A list with an entry for each row is one column."""
    if against is None:
        return None
    rows = request.data.observations
    if not isinstance(against, list) or len(against) in (rows.length, len(rows.positions)):
        against = [against]
    if not against:
        raise ValueError("against is empty; name a column, or pass 'fitted'.")
    axes = [read_against(each, data, request) for each in against]
    for place, axis in enumerate(axes if axes[1:] else ()):
        if isinstance(axis, Axis) and axis.name is None:
            axes[place] = replace(axis, name=f"column {place + 1}")
    return axes


def read_time(order: Any, data: Any, request: Request) -> Floats | None:
    """A null that depends on the time is told of it."""
    steps = None if order is None else request.data.observations.steps(order, "order", data)
    if steps is not None and isinstance(request.model, FollowsTime):
        request.model = request.model.at_times(steps)
    return steps
