"""The lags of a rounded series, against those from which it was drawn."""

import numpy as np
import pytest
from scipy import signal

from nullbands.core.fitting.whittle import Factor, before_rounding

N, STEP = 200_000, 1.5


def factor(polynomial, moving_average=False):
    polynomial = np.array(polynomial, dtype=float)
    return Factor(polynomial, np.flatnonzero(polynomial)[1:], moving_average)


@pytest.mark.parametrize(
    ("ar", "ma", "fitted_ar", "fitted_ma"),
    [
        ([1, -1.2, 0.4], [1], [1, -0.95, 0.17], [1]),
        ([1], [1, 0.7], [1], [1, 0.5]),
        ([1, 0, 0, 0, -0.7], [1, -0.4], [1, 0, 0, 0, -0.6], [1, -0.3]),
    ],
)
def test_the_true_filter_is_found_from_a_biased_fit(ar, ma, fitted_ar, fitted_ma):
    series = signal.lfilter(ma, ar, 1.2 * np.random.default_rng(0).normal(size=N))
    errors = signal.lfilter(fitted_ar, fitted_ma, STEP * np.round(series / STEP))
    pulse = signal.unit_impulse(100)
    noise = signal.lfilter(fitted_ar, fitted_ma, pulse * STEP / 12**0.5)
    found = before_rounding([factor(fitted_ar), factor(fitted_ma, True)], errors, noise)
    response = signal.lfilter(fitted_ma, fitted_ar, signal.lfilter(*found, pulse))
    # A weight's s.e. is under 2 / sqrt(N); the biased fits are off by 0.1 or more.
    np.testing.assert_allclose(response, signal.lfilter(ma, ar, 1.2 * pulse), atol=8 / N**0.5)


def test_the_filter_never_explodes():
    errors = signal.lfilter([1], [1, -0.3], np.random.default_rng(1).normal(size=300))
    _, below = before_rounding([factor([1, -1.05])], errors, 0.3 * np.array([1, -1.05]))
    assert np.abs(np.roots(below)).max() <= 1 + 1e-6
