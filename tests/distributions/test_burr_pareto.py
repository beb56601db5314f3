"""The Burr-Pareto-logistic, against its density, its definition and its limits."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from nullbands.distributions import burr_pareto_logistic

POINTS = np.array([[-2.0, -2], [-1, 0.5], [0, 0], [1.5, -0.5], [1, 2]])
PARAMETERS = [(0.1, -1), (0.1, 0.5), (1, 1), (2, -0.5), (500, -1)]


@pytest.mark.parametrize(("alpha", "beta"), PARAMETERS)
def test_density_has_normal_margins_and_integrates_to_the_cdf(alpha, beta):
    dist = burr_pareto_logistic(alpha, beta)
    nodes, weights = special.roots_sh_legendre(6)
    x = ((np.arange(-56, 56)[:, None] + nodes) / 8).ravel()
    weights = np.tile(weights, 112) / 8
    density = dist.pdf(np.stack(np.meshgrid(x, x, indexing="ij"), axis=-1))
    assert weights @ density @ weights == pytest.approx(1, abs=1e-7)
    assert_allclose(density @ weights, stats.norm.pdf(x), atol=1e-6)
    masses = [(weights * (x < a)) @ density @ (weights * (x < b)) for a, b in POINTS]
    assert_allclose(dist.cdf(POINTS), masses, atol=1e-7)


@pytest.mark.parametrize(("alpha", "beta"), [(1, -1), (2.5, 0.7)])
def test_cdf_is_the_gamma_mixture_of_fgm_exponentials(alpha, beta):
    thresholds = special.ndtr(POINTS) ** (-1 / alpha) - 1

    def given(g):
        a, b = np.exp(-g * thresholds).T
        return a * b * (1 + beta * (1 - a) * (1 - b)) * g ** (alpha - 1) * np.exp(-g)

    expected = integrate.quad_vec(given, 0, np.inf)[0] / special.gamma(alpha)
    assert_allclose(burr_pareto_logistic(alpha, beta).cdf(POINTS), expected, rtol=1e-7)


# At alpha = 0.002 a fifth of all gamma variates underflow.
@pytest.mark.parametrize(("alpha", "beta"), [*PARAMETERS, (0.002, 1)])
def test_sampler_follows_the_cdf(alpha, beta):
    dist = burr_pareto_logistic(alpha, beta)
    sample = dist.rvs(100_000, np.random.default_rng(0))
    assert np.isfinite(sample).all()
    points = np.vstack([POINTS, [[-1.5, np.inf], [np.inf, 1]]])
    expected = dist.cdf(points)
    observed = np.array([(sample <= point).all(axis=1).mean() for point in points])
    standard_error = np.sqrt(expected * (1 - expected) / len(sample))
    assert (np.abs(observed - expected) < 4 * standard_error).all()


def test_large_alpha_is_the_fgm_copula():
    u, v = special.ndtr(POINTS).T
    expected = stats.norm.pdf(POINTS).prod(axis=1) * (1 + 0.6 * (1 - 2 * u) * (1 - 2 * v))
    assert_allclose(burr_pareto_logistic(1e9, 0.6).pdf(POINTS), expected, rtol=1e-7)


def test_far_points():
    dist = burr_pareto_logistic(0.1, 0)
    # On the diagonal Clayton's copula tends to u 2^-alpha, long after u^(-1/alpha) overflows.
    assert dist.cdf([-20, -20]) == pytest.approx(special.ndtr(-20) * 2**-0.1, rel=1e-10, abs=0)
    assert np.isfinite(dist.logpdf([[-50, -50], [-50, 50], [50, 50]])).all()
    ends = [[np.inf, np.inf], [-np.inf, 0], [-np.inf, -np.inf], [0, np.inf]]
    assert_allclose(dist.cdf(ends), [1, 0, 0, 0.5])
    assert_array_equal(dist.logpdf(ends), -np.inf)
    assert np.isnan(dist.pdf([np.nan, 0]))


@pytest.mark.parametrize(("size", "shape"), [(None, (2,)), (1, (1, 2)), ((3, 4), (3, 4, 2))])
@pytest.mark.parametrize("source", [int, np.random.default_rng, np.random.RandomState])
def test_shapes_seeds_and_pickling(size, shape, source):
    dist = burr_pareto_logistic(0.5, 0.5)
    sample = dist.rvs(size=size, random_state=source(1))
    assert sample.shape == shape
    assert np.shape(dist.pdf(sample)) == shape[:-1]
    assert_array_equal(pickle.loads(pickle.dumps(dist)).rvs(size, source(1)), sample)


@pytest.mark.parametrize(
    ("alpha", "beta", "message"),
    [(0, 0, "alpha"), (np.inf, 0, "alpha"), (1, 1.01, "beta"), (1, np.nan, "beta")],
)
def test_bad_parameters_are_refused(alpha, beta, message):
    with pytest.raises(ValueError, match=f"{message} must"):
        burr_pareto_logistic(alpha, beta)


def test_points_must_have_two_coordinates():
    with pytest.raises(ValueError, match="2 coordinates"):
        burr_pareto_logistic(1, 0).pdf([0, 1, 2])
