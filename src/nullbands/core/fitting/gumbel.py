"""Maximum likelihood for the Gumbel distributions: one equation, in the rate 1 / scale."""

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats, row_dot
from nullbands.core.fitting.roots import solve_increasing
from nullbands.core.fitting.summaries import known_or, take, unit_deviations


def fit_gumbel_left(
    samples: Floats, loc: float | None, scale: float | None
) -> tuple[Floats, Floats]:
    """Location and scale of the density exp(z - exp(z))."""
    # Measured from the maximum, no exponential can overflow.
    centre = known_or(loc, samples[:, -1])
    deviations, unit = unit_deviations(samples, centre)
    if loc is not None:
        return centre, unit / _rate_about_zero(deviations)
    rate = _profile_rate(deviations) if scale is None else unit / scale
    fitted_scale = known_or(scale, unit / rate)
    deviations *= rate[:, None]
    mean_weight = np.exp(deviations, out=deviations).mean(axis=1)
    return centre + fitted_scale * np.log(mean_weight), fitted_scale


def fit_gumbel_right(
    samples: Floats, loc: float | None, scale: float | None
) -> tuple[Floats, Floats]:
    """Location and scale of the mirror image of `fit_gumbel_left`'s density."""
    mirrored_loc, fitted_scale = fit_gumbel_left(
        -samples[:, ::-1], None if loc is None else -loc, scale
    )
    return -mirrored_loc, fitted_scale


def _profile_rate(deviations: Floats) -> Floats:
    """Solve k (weighted mean - mean) = 1, with weights exp(k y), for rows y that end in 0."""
    mean = deviations.mean(axis=1)
    variance = row_dot(deviations, deviations) / deviations.shape[1] - mean**2

    def equation(log_rate: Floats, rows: Ints) -> tuple[Floats, Floats]:
        y, rate = take(deviations, rows), np.exp(log_rate)
        weights = y * rate[:, None]
        total = np.exp(weights, out=weights).sum(axis=1)
        weights *= y
        first, second = weights.sum(axis=1) / total, row_dot(weights, y) / total
        excess = first - mean[rows]
        return np.log(rate * excess), 1 + rate * (second - first**2) / excess

    return floats(np.exp(solve_increasing(equation, np.log(np.pi / np.sqrt(6 * variance)))))


def _rate_about_zero(deviations: Floats) -> Floats:
    """Solve mean(z (exp(z) - 1)) = 1 for z = k y."""
    n = deviations.shape[1]

    def equation(log_rate: Floats, rows: Ints) -> tuple[Floats, Floats]:
        z = take(deviations, rows) * np.exp(log_rate)[:, None]
        terms = z * np.expm1(z)
        total = terms.sum(axis=1)
        return np.log(total / n), 1 + row_dot(z, terms + z) / total

    # The second bound keeps an outlier on the short side from overflowing.
    start = np.minimum(1 / np.abs(deviations).mean(axis=1), np.log1p(n) / np.abs(deviations[:, -1]))
    return floats(np.exp(solve_increasing(equation, np.log(start))))
