"""Second-power skewness and kurtosis (Desgagné and Lafaye de Micheaux 2018)."""

import math

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.sample import Sample, once_per_sample

_B2_VARIANCE = 3 - 8 / math.pi
_K2_MEAN = (2 - math.log(2) - np.euler_gamma) / 2
_K2_VARIANCE = (3 * math.pi**2 - 28) / 8


@once_per_sample
def _measures(sample: Sample) -> tuple[Floats, Floats]:
    """B_2 and K_2."""
    size = np.abs(sample.z)
    b2 = sample.mean(size, sample.z)
    terms = size + TINY
    np.log(terms, out=terms)
    terms *= size
    return b2, sample.mean(terms, size)


def _apd_scores(sample: Sample) -> tuple[Floats, Floats]:
    n, (b2, k2) = sample.n, _measures(sample)
    centre = _K2_MEAN ** (1 / 3) * (1 - 1.026 / n)
    variance = _K2_MEAN ** (-4 / 3) * _K2_VARIANCE / 9 * (1 - 2.25 / n**0.8)
    return (
        b2 * math.sqrt(n / (_B2_VARIANCE * (1 - 1.9 / n))),
        (np.cbrt(np.maximum(k2 - b2 * b2, 0)) - centre) * math.sqrt(n / variance),
    )


def apd(sample: Sample) -> Floats:
    skew, kurt = _apd_scores(sample)
    return skew**2 + kurt**2


def epd(sample: Sample) -> Floats:
    n = sample.n
    # K_2 is 0 for a balanced two-point sample, where rounding may leave it just negative.
    doubled = np.maximum(2 * _measures(sample)[1], 1e-15)
    transformed = special.boxcox(doubled, -0.06 + 2.1 / n**0.67)
    centre = special.boxcox(2 * _K2_MEAN, -0.06) - 1.32 / n**0.95
    variance = (2 * _K2_MEAN) ** -2.12 * 4 * _K2_VARIANCE - 3.78 / n**0.733
    return floats((transformed - centre) * math.sqrt(n / variance))


def epd_components(sample: Sample) -> dict[str, Floats]:
    k2 = _measures(sample)[1]
    return {"K2": k2, "unadjusted": (k2 - _K2_MEAN) * math.sqrt(sample.n / _K2_VARIANCE)}


def apd_components(sample: Sample) -> dict[str, Floats]:
    (b2, k2), (skew, kurt) = _measures(sample), _apd_scores(sample)
    return {
        "z_skewness": skew,
        "z_kurtosis": kurt,
        "B2": b2,
        "K2": k2,
        "net_kurtosis": k2 - b2 * b2,
        "unadjusted": sample.n * (b2**2 / _B2_VARIANCE + (k2 - _K2_MEAN) ** 2 / _K2_VARIANCE),
    }
