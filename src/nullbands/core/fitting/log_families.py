"""Families that are location-scale families on the log scale, once the origin is known."""

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.fitting.closed_form import fit_normal
from nullbands.core.fitting.gumbel import fit_gumbel_left
from nullbands.core.fitting.summaries import known_or


def fit_lognormal(
    samples: Floats, s: float | None, loc: float, scale: float | None
) -> tuple[Floats, Floats, Floats]:
    """The logarithms are normal, with mean log(scale) and standard deviation s."""
    logs, unit = log_ratios(samples, loc, scale)
    log_scale, fitted_s = fit_normal(logs, None if scale is None else 0.0, s)
    return fitted_s, np.full(len(samples), loc), unit * np.exp(log_scale)


def fit_weibull(
    samples: Floats, c: float | None, loc: float, scale: float | None
) -> tuple[Floats, Floats, Floats]:
    """The logarithms are left-skewed Gumbel, with location log(scale) and scale 1 / c."""
    logs, unit = log_ratios(samples, loc, scale)
    log_scale, inverse_c = fit_gumbel_left(
        logs, None if scale is None else 0.0, None if c is None else 1 / c
    )
    return 1 / inverse_c, np.full(len(samples), loc), unit * np.exp(log_scale)


def log_ratios(samples: Floats, loc: float, scale: float | None) -> tuple[Floats, Floats]:
    """Return log((samples - loc) / unit) and the unit; NaN for a row that is not above `loc`.

    The unit is the known scale, or else the geometric mean of the row's extremes. Dividing
    first keeps the digits that the logarithm of a huge or tiny number would lose.
    """
    ratios = samples - loc
    unit = known_or(scale, np.sqrt(ratios[:, 0]) * np.sqrt(ratios[:, -1]))
    unit[ratios[:, 0] <= 0] = np.nan
    ratios /= unit[:, None]
    return np.log(ratios, out=ratios), unit
