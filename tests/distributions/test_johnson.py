"""The Johnson distribution with given moments, checked through scipy's own distributions."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, special, stats

from nullbands.distributions import johnson


def lognormal_kurtosis(skewness):
    if skewness == 0:
        return 3.0
    sigma = optimize.brentq(lambda s: stats.lognorm.stats(s, moments="s") - abs(skewness), 1e-3, 3)
    return 3 + stats.lognorm.stats(sigma, moments="k")


def raw_moments(dist):
    """Integrate powers of the quantile function over normal scores.

    Unlike the density, this stays bounded as the mass gathers at two points.
    """
    edges = np.arange(-16.0, 17)
    if dist.dist.name == "johnsonsb":
        gamma, delta = dist.args
        edges = np.unique(np.clip(np.r_[edges, gamma + delta * np.arange(-40, 41)], -16, 16))
    nodes, weights = special.roots_sh_legendre(20)
    z = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    mass = (np.diff(edges)[:, None] * weights).ravel() * stats.norm.pdf(z)
    tail = special.ndtr(-np.abs(z))
    x = np.where(z < 0, dist.ppf(tail), dist.isf(tail))
    return [mass @ x**k for k in (1, 2, 3, 4)]


@pytest.mark.parametrize("skewness", [0, 0.02, -0.02, 0.5, -1, 2, -2, 10])
def test_moments_from_the_boundary_to_far_above_the_lognormal_line(skewness):
    boundary, line = 1 + skewness**2, lognormal_kurtosis(skewness)
    for position in [1e-12, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-6, 1, 1 + 1e-6, 1.01, 3, 1000]:
        kurtosis = boundary + position * (line - boundary)
        dist = johnson(skewness, kurtosis)
        assert_allclose(raw_moments(dist), [0, 1, skewness, kurtosis], rtol=1e-8, atol=1e-8)
        if position != 1:
            assert dist.dist.name == ("johnsonsb" if position < 1 else "johnsonsu")


@pytest.mark.parametrize("skewness", [0, 1e-300, -1e-9, 1e-7, -1e-7, 1e-4])
@pytest.mark.parametrize("excess", [-1e-6, -1e-9, 0, 1e-9, 1e-6])
def test_moments_next_to_the_normal(skewness, excess):
    expected = [0, 1, skewness, 3 + excess]
    # The kurtosis may be moved by a relative 1e-8, and a location of 3 / skewness is rounded.
    assert_allclose(raw_moments(johnson(skewness, 3 + excess)), expected, rtol=0, atol=1e-7)


def test_strong_negative_skewness_just_below_the_line():
    kurtosis = lognormal_kurtosis(100) * (1 - 2e-8)
    assert_allclose(raw_moments(johnson(-100, kurtosis)), [0, 1, -100, kurtosis], 1e-6, 1e-6)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0.8, 3), (-0.5, 2.2), (-1, 7)])
def test_density_has_the_moments(skewness, kurtosis):
    dist = johnson(skewness, kurtosis)
    edges = dist.ppf(special.ndtr(np.linspace(-8, 8, 65)))
    panels = [
        integrate.fixed_quad(lambda x: x ** np.arange(5)[:, None] * dist.pdf(x), a, b, n=10)[0]
        for a, b in itertools.pairwise(edges)
    ]
    # The eight standard deviations leave out about 1e-8 of the fourth moment.
    assert_allclose(np.sum(panels, axis=0), [1, 0, 1, skewness, kurtosis], atol=1e-6)


def test_limits_of_the_system():
    assert johnson(0, 3).dist.name == "norm"
    skewness, excess = stats.lognorm.stats(0.5, moments="sk")
    right, left = johnson(skewness, 3 + excess), johnson(-skewness, 3 + excess)
    assert right.dist.name == "lognorm"
    assert right.args == pytest.approx((0.5,))
    levels = [0.001, 0.3, 0.999]
    assert_allclose(left.ppf(levels), -right.isf(levels), rtol=1e-12)


def test_recovers_the_parameters_of_an_unbounded_member():
    skewness, excess = stats.johnsonsu.stats(0.7, 1.3, moments="sk")
    assert johnson(skewness, 3 + excess).args == pytest.approx((0.7, 1.3), rel=1e-10)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(-1, 2.1), (1, 3), (0.5, 4.5)])
def test_pickled_copy_draws_samples_with_the_moments(skewness, kurtosis):
    dist = johnson(skewness, kurtosis)
    sample = pickle.loads(pickle.dumps(dist)).rvs(size=100_000, random_state=0)
    assert_array_equal(sample[:5], dist.rvs(size=5, random_state=0))
    powers = sample ** np.arange(1, 5)[:, None]
    standard_error = powers.std(axis=1) / np.sqrt(sample.size)
    assert (np.abs(powers.mean(axis=1) - [0, 1, skewness, kurtosis]) < 4 * standard_error).all()


@pytest.mark.parametrize(
    ("skewness", "kurtosis", "message"),
    [
        (2, 5, r"must exceed 1 \+ skewness\*\*2 = 5"),
        (-2, 4, "no continuous distribution has skewness -2"),
        (0, 0, "3, not 0, for the normal"),
        (np.nan, 3, "must be finite"),
        (0, np.inf, "must be finite"),
        (0, 1e13, "at most"),
    ],
)
def test_impossible_moments_are_refused(skewness, kurtosis, message):
    with pytest.raises(ValueError, match=message):
        johnson(skewness, kurtosis)
