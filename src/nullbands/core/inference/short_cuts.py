"""Two ways past the general path, for plain normal samples. Tests hold them equal to it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import sorted_copy
from nullbands.core.calibration.calibrate import judge, tabled
from nullbands.core.calibration.composite import components_of, function_of
from nullbands.core.inference.fits import Fit
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.models.normal import NORMAL
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.grid import find_grid, shows_no_grid
from nullbands.core.sample import Sample, standardize, standardize_unsorted
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.registry import parts_of, step_limit

_UNSORTED_FROM = 64  # shorter rows sort as fast as they are checked
_PLAIN_SPREAD = 1e-12  # relative to the values


def _is_plain(request: Request) -> bool:
    return request.model is NORMAL and (request.seen == "auto" or request.seen is EXACT)


def tabled_result(request: Request, test: Statistic) -> GoodnessOfFitResult | None:
    """One clean sample against a table, with none of the bookkeeping of a batch."""
    data = request.data
    n = len(data.values)
    if not _is_plain(request) or request.method != "auto" or n < test.min_n:
        return None
    if (calibration := tabled(test, "", n)) is None:
        return None
    ordered = sorted_copy(data.values[None])
    low, high = ordered.item(0), ordered.item(-1)
    if not 1e-300 + _PLAIN_SPREAD * max(high, -low) < high - low < math.inf:
        return None
    z, mean, sd = standardize(ordered)
    if request.seen == "auto" and find_grid(ordered, sd, step_limit(test, n)) is not None:
        return None
    sample = Sample(z)
    judged = judge(test, calibration, [function_of(part)(sample) for part in parts_of(test)])
    components = judged.components | components_of(test, sample)
    return GoodnessOfFitResult(
        test.name,
        judged.statistic.item(),
        judged.pvalue.item(),
        n,
        calibration.method,
        NORMAL.description.family,
        calibration.floor,
        {name: value.item() for name, value in components.items()},
        {"loc": mean.item(), "scale": sd.item()},
        0,
        (calibration,),
        0,
        None if data.name is None else [data.name],
        (NORMAL.description,),
    )


def unsorted_fit(raw: NDArray[Any], request: Request, tests: Sequence[Statistic]) -> Fit | None:
    """A block with no sort, if the tests need no order and no sample needs any care."""
    n = raw.shape[1]
    if not _is_plain(request) or request.data.single or n < _UNSORTED_FROM:
        return None
    if any(test.needs_order for test in tests) or not (found := standardize_unsorted(raw)):
        return None
    z, mean, sd = found
    if request.seen == "auto" and not shows_no_grid(z, min(step_limit(t, n) for t in tests)):
        return None
    params = {"loc": mean, "scale": sd}
    return Fit(np.arange(len(z)), tests, NORMAL, Points(raw), params, Sample(z, unsorted=z.view))
