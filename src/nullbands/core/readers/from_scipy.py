"""scipy's `CensoredData`."""

import re
import sys
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.observations import Observations
from nullbands.core.messages import counted
from nullbands.core.recording.censored import LEFT, RIGHT

LIBRARIES = ("scipy",)


def read(x: Any) -> Data | None:
    if not isinstance(x, stats.CensoredData):
        return None
    seen, left, right, intervals = _parts(x)
    if len(intervals):
        raise ValueError(
            f"x has {counted(len(intervals) // 2, 'interval-censored value')}, and only right or "
            "left censoring is supported. If the intervals have one width, pass their midpoints, "
            "and the width as resolution."
        )
    if len(left) and len(right):
        raise ValueError(
            f"x is doubly censored ({len(left):,} on the left and {len(right):,} on the right), "
            "and only one side at a time is supported."
        )
    values = np.concatenate([seen, left, right])
    event, side = floats(np.arange(len(values)) < len(seen)), LEFT if len(left) else RIGHT
    known = Observations.of(len(values), in_order=len(seen) == len(values))
    return Data(values, known=known, event=event, side=side)


def _parts(x: Any) -> list[Floats]:
    """Its repr is the one public view of its values. `len` shows whether all were found."""
    exactly: Any = {"float_kind": lambda value: repr(float(value))}
    with np.printoptions(threshold=sys.maxsize, formatter=exactly):
        arrays = dict(re.findall(r"(\w+)=array\((\[[^=]*\])", repr(x)))
    parts = [
        floats(re.findall(r"[^\s,\[\]]+", arrays.get(name, "")))
        for name in ("uncensored", "left", "right", "interval")
    ]
    if sum(map(len, parts)) - len(parts[-1]) // 2 != len(x):
        raise TypeError("This scipy's CensoredData cannot be read; pass the times with event=.")
    return parts
