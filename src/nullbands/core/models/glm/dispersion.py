"""The dispersion from which to simulate, where its estimate is biased."""

from collections.abc import Callable

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, slices
from nullbands.core.models.base import Null
from nullbands.core.recording.base import Record

_TRIALS, _MAX_ROUNDS = 20, 12


def corrected(null: Null, record: Record, size: Callable[[Record], Floats], floor: float) -> Floats:
    """The dispersion whose replicates leave residuals as large as the sample's.

    The means that are fitted beside a dispersion bias it: with a few rows to a level, by many
    standard errors. This is indirect inference, on a seed that never changes. `size` is the log
    mean square of the residuals, and a typical variance is in ratio to the dispersion plus `floor`.
    """
    rng, params, wanted = np.random.default_rng(0), dict(null.params), size(record)
    for _ in range(_MAX_ROUNDS if len(wanted) else 0):
        drawn = (
            null.recording.simulate(null.model, params, rng, part.stop - part.start, record.n)
            for part in slices(_TRIALS, CACHE_VALUES // record.n)
        )
        found = np.concatenate([[], *(size(each) for each in drawn if len(each))])
        if len(found) < 2:
            break
        gap, last = wanted - found.mean(), params["_dispersion"]
        params["_dispersion"] = np.maximum((last + floor) * np.exp(gap) - floor, last / 4)
        if abs(gap) < found.std() / 2 or params["_dispersion"] < 1e-3 * floor:
            break
    return params["_dispersion"]
