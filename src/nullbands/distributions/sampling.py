"""Random variates that more than one distribution is built from."""

from typing import TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats

RandomSource: TypeAlias = np.random.Generator | np.random.RandomState
Size: TypeAlias = tuple[int, ...]


def log_gamma_variates(shape: Floats | float, size: Size, source: RandomSource) -> Floats:
    """Logarithms of gamma variates, right even where the variates themselves underflow.

    A Gamma(a) variate is a Gamma(a + 1) variate times a uniform one to the power 1 / a.
    """
    larger = source.standard_gamma(shape + 1, size)
    return floats(np.log(larger) - source.standard_exponential(size) / shape)
