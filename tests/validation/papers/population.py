"""A whole distribution in the place of a sample, so that a statistic gives its population value."""

import numpy as np
from scipy import stats

from nullbands.core.sample import Sample

SCORES = np.linspace(-12, 12, 4801)
WEIGHTS = stats.norm.pdf(SCORES) / stats.norm.pdf(SCORES).sum()


class Population(Sample):
    """Quantiles at evenly spaced normal scores, weighted for the trapezoidal rule."""

    def __init__(self, distribution, symmetric=False):
        tails = stats.norm.cdf(SCORES[SCORES < 0])
        median, low = distribution.median(), distribution.ppf(tails)
        high = 2 * median - low if symmetric else distribution.isf(tails)
        x = np.concatenate([low, [median], high[::-1]])
        x -= WEIGHTS @ x
        super().__init__(x[None] / np.sqrt(WEIGHTS @ x**2))
        self.n = 10**12

    def mean(self, values, times=None):
        return (values if times is None else values * times) @ WEIGHTS
