"""What the probes average: the residuals for trend, and their capped sizes for spread."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from nullbands.core.arrays import TINY, Floats, floats, row_dot, row_sum
from nullbands.core.sample import Sample, once_per_sample

Heights: TypeAlias = Callable[[Sample], Floats]

_CAP = 3.0  # times the mean size, which is 2.4 sd for normal errors
_RARE = 0.1  # a count with less variance than this has a Pearson residual with a very long tail


def residuals(sample: Sample) -> Floats:
    return sample.in_row_order


@once_per_sample
def pearson(sample: Sample) -> Floats:
    """Unlike quantile residuals, they keep a mean of 0 when the model's variance is wrong."""
    model, params, record = sample.origin
    variances = np.broadcast_to(model.variances(params), record.values.shape)
    least = np.minimum(variances.mean(axis=1, keepdims=True) / 2, _RARE) * model.traits.discrete
    return floats((record.values - sample.means()) / np.sqrt(np.maximum(variances, least) + TINY))


@once_per_sample
def capped_sizes(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Standardized, so that long tails leave their null alone; and the mean and sd they had."""
    capped = np.sqrt(sample.squares_in_row_order)
    np.minimum(capped, _CAP / sample.n * row_sum(capped)[:, None], out=capped)
    mean = row_sum(capped) / sample.n
    capped -= mean[:, None]
    sd = np.sqrt(row_dot(capped, capped) / sample.n) + 1e-6 * mean + TINY
    capped /= sd[:, None]
    return capped, mean, sd


@once_per_sample
def plain_sizes(sample: Sample) -> Floats:
    return np.sqrt(sample.squares_in_row_order)


def sizes(sample: Sample) -> Floats:
    return capped_sizes(sample)[0]


def with_squares(sample: Sample, heights: Heights) -> tuple[Floats, Floats, Floats]:
    """The heights and their squares, stored as a sparse product reads them; and the mean square."""
    if (key := (with_squares, heights)) not in sample.memo:
        values = np.asfortranarray(heights(sample))
        squares = values * values
        pooled = squares.mean(axis=1)
        if heights is sizes:  # those of the capped sizes themselves, standardized in turn
            _, mean, sd = capped_sizes(sample)
            squares += 2 * (mean / sd)[:, None] * values
            squares -= 1
            squares /= np.sqrt(row_dot(squares, squares) / sample.n)[:, None] + TINY
        sample.memo[key] = values, squares, pooled
    found: tuple[Floats, Floats, Floats] = sample.memo[key]
    return found


def units_of(heights: Heights) -> str:
    return "Pearson residual" if heights is pearson else ""
