"""From the arguments of a plot to a request, and to the columns that it names."""

from dataclasses import replace
from typing import Any

import numpy as np

from nullbands.core.inference.request import Options, Request, read_request
from nullbands.core.inputs.axis import Axis, read_axis
from nullbands.core.inputs.tables import select_column, select_samples


def read_plot_request(x: Any, data: Any, options: Options, *, many: bool = False) -> Request:
    """As `read_request`, with `x`, `groups`, `exog` and `event` free to name columns of `data`."""
    chosen: dict[str, Any] = dict(options)
    name = x if isinstance(x, str) else None
    if data is not None:
        for key in ("groups", "exog", "event"):
            chosen[key] = select_column(data, chosen.get(key), several=key == "exog")
    request = read_request(select_samples(x, data), **chosen)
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


def read_column(column: Any, what: str, data: Any, request: Request) -> Axis | None:
    """A name is looked up in `data`, or else in the table that the model was fitted to."""
    if column is None:
        return None
    table = request.data.table if data is None else data
    found = column if table is None else select_column(table, column)
    axis = read_axis(found, what, request.data)
    return Axis(axis.values, column, axis.dates, axis.levels) if isinstance(column, str) else axis
