"""Maximum likelihood for the von Mises distribution of angles, whose scale is known."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints
from nullbands.core.fitting.roots import solve_increasing
from nullbands.core.fitting.summaries import known_or

_LEAST_RESULTANT = 1e-9  # angles that lean away from a known direction fit the uniform limit
_SERIES_FROM = 1e4  # above it 1 - I1/I0 cancels, and its series is exact to rounding


def fit_von_mises(
    samples: Floats, kappa: float | None, loc: float | None, scale: float
) -> tuple[Floats, Floats, Floats]:
    """The mean direction, and the concentration that gives the mean cosine about it."""
    angles = samples / scale
    direction = np.arctan2(np.sin(angles).sum(axis=1), np.cos(angles).sum(axis=1))
    centre = known_or(loc, direction * scale)
    # This is 1 - cos, without its cancellation.
    spread = 2 * (np.sin((angles - centre[:, None] / scale) / 2) ** 2).mean(axis=1)
    resultant = np.maximum(1 - spread, _LEAST_RESULTANT)

    def equation(log_kappa: Floats, rows: Ints) -> tuple[Floats, Floats]:
        k = np.exp(log_kappa)
        ratio = special.i1e(k) / special.i0e(k)
        return ratio - resultant[rows], k * (1 - ratio**2) - ratio

    sharp = 1 / (2 * spread) + 1 / 4
    start = np.where(sharp > _SERIES_FROM, np.nan, 2 * resultant / (1 - resultant**2))
    fitted = np.where(
        sharp > _SERIES_FROM, sharp, np.exp(solve_increasing(equation, np.log(start)))
    )
    return fitted, centre, np.full(len(samples), scale)
