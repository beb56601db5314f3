"""The APD, the GAt and normal mixtures, against their own densities and known special cases."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from nullbands.distributions import apd, gat, normal_mixture

DISTRIBUTIONS = {
    "apd right": apd(0.3, 1.5),
    "apd left, long": apd(0.8, 0.7, loc=1, scale=0.5),
    "apd nearly uniform": apd(0.4, 400),
    "gat left": gat(1.4, 9, 0.76),
    "gat right": gat(3, 2, 1.5, loc=1, scale=2),
    "gat with a plateau": gat(400, 0.02, 1.2),
    "contaminated": normal_mixture([0.8, 0.2], 0, [1, 5]),
    "three modes": normal_mixture([0.2, 0.5, 0.3], [-6, 0, 3], [0.5, 1, 0.2]),
}
LEVELS = np.array([0.001, 0.03, 0.2, 0.45, 0.6, 0.9, 0.999])
every_distribution = pytest.mark.parametrize(
    "dist", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS.keys()
)


def cumulative_integrals(dist, functions):
    """Integrals of each function times the density, up to each of the LEVELS' quantiles and inf.

    The quantiles only place the panels. A tanh-sinh rule on each copes with kinks at its ends.
    """
    mode, tails = dist.kwds.get("loc", 0), np.geomspace(1e-40, 0.5, 120)
    body = np.linspace(0.005, 0.995, 199)
    edges = np.unique(np.r_[dist.ppf(np.r_[tails, body, LEVELS]), dist.isf(tails), mode])
    t = np.linspace(-3, 3, 193)
    nodes = special.expit(np.pi * np.sinh(t))
    weights = np.pi * np.cosh(t) * nodes * (1 - nodes)
    x = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    mass = dist.pdf(x) * np.diff(edges)[:, None] * weights
    ends = np.r_[np.searchsorted(edges, dist.ppf(LEVELS)) - 1, -1]
    return [integrate.trapezoid(f(x) * mass, t).cumsum()[ends] for f in functions]


@every_distribution
def test_density_integrates_to_the_cdf_and_to_one(dist):
    (mass,) = cumulative_integrals(dist, [np.ones_like])
    assert_allclose(mass, [*LEVELS, 1], rtol=1e-9)
    assert_allclose(dist.cdf(dist.ppf(LEVELS)), mass[:-1], rtol=1e-9)
    assert_allclose(dist.sf(dist.ppf(LEVELS)), mass[-1] - mass[:-1], rtol=1e-8)
    assert_allclose(dist.logpdf(dist.ppf(LEVELS)), np.log(dist.pdf(dist.ppf(LEVELS))))


@every_distribution
def test_moments_are_the_densitys(dist):
    powers = [lambda x, k=k: x**k for k in (1, 2, 3, 4)]
    m1, m2, m3, m4 = (values[-1] for values in cumulative_integrals(dist, powers))
    variance = m2 - m1**2
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    excess = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    assert_allclose(dist.stats("mvsk"), [m1, variance, skewness, excess], rtol=1e-8, atol=1e-10)


@every_distribution
def test_far_tails_invert(dist):
    tails = np.array([1e-250, 1e-40, 1e-9])
    assert_allclose(dist.cdf(dist.ppf(tails)), tails, rtol=1e-9)
    assert_allclose(dist.sf(dist.isf(tails)), tails, rtol=1e-9)


@every_distribution
def test_ends_of_the_line(dist):
    ends = np.array([-np.inf, -1e300, 1e300, np.inf])
    assert_array_equal(dist.cdf(ends), [0, 0, 1, 1])
    assert_array_equal(dist.pdf(ends), 0)
    assert_array_equal(dist.ppf([0, 1]), [-np.inf, np.inf])


@every_distribution
@pytest.mark.parametrize("source", [np.random.default_rng, np.random.RandomState])
def test_sampler_follows_the_cdf(dist, source):
    sample = dist.rvs(size=(100, 1000), random_state=source(0))
    assert sample.shape == (100, 1000)
    observed = np.array([(sample <= x).mean() for x in dist.ppf(LEVELS)])
    standard_error = np.sqrt(LEVELS * (1 - LEVELS) / sample.size)
    assert (np.abs(observed - LEVELS) < 4 * standard_error).all()


@every_distribution
def test_pickled_copy_draws_the_same(dist):
    copy = pickle.loads(pickle.dumps(dist))
    assert_array_equal(copy.rvs(size=5, random_state=3), dist.rvs(size=5, random_state=3))
    assert np.ndim(copy.rvs(random_state=3)) == 0


@pytest.mark.parametrize(
    ("dist", "same"),
    [
        (apd(0.5, 2), stats.norm()),
        (apd(0.5, 1), stats.laplace(scale=2)),
        (apd(0.5, 3.5), stats.gennorm(3.5, scale=2 ** (1 / 3.5))),
        (apd(0.2, 1), stats.laplace_asymmetric(0.5, scale=2.5)),
        (gat(2, 3.5, 1, scale=np.sqrt(2)), stats.t(7)),
        (normal_mixture([1], 2, 3), stats.norm(2, 3)),
        (normal_mixture([0, 0.25, 0.75], [9, 2, 2], 3), stats.norm(2, 3)),
    ],
)
def test_special_cases_match_scipy(dist, same):
    x = np.linspace(-6, 6, 13)
    for method in ("logpdf", "cdf", "sf"):
        assert_allclose(getattr(dist, method)(x), getattr(same, method)(x), rtol=1e-10)
    assert_allclose(dist.ppf(LEVELS), same.ppf(LEVELS), rtol=1e-8, atol=1e-12)
    assert_allclose(dist.moment(4), same.moment(4), rtol=1e-10)


def test_sixth_moments():
    assert apd(0.5, 2).moment(6) == pytest.approx(15)
    assert normal_mixture([0.5, 0.5], 0, [1, 2]).moment(6) == pytest.approx(15 * (1 + 2**6) / 2)
    student_7 = gat(2, 3.5, 1, scale=np.sqrt(2))
    assert student_7.moment(6) == pytest.approx(15 * 7**3 / (5 * 3 * 1))


def test_apd_is_equation_1_of_desgagne_and_lafaye_de_micheaux():
    x = np.array([-2.0, -0.3, 0.4, 3])
    for alpha, lam in itertools.product([0.1, 0.65], [0.5, 1.7, 6]):
        delta = 2 * alpha**lam * (1 - alpha) ** lam / (alpha**lam + (1 - alpha) ** lam)
        side = (0.5 + np.sign(x) * (0.5 - alpha)) ** lam
        peak = (delta / 2) ** (1 / lam) / special.gamma(1 + 1 / lam)
        assert_allclose(apd.pdf(x, alpha, lam), peak * np.exp(-delta / side * abs(x) ** lam / 2))


def test_apd_can_be_fitted():
    sample = apd(0.3, 1.5).rvs(size=300, random_state=0)
    assert apd.logpdf(sample, *apd.fit(sample)).sum() >= apd.logpdf(sample, 0.3, 1.5).sum()


def test_paolellas_gat_fit_describes_the_log_of_jarque_bera():
    # Paolella (2015), section 5.1, n = 50. At the true 5% point this fit gives 0.0476.
    fit = gat(1.3727, 9.2617, 0.7633, loc=0.3432, scale=1.0971)
    samples = np.random.default_rng(0).standard_normal((40_000, 50))
    point = np.quantile(stats.jarque_bera(samples, axis=1).statistic, 0.95)
    standard_error = np.sqrt(0.05 * 0.95 / len(samples))
    assert fit.sf(np.log(point)) == pytest.approx(0.0476, abs=4 * standard_error)


def test_gat_moments_that_do_not_exist():
    assert_array_equal(gat(2, 0.5, 1.3).mean(), np.nan)
    assert gat(2, 1, 1.3).var() == np.inf
    assert gat(2, 2, 1).stats("k") == np.inf


def test_shapes_broadcast():
    alphas = np.array([0.2, 0.5, 0.9])
    assert_allclose(apd.cdf(0, alphas, [[1], [3]]), [alphas, alphas])
    assert_allclose(gat.cdf(0, 2, 3, [0.5, 2]), [0.8, 0.2])
    assert gat.rvs(2, [3, 4], 1, size=(5, 2), random_state=0).shape == (5, 2)


@pytest.mark.parametrize("dist", [apd(0, 2), apd(1, 2), apd(0.5, 0), gat(0, 1, 1), gat(1, 1, -1)])
def test_invalid_shapes_behave_as_in_scipy(dist):
    assert np.isnan(dist.pdf(0))
    with pytest.raises(ValueError, match="Domain error"):
        dist.rvs()


def test_mixture_quantiles_with_many_distant_components():
    dist = normal_mixture(np.full(30, 1 / 30), 1e3 * np.arange(30), np.geomspace(0.01, 100, 30))
    levels = np.arange(1, 120) / 120  # every fourth lies on a plateau between two components
    assert_allclose(dist.cdf(dist.ppf(levels)), levels, rtol=1e-10)


def test_mixture_moments_far_from_the_origin():
    assert_allclose(normal_mixture([0.5, 0.5], [1e9 - 1, 1e9 + 1], 1).stats("vk"), [2, -0.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 0.6], 0, 1), "must sum to 1"),
        (([1.5, -0.5], 0, 1), "must not be negative"),
        (([np.nan, 1], 0, 1), "must sum to 1"),
        (([], 0, 1), "must sum to 1"),
        ((1, 0, 1), "one-dimensional"),
        (([0.5, 0.5], [0, 1, 2], 1), "means must be one number, or one for each of the 2"),
        (([0.5, 0.5], [0, np.inf], 1), "means must be finite"),
        (([0.5, 0.5], 0, [1, 0]), "sds must be positive"),
    ],
)
def test_bad_mixtures_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        normal_mixture(*arguments)


def test_entropy_of_a_mixture_of_far_components():
    entropy = normal_mixture([0.5, 0.5], [-6, 6], 1).entropy()
    assert entropy == pytest.approx(stats.norm.entropy() + np.log(2), abs=1e-6)
