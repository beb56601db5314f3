"""Rejection rates on null samples, in bounded memory."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.inference.path import examine_many
from nullbands.core.inference.request import read_request

_CHUNK_VALUES = 2**23


@dataclass(frozen=True)
class Rate:
    """A measured size, and how far from `alpha` it may be before Monte Carlo error."""

    case: str
    test: str
    n: int
    alpha: float
    size: float
    se: float
    allowed: float


def pvalues(draw, n, count, tests, **options):
    """For each registry entry, p-values of `count` samples; `draw(rows)` gives a sample a row."""
    found, rows = [], max(_CHUNK_VALUES // n, 1)
    for start in range(0, count, rows):
        request = read_request(draw(min(rows, count - start)), axis=1, progress=False, **options)
        results, _ = examine_many(request, tests, detailed=False)
        found.append([result.pvalue for result in results])
    return dict(zip(tests, np.concatenate(found, axis=1), strict=True))


def rate(case, test, n, found, allowed, alpha=0.05, n_resamples=np.inf):
    """`n_resamples` is that of a simulated calibration which all the samples share."""
    found = found[~np.isnan(found)]
    se = np.sqrt(alpha * (1 - alpha) * (1 / len(found) + 1 / n_resamples))
    return Rate(case, test, n, alpha, np.mean(found <= alpha), se, allowed)
