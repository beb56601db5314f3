"""G-kurtosis, alone and jointly with Pearson's (Bonett and Seier 2002)."""

import math

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.laws import LargerOfTwoNormals, Law, Mirrored, Normal
from nullbands.core.sample import Sample, once_per_sample
from nullbands.core.statistics import moments

_FACTOR, _STANDARD_ERROR = 13.29, 3.54
_PUBLISHED_CORRELATION = 0.77


@once_per_sample
def g_kurtosis(sample: Sample) -> Floats:
    return floats(-_FACTOR * np.log(sample.mean(np.abs(sample.z))))


def bonett_seier(sample: Sample) -> Floats:
    return (g_kurtosis(sample) - 3) * (math.sqrt(sample.n + 2) / _STANDARD_ERROR)


def joint(sample: Sample, alternative: str) -> Floats:
    """The more extreme of z_beta and z_omega, in the direction of the alternative."""
    both = np.stack([moments.kurtosis(sample), bonett_seier(sample)])
    if alternative == "less":
        return floats(both.min(axis=0))
    return floats((both if alternative == "greater" else np.abs(both)).max(axis=0))


def components(sample: Sample) -> dict[str, Floats]:
    return {"g_kurtosis": g_kurtosis(sample)}


def joint_components(sample: Sample) -> dict[str, Floats]:
    return {
        "z_kurtosis": moments.kurtosis(sample),
        "z_g_kurtosis": bonett_seier(sample),
        "kurtosis": moments.shape(sample)[1],
        "g_kurtosis": g_kurtosis(sample),
    }


def limit(n: int) -> Normal:
    """The large-sample law of z_omega, which drifts with n: its constants are rounded."""
    bias = _FACTOR * math.log(math.pi / 2) / 2 - 3
    sd = _FACTOR * math.sqrt((math.pi - 3) / 2)
    return Normal(bias * math.sqrt(n) / _STANDARD_ERROR, sd / _STANDARD_ERROR)


def _joint_law(alternative: str, correlation: float, omega: Normal) -> Law:
    if alternative == "less":
        return Mirrored(LargerOfTwoNormals(correlation, False, -omega.mean, omega.sd))
    return LargerOfTwoNormals(correlation, alternative == "two-sided", omega.mean, omega.sd)


def joint_approximation(n: int, alternative: str) -> Law:
    return _joint_law(alternative, _PUBLISHED_CORRELATION, Normal())


def joint_limit(n: int, alternative: str) -> Law:
    return _joint_law(alternative, (12 * (math.pi - 3)) ** -0.5, limit(n))
