"""The climb that serves every family, against scipy's densities and scipy's fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from nullbands.core.fitting import fit_samples, general
from nullbands.core.fitting.densities import QUICK_DENSITIES, log_density

SHAPES = {
    "beta": [(0.4, 3.0), (50.0, 0.7)],
    "fisk": [(0.5,), (30.0,)],
    "gamma": [(0.3,), (40.0,)],
    "genextreme": [(-0.4,), (0.0,), (1e-13,), (1.3,)],
    "genpareto": [(-1.4,), (0.0,), (0.6,)],
    "lognorm": [(0.01,), (2.0,)],
    "skewnorm": [(-30.0,), (0.0,), (2.0,)],
    "weibull_min": [(0.5,), (9.0,)],
}
CASES = [
    (stats.genextreme(-0.1, 50, 8), {}),
    (stats.genpareto(0.2, 0, 8), {"loc": 0}),
    (stats.genpareto(0.2, 3, 8), {}),
    (stats.skewnorm(0.5, 5, 2), {}),
    (stats.skewnorm(-6, 5, 2), {}),
    (stats.fisk(3, 0, 8), {"loc": 0}),
    (stats.fisk(4, 2, 8), {}),
    (stats.weibull_min(2.5, 2, 8), {}),
    (stats.gamma(5, 2, 3), {}),
]


def draw(frozen, shape):
    return np.sort(frozen.rvs(size=shape, random_state=np.random.default_rng(0)), axis=-1)


def height(family, samples, params):
    return family.logpdf(samples, *np.transpose(params)[..., None]).sum(axis=-1)


@pytest.fixture
def without_scipy(monkeypatch):
    monkeypatch.setattr(general, "fit_with_scipy", lambda *_: pytest.fail("a row went to scipy"))


def test_quick_densities_are_scipys():
    assert {type(getattr(stats, name)) for name in SHAPES} == set(QUICK_DENSITIES)
    z = np.array([-3, -0.4, 1e-6, 0.3, 0.95, 1.1, 6])
    for name, cases in SHAPES.items():
        for shapes in cases:
            family = getattr(stats, name)
            with np.errstate(all="ignore"):
                ours, theirs = log_density(family, z, *np.array(shapes)), family.logpdf(z, *shapes)
            assert_allclose(np.where(np.isnan(ours), -np.inf, ours), theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("frozen", "known"), CASES)
def test_no_less_likely_than_scipys_fit(frozen, known, without_scipy):
    family, samples = frozen.dist, draw(frozen, (4, 60))
    with np.errstate(all="ignore"):
        theirs = [family.fit(x, **{f"f{k}": v for k, v in known.items()}) for x in samples]
    for start in (None, np.array(frozen.args, dtype=float)):
        params, _ = fit_samples(family, samples, known, start)
        assert (height(family, samples, params) > height(family, samples, theirs) - 1e-3).all()


@pytest.mark.parametrize("shape", [0.7, 1.3, 6, 1e6])
def test_small_weibull_samples_settle_from_any_start(shape, without_scipy):
    samples = draw(stats.weibull_min(shape), (100, 20))
    given, ok = fit_samples(stats.weibull_min, samples, {}, np.array([shape, 0, 1]))
    own, _ = fit_samples(stats.weibull_min, samples, {})
    assert ok.all()
    fitted = [stats.weibull_min.cdf(samples, *p.T[..., None]) for p in (given, own)]
    # A few samples have both a smooth maximum and a spike on their lowest value.
    assert np.mean(np.abs(fitted[0] - fitted[1]).max(axis=1) < 2e-3) >= 0.95


def test_a_weibull_reaches_its_gumbel_limit(without_scipy):
    samples = -draw(stats.expon(), (5, 50))[:, ::-1]  # more skewed than any Weibull
    params, _ = fit_samples(stats.weibull_min, samples, {})
    limit = height(stats.gumbel_l, samples, [stats.gumbel_l.fit(x) for x in samples])
    assert_allclose(height(stats.weibull_min, samples, params), limit, atol=1e-3)


def test_a_skew_normal_reaches_its_half_normal_limit():
    samples = draw(stats.expon(), (5, 50))
    params, _ = fit_samples(stats.skewnorm, samples, {})
    limit = height(stats.halfnorm, samples, [stats.halfnorm.fit(x) for x in samples])
    assert_allclose(height(stats.skewnorm, samples, params), limit, atol=1e-3)


def test_an_infinite_density_puts_loc_on_the_minimum_and_the_rest_give_the_shape():
    samples = draw(stats.gamma(0.5, 3), (3, 40))
    params, _ = fit_samples(stats.gamma, samples, {})
    assert_allclose(params, [stats.gamma.fit(x[1:], floc=x[0]) for x in samples], rtol=1e-3)


def test_a_long_replicate_loses_nothing_by_being_condensed():
    samples, truth = draw(stats.genextreme(-0.1), (1, 20_000)), np.array([-0.1, 0, 1])
    whole, condensed = (fit_samples(stats.genextreme, samples, {}, s)[0] for s in (None, truth))
    assert_allclose(*(height(stats.genextreme, samples, p) for p in (whole, condensed)), atol=1e-3)


@pytest.mark.parametrize(
    ("family", "known", "same"),
    [
        (stats.t, {"df": np.inf}, stats.norm),
        (stats.truncnorm, {"a": 0, "b": np.inf}, stats.halfnorm),
    ],
)
def test_a_known_shape_may_be_infinite(family, known, same):
    samples = draw(same(3, 2), (2, 40))
    params, _ = fit_samples(family, samples, known)
    assert_allclose(params[:, -2:], [same.fit(x) for x in samples], rtol=1e-4)


@pytest.mark.parametrize("kappa", [1e3, 1e9])
def test_tight_angles_have_the_normal_fits_variance(kappa):
    angles = draw(stats.norm(2, kappa**-0.5), (3, 30))
    params, _ = fit_samples(stats.vonmises, angles, {"scale": 1})
    assert_allclose(1 / params[:, 0], angles.var(axis=1), rtol=2 / kappa + 1e-9)
