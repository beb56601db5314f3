"""Statistics of Pearson's skewness and kurtosis."""

import math

import numpy as np

from nullbands.core.arrays import Floats, floats
from nullbands.core.sample import Sample, once_per_sample

_POLE_MARGIN = 0.01


@once_per_sample
def shape(sample: Sample) -> tuple[Floats, Floats]:
    """Skewness and kurtosis (3 for the normal)."""
    squares = sample.z * sample.z
    return sample.mean(squares, sample.z), sample.mean(squares, squares)


def dagostino_score(skewness: Floats, n: float) -> Floats:
    """D'Agostino's (1970) normal score of the sample skewness."""
    n = float(n)
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    excess = math.sqrt(2 * (beta - 1)) - 2
    scaled = skewness * math.sqrt(excess * (n + 1) * (n + 3) / (12 * (n - 2)))
    return floats(np.arcsinh(scaled) / math.sqrt(math.log1p(excess) / 2))


def anscombe_glynn_score(kurtosis: Floats, n: float) -> Floats:
    """Anscombe and Glynn's (1983) normal score of the sample kurtosis.

    Their formula has a pole, past which very flat samples get the sign of long tails. From just
    before the pole the score goes on falling, as the standardized kurtosis does.
    """
    n = float(n)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    standard = (kurtosis - 3 * (n - 1) / (n + 1)) / math.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    df = 6 + 8 / skew * (2 / skew + math.sqrt(1 + 4 / skew**2))
    slope = math.sqrt(2 / (df - 4))
    regular = np.maximum(standard, (_POLE_MARGIN - 1) / slope)
    root = np.cbrt((1 - 2 / df) / (1 + regular * slope))
    return floats((1 - 2 / (9 * df) - root) * math.sqrt(4.5 * df) + (standard - regular))


def shenton_bowman_score(skewness: Floats, kurtosis: Floats, n: float) -> Floats:
    """The normal score of kurtosis given skewness (Doornik and Hansen 1994, equation 2)."""
    n = float(n)
    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n * n + 15 * n - 4))
    square = skewness * skewness
    alpha = common * ((n - 2) * (n * n + 27 * n - 70) + square * (n - 7) * (n * n + 2 * n - 5))
    chi = np.maximum(kurtosis - 1 - square, 0) * common * (n**3 + 37 * n * n + 11 * n - 313)
    return floats((np.cbrt(chi / (2 * alpha)) - 1 + 1 / (9 * alpha)) * np.sqrt(9 * alpha))


def skewness(sample: Sample) -> Floats:
    return dagostino_score(shape(sample)[0], sample.n)


def kurtosis(sample: Sample) -> Floats:
    return anscombe_glynn_score(shape(sample)[1], sample.n)


def jarque_bera(sample: Sample) -> Floats:
    skew, kurt = shape(sample)
    return sample.n * (skew**2 / 6 + (kurt - 3) ** 2 / 24)


def dagostino_pearson(sample: Sample) -> Floats:
    return skewness(sample) ** 2 + kurtosis(sample) ** 2


def doornik_hansen(sample: Sample) -> Floats:
    return skewness(sample) ** 2 + shenton_bowman_score(*shape(sample), sample.n) ** 2


def shape_components(sample: Sample) -> dict[str, Floats]:
    return dict(zip(("skewness", "kurtosis"), shape(sample), strict=True))


def jarque_bera_components(sample: Sample) -> dict[str, Floats]:
    skew, kurt = shape(sample)
    return {
        "z_skewness": skew * math.sqrt(sample.n / 6),
        "z_kurtosis": (kurt - 3) * math.sqrt(sample.n / 24),
        **shape_components(sample),
    }


def dagostino_pearson_components(sample: Sample) -> dict[str, Floats]:
    scores = {"z_skewness": skewness(sample), "z_kurtosis": kurtosis(sample)}
    return scores | shape_components(sample)


def doornik_hansen_components(sample: Sample) -> dict[str, Floats]:
    return {
        "z_skewness": skewness(sample),
        "z_kurtosis": shenton_bowman_score(*shape(sample), sample.n),
        **shape_components(sample),
    }
