"""Correlation of the sample mean with the variance and the third moment (Thulin 2010).

All are oriented so that positive means right skew or long tails.
"""

import math

import numpy as np

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.laws import Law, Normal
from nullbands.core.sample import Sample, once_per_sample
from nullbands.core.statistics.moments import shape


@once_per_sample
def _sixth_moment(sample: Sample) -> Floats:
    cubes = sample.z * sample.z
    cubes *= sample.z
    return sample.mean(cubes, cubes)


def fisher_z(covariance: Floats, variance: Floats) -> Floats:
    """artanh of a correlation; finite for two-point samples, and 0 where nothing varies."""
    correlation = np.where(variance > 1e-12, covariance / np.sqrt(np.maximum(variance, TINY)), 0)
    return floats(np.arctanh(np.clip(correlation, -1 + 1e-12, 1 - 1e-12)))


def thulin_z2(sample: Sample) -> Floats:
    n, (skew, kurt) = sample.n, shape(sample)
    return floats(skew / np.sqrt(kurt - (n - 3) / (n - 1)))


def thulin_z3(sample: Sample) -> Floats:
    n, (skew, kurt) = float(sample.n), shape(sample)
    excess = kurt - 3
    sixth_cumulant = _sixth_moment(sample) - 15 * excess - 10 * skew**2 - 15
    variance = sixth_cumulant + 9 * n / (n - 1) * (excess + skew**2)
    variance += 6 * n * n / ((n - 1) * (n - 2))
    return floats(excess / np.sqrt(variance))


def lin_mudholkar(sample: Sample) -> Floats:
    # Without z_i the variance is proportional to 1 - z_i^2/(n - 1).
    roots = np.cbrt(1 - sample.z * sample.z / (sample.n - 1))
    roots -= sample.mean(roots)[:, None]
    roots *= -sample.n
    return fisher_z(sample.mean(roots, sample.z), sample.mean(roots, roots))


def mudholkar_z3(sample: Sample) -> Floats:
    # Without z_i the third moment falls linearly with z_i^3 - slope z_i.
    skew, kurt = shape(sample)
    slope = 3 * (sample.n - 1) / (sample.n + 1)
    return fisher_z(kurt - slope, _sixth_moment(sample) - skew**2 - 2 * slope * kurt + slope**2)


def z2_limit(n: int) -> Law:
    return Normal(0, math.sqrt(3 / n))


def z3_limit(n: int) -> Law:
    return Normal(0, math.sqrt(4 / n))
