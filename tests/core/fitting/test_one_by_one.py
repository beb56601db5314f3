"""Families with no fit of their own here, and those that bring one."""

import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from nullbands.core.fitting import fit_samples, is_vectorised


def draw(frozen, shape):
    return np.sort(frozen.rvs(size=shape, random_state=np.random.default_rng(0)), axis=-1)


@pytest.mark.parametrize(
    ("frozen", "known"),
    [
        (stats.hypsecant(5, 2), {}),
        (stats.beta(2, 3), {"loc": 0, "scale": 1}),
        (stats.fisk(3, 1, 2), {"loc": 1}),
        (stats.gamma(4, 1, 2), {"a": 4}),
        (stats.vonmises(3, 0.5), {"scale": 1}),
        (stats.vonmises(0.4, -3), {"loc": -3, "scale": 1}),
    ],
)
def test_agrees_with_scipy(frozen, known):
    family, samples = frozen.dist, draw(frozen, (2, 60))
    original = samples.copy()
    params, ok = fit_samples(family, samples, known)
    assert ok.all()
    assert_array_equal(samples, original)
    fixed = {f"f{key}": value for key, value in known.items()}
    assert_allclose(params, [family.fit(row, **fixed) for row in samples], rtol=1e-3)


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1.0), (0.0, 1e-200), (0.0, 1e200)])
def test_equivariant(shift, factor):
    samples = draw(stats.hypsecant(), (1, 40))
    params, _ = fit_samples(stats.hypsecant, shift + factor * samples, {})
    expected = stats.hypsecant.fit(samples[0])
    assert_allclose((params[0] - [shift, 0]) / factor, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("frozen", "known"),
    [
        (stats.halfnorm(0.1, 0.3), {}),
        (stats.pareto(3, 0, 0.7), {"loc": 0}),
        (stats.powerlaw(2, 0.1, 0.7), {"loc": 0.1}),
        (stats.powerlaw(0.5, 0.1, 0.7), {}),
    ],
)
def test_a_support_that_ends_on_an_observation_survives_rounding(frozen, known):
    assert fit_samples(frozen.dist, draw(frozen, (60, 20)), known)[1].all()


def test_an_error_in_scipy_fails_that_row_alone():
    samples = np.array([[0.1, 0.4, 1.5], [0.1, 0.4, 0.8], [0.1, 0.4, np.nan]])
    params, ok = fit_samples(stats.beta, samples, {"loc": 0, "scale": 1})
    assert ok.tolist() == [False, True, False]
    assert_array_equal(np.isnan(params).all(axis=1), ~ok)


class Scripted(stats.rv_continuous):
    """A family on the positive line whose fit warns, and then returns what it is told to."""

    def _pdf(self, x, c):
        return c * np.exp(-c * x)

    def fit(self, data, **options):
        warnings.warn("a noisy fit", RuntimeWarning, stacklevel=1)
        return self.answer(options["optimizer"])


def scripted(answer):
    family = Scripted(a=0, name="scripted")
    family.answer = answer
    return family


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((1, -5, 1), True),
        ((-1, -5, 1), False),
        ((1, -5, 0), False),
        ((1, np.nan, 1), False),
        ((1, -0.5, 1), False),
    ],
)
def test_invalid_answers_fail_and_warnings_stay_inside(answer, expected):
    _, ok = fit_samples(scripted(lambda _: answer), np.array([[-1.0, 0, 1]]), {})
    assert ok.tolist() == [expected]
    assert not is_vectorised(scripted(None), {})


def test_a_likelihood_that_keeps_rising_fails():
    calls = itertools.count()
    family = scripted(lambda optimizer: (*optimizer(lambda _: -next(calls), [1.0]) ** 0, -5, 1))
    assert not fit_samples(family, np.array([[-1.0, 0, 1]]), {})[1].any()


def test_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        rows, family = draw(stats.hypsecant(), (60, 1, 20)), scripted(lambda _: (1, -50, 1))
        assert all(pool.map(lambda row: fit_samples(family, row, {})[1][0], rows))
    assert warnings.filters == before
