"""The options that say how responses were recorded."""

import math
from numbers import Real
from typing import Any, Literal, TypeAlias

from nullbands.core.models.base import Model
from nullbands.core.recording.detection import Seen
from nullbands.core.recording.exact import EXACT
from nullbands.core.recording.whole import WHOLE_NUMBERS

Resolution: TypeAlias = float | Literal["auto"] | None


def read_recording(resolution: Any, model: Model, method: str) -> Seen:
    traits = model.traits
    settled = WHOLE_NUMBERS if traits.discrete else EXACT if traits.unrounded else None
    if resolution is None:
        return settled or EXACT
    if isinstance(resolution, str) and resolution == "auto":
        # Where a table or a formula is asked for, only the plain normal refuses rounded data.
        simulates = method in ("auto", "simulate") or traits.plain_normal
        return settled or ("auto" if simulates else "warn")
    is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
    if not is_number or not 0 < resolution < math.inf:
        raise ValueError(f"resolution must be 'auto', None or a positive step; got {resolution!r}.")
    if not traits.discrete:
        return float(resolution)
    if resolution != 1:
        raise ValueError(f"This model is of counts, whose step is 1; drop resolution={resolution}.")
    return WHOLE_NUMBERS
