"""The skew normal's start and limits. From elsewhere a search can stop short of the maximum.

Its likelihood is stationary at the normal for every sample, and is often highest at a half-normal,
beyond a valley.
"""

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.fitting.closed_form import fit_normal
from nullbands.core.fitting.parameters import LARGEST_SHAPE
from nullbands.core.fitting.summaries import unit_deviations

_CLEARANCE = 4.5  # the extreme value keeps all but 3e-6 of its half-normal density


def moment_start(samples: Floats) -> Floats:
    """The method of moments, with the skewness held inside the family's range."""
    mean, sd = fit_normal(samples, None, None)
    z = (samples - mean[:, None]) / sd[:, None]
    skewness = np.clip((z * z * z).mean(axis=1), -0.9, 0.9)
    offset = np.cbrt(2 * skewness / (4 - np.pi))  # of the mean from loc, in standard deviations
    delta = offset * np.sqrt(np.pi / 2 / (1 + offset**2))
    return np.column_stack(
        [delta / np.sqrt(1 - delta**2), mean - sd * offset, sd * np.hypot(1, offset)]
    )


def half_normal(samples: Floats, side: int) -> Floats:
    """The best fit among those that end on each row's lowest (0) or highest (1) value."""
    extreme, shape = samples[:, -side], (1 - 2 * side) * LARGEST_SHAPE
    deviations, unit = unit_deviations(samples, extreme)
    scale = unit * np.sqrt((deviations**2).mean(axis=1))
    return np.column_stack(
        [np.full(len(scale), shape), extreme - _CLEARANCE * scale / shape, scale]
    )
