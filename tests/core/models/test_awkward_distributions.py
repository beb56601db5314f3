"""Angles, finished distributions, scipy's random variables, and fits that degenerate."""

import pickle
from contextlib import nullcontext

import numpy as np
import pytest
from scipy import optimize, stats

import nullbands as nb
from tests.core.models.test_distributions import plain_msp
from tests.support import rate_tolerance

X = np.random.default_rng(0).normal(size=60)
CLUSTERS = np.where(np.arange(60) % 2, 1.5, -1.5) + 0.05 * X
new_style = pytest.mark.skipif(not hasattr(stats, "truncate"), reason="scipy is older than 1.15")


def assert_size(result, *counts):
    slack = rate_tolerance(0.05, result.pvalue.size, *counts, comparisons=6)
    assert result.reject().mean() == pytest.approx(0.05, abs=slack)


@pytest.mark.parametrize("law", [stats.vonmises(1, loc=2), stats.wrapcauchy(0.5, loc=2)])
def test_a_frozen_circular_law_has_its_size_in_any_turn(law):
    x = law.rvs((30, 3000), random_state=0)
    result = nb.goodness_of_fit(x, law)
    assert_size(result)
    for turned in (x % (2 * np.pi), (x + np.pi) % (2 * np.pi) - np.pi):
        np.testing.assert_allclose(nb.goodness_of_fit(turned, law).statistic, result.statistic)


@pytest.mark.parametrize("name", ["vonmises", "wrapcauchy"])
def test_a_fitted_circular_law_sees_two_clusters_and_no_rotation(name):
    result = nb.goodness_of_fit(CLUSTERS + 0.1, name, n_resamples=199)
    assert (result.pvalue, result.null) == (1 / 200, f"fitted {name}")
    first, second = (
        nb.goodness_of_fit((X + turn) % (2 * np.pi), name, n_resamples=19) for turn in (0, 3)
    )
    assert second.statistic == pytest.approx(first.statistic, rel=1e-3)
    assert second.fit_params["loc"] - first.fit_params["loc"] == pytest.approx(3, abs=1e-3)


def test_the_wrapped_cauchy_fit_is_the_maximum():
    x = stats.wrapcauchy.rvs(0.6, size=50, random_state=0)
    best = optimize.minimize(
        lambda p: -stats.wrapcauchy.logpdf((x - p[1]) % (2 * np.pi), p[0]).sum(),
        [0.6, 0],
        method="Nelder-Mead",
    )
    found = nb.goodness_of_fit(x, "wrapcauchy", n_resamples=19).fit_params
    assert [found["c"], found["loc"]] == pytest.approx(best.x, abs=1e-3)


def test_compass_points_have_their_size():
    law, step = stats.vonmises(2, loc=3), 2 * np.pi / 16
    x = np.round(law.rvs((100, 400), random_state=1) / step) % 16 * step
    assert_size(nb.goodness_of_fit(x, law, n_resamples=999), 999)


def test_a_plot_of_angles_flags_their_rows():
    angles = np.append(3 + 0.2 * X, 0.5)
    wrapped = (angles + np.pi) % (2 * np.pi) - np.pi
    plot = nb.QQBandPlot(wrapped, dist=stats.vonmises(25, loc=3))
    np.testing.assert_allclose(plot.y, np.sort(angles))
    assert plot.outside[-1]


def test_degrees_are_refused_unless_declared():
    degrees = np.degrees(X) % 360
    with pytest.raises(ValueError, match=r"more than a turn.*numpy.radians"):
        nb.goodness_of_fit(degrees, "vonmises")
    declared = nb.goodness_of_fit(degrees, "vonmises", known_params={"scale": 180 / np.pi})
    assert declared.pvalue == nb.goodness_of_fit(X, "vonmises").pvalue
    with pytest.raises(ValueError, match="unit of its angles"):
        nb.goodness_of_fit(X, "vonmises", known_params={"scale": None})


def test_a_histogram_is_a_finished_distribution():
    law = stats.rv_histogram(np.histogram(np.random.default_rng(1).normal(size=10**4), 50))
    result = nb.goodness_of_fit(X, law)
    assert result.null == "histogram, fully specified"
    assert result.statistic == pytest.approx(plain_msp(law.cdf(X)))
    assert nb.goodness_of_fit(X / 3 + 1, law).reject()
    with pytest.raises(ValueError, match="outside the support of histogram"):
        nb.goodness_of_fit(3 * X + 10, law)


@new_style
@pytest.mark.parametrize(
    ("make", "same"),
    [
        (lambda z: stats.truncate(z, 0, 1), stats.truncnorm(0, 1)),
        (lambda z: 1e17 + 1e16 * z, stats.norm(1e17, 1e16)),
        (lambda z: stats.exp(z), stats.lognorm(1)),
        (lambda z: abs(z), stats.halfnorm()),
        (lambda z: stats.Mixture([z, z], weights=[0.3, 0.7]), stats.norm()),
        (lambda _: stats.order_statistic(stats.Uniform(a=0, b=1), r=2, n=4), stats.beta(2, 3)),
    ],
)
def test_transformed_variables(make, same):
    x = same.rvs(20, random_state=0)
    found, expected = (nb.QQBandPlot(x, dist=law) for law in (make(stats.Normal()), same))
    assert found.pvalue == pytest.approx(expected.pvalue)
    np.testing.assert_allclose(found.x, expected.x)


