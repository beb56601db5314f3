"""Families whose maximum likelihood estimates have a closed form."""

import numpy as np

from nullbands.core.arrays import Floats, row_dot
from nullbands.core.fitting.summaries import known_or, mean_deviation, median, unit_deviations


def fit_normal(samples: Floats, loc: float | None, scale: float | None) -> tuple[Floats, Floats]:
    """The mean, and the root mean square deviation."""
    centre = known_or(loc, median(samples))
    deviations, unit = unit_deviations(samples, centre)
    if loc is None:
        offset = deviations.mean(axis=1)
        deviations -= offset[:, None]
        centre = centre + unit * offset
    return centre, unit * np.sqrt(row_dot(deviations, deviations) / samples.shape[1])


def fit_exponential(
    samples: Floats, loc: float | None, scale: float | None
) -> tuple[Floats, Floats]:
    """The minimum, and the mean excess over it."""
    origin = known_or(loc, samples[:, 0])
    return origin, mean_deviation(samples, origin)


def fit_laplace(samples: Floats, loc: float | None, scale: float | None) -> tuple[Floats, Floats]:
    """The median, and the mean distance from it."""
    centre = known_or(loc, median(samples))
    return centre, mean_deviation(samples, centre)


def fit_uniform(samples: Floats, loc: float | None, scale: float | None) -> tuple[Floats, Floats]:
    """The minimum and the range. An interval of known length is centred on the sample."""
    origin = known_or(loc, samples[:, 0])
    length = samples[:, -1] - origin
    if scale is not None:
        origin = origin - (scale - length) / 2
    return origin, length


def fit_log_uniform(
    samples: Floats, a: float | None, b: float | None, loc: float, scale: float
) -> tuple[Floats, ...]:
    """The shapes are the ends of the support, and so the extremes."""
    lowest, highest = (samples[:, 0] - loc) / scale, (samples[:, -1] - loc) / scale
    return lowest, highest, np.full(len(samples), loc), np.full(len(samples), scale)