def test_beta_is_on_the_unit_interval_unless_freed():
    x = stats.beta.rvs(8, 20, size=80, random_state=0)
    result = nb.goodness_of_fit(x, "beta", n_resamples=19)
    assert list(result.fit_params.values()) == pytest.approx(
        stats.beta.fit(x, floc=0, fscale=1), 1e-4
    )
    percent = nb.goodness_of_fit(100 * x, "beta", known_params={"scale": 100}, n_resamples=19)
    assert percent.statistic == pytest.approx(result.statistic, 1e-3)
    ends = {"loc": None, "scale": None}
    freed = nb.goodness_of_fit(100 * x, "beta", known_params=ends, n_resamples=19)
    assert 0 != freed.fit_params["loc"] < 100 * x.min()


@pytest.mark.parametrize(
    ("known", "released"),
    [
        ({}, [2.12355, 2.70072, 10.06351, 4.35201]),
        ({"a": 2, "b": 2.7}, None),
        ({"loc": 0}, None),
    ],
)
def test_a_beta_beyond_the_unit_interval_has_its_ends_fitted(known, released):
    x = 10 + 5 * np.random.default_rng(0).beta(2, 3, 80)
    said = pytest.warns(UserWarning, match=r"outside \[0, 1\], so both ends")
    with nullcontext() if "loc" in known else said:
        found = nb.goodness_of_fit(x, "beta", known_params=known, n_resamples=19).fit_params
    assert found["loc"] < x.min() < x.max() < found["loc"] + found["scale"]
    if released:
        assert list(found.values()) == pytest.approx(released, 1e-3)


def test_an_erlang_of_unknown_shape_is_a_gamma():
    x = stats.erlang.rvs(3, size=60, random_state=0)
    with pytest.warns(UserWarning, match="tested as dist='gamma'"):
        found = nb.goodness_of_fit(x, "erlang", n_resamples=19).fit_params
    assert list(found.values()) == pytest.approx(stats.gamma.fit(x, floc=0))


def test_shapes_are_not_rounded_out_of_their_domain():
    x = stats.loguniform.rvs(1000.1, 1000.4, size=30, random_state=0)
    result = nb.goodness_of_fit(x, "loguniform", n_resamples=999)
    assert (result.fit_params["a"], result.fit_params["b"]) == (x.min(), x.max())
    uniform = nb.goodness_of_fit(np.log(x), "uniform", n_resamples=999)
    assert result.pvalue == pytest.approx(uniform.pvalue)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::scipy.integrate.IntegrationWarning")
def test_a_generalized_hyperbolic_on_the_edge_of_its_domain():
    x = stats.t.rvs(4, scale=0.015, size=300, random_state=1)
    assert nb.goodness_of_fit(x, "genhyperbolic", n_resamples=9).statistic < 0.044  # t's own 95%


@pytest.mark.parametrize(
    ("name", "known", "same", "its_known"),
    [
        ("truncnorm", {"a": 0, "b": np.inf, "loc": 0}, "halfnorm", None),
        ("t", {"df": np.inf}, "norm", None),
    ],
)
def test_a_known_shape_may_be_infinite(name, known, same, its_known):
    found = nb.goodness_of_fit(np.abs(X), name, known_params=known, n_resamples=999)
    expected = nb.goodness_of_fit(np.abs(X), same, known_params=its_known)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-3)
    slack = rate_tolerance(expected.pvalue, 999, 9999) + 1e-3
    assert found.pvalue == pytest.approx(expected.pvalue, abs=slack)


@pytest.mark.parametrize(
    ("x", "name", "known", "words"),
    [
        (X**2, "gamma", {"loc": None}, "without bound as the support's edge nears the smallest"),
        (-(X**2), "genextreme", None, "nears the largest"),
        (-np.exp(X), "weibull_min", {"loc": None}, "shape c has run toward.*'gumbel_l'"),
        (X**2, "skewnorm", None, "'halfnorm'"),
        (np.abs(X), "lomax", None, "'expon'"),
    ],
)
def test_a_degenerate_fit_is_said(x, name, known, words):
    with pytest.warns(UserWarning, match=f"degenerate fit by {name}.*{words}"):
        plot = nb.QQBandPlot(x, dist=name, known_params=known, n_resamples=39)
    assert np.isfinite(plot.x).all()
    assert pickle.loads(pickle.dumps(plot.result)).pvalue == plot.pvalue


@pytest.mark.parametrize(
    ("name", "known"), [("expon", {"loc": None}), ("uniform", None), ("pareto", None), ("t", None)]
)
def test_an_ordinary_fit_on_a_boundary_is_not(name, known):
    x = 1 + np.random.default_rng(2).random(40)
    assert nb.goodness_of_fit(x, name, known_params=known, n_resamples=19).n_failed == 0
