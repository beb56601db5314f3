"""A point is outside the drawn band, `reject` is true, and the p-value is small: one statement."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from tests.plots.drawn import (
    assert_the_picture_is_the_test,
    beyond,
    drawn_points,
    new_axes,
)
from tests.support import rate_tolerance

VIEWS = {
    "qq": (nb.QQBandPlot, {}),
    "detrended": (nb.QQBandPlot, {"detrend": True}),
    "pp": (nb.PPBandPlot, {}),
    "sp": (nb.HorizontalSPPlot, {}),
    "diagonal": (nb.HorizontalSPPlot, {"horizontal": False}),
    "msp": (nb.MSPPlot, {}),
    "fowlkes": (nb.FowlkesMPPlot, {}),
}
BAND_TESTS = ("msp", "qq", "fowlkes")
PLANES = ("apd", "doornik_hansen", "dagostino_pearson", "jarque_bera", "thulin")
PLANES += ("bonett_seier_joint",)
SOURCES = (stats.norm(), stats.t(4), stats.gamma(6), stats.uniform())

band_tests = st.sampled_from(BAND_TESTS)
confidences = st.floats(0.5, 0.998)
methods = st.sampled_from([{"method": "table"}, {"method": "simulate", "n_resamples": 999}])
seeds = st.integers(0, 2**32 - 1)


def samples(smallest=3, largest=300):
    return st.builds(
        lambda source, n, seed: source.rvs(n, random_state=seed),
        st.sampled_from(SOURCES),
        st.integers(smallest, largest),
        seeds,
    )


def in_view(view, x, **options):
    make, fixed = VIEWS[view]
    return make(x, **fixed, **options)


def at_the_boundary(pvalue):
    """The neighbouring confidences of which one rejects and the other does not."""
    assume(0.002 < pvalue < 0.499)
    rejecting = 1 - pvalue
    while pvalue <= 1 - rejecting:
        rejecting = np.nextafter(rejecting, 1)
    while pvalue > 1 - rejecting:
        rejecting = np.nextafter(rejecting, 0)
    return rejecting, np.nextafter(rejecting, 1)


def borderline_sample(test):
    """The first of a run of normal samples whose p-value is a level that can be drawn."""
    columns = np.random.default_rng(4).normal(size=(60, 100))
    pvalues = nb.normality_test(columns, test).pvalue
    first = np.flatnonzero((pvalues > 0.01) & (pvalues < 0.4))[0]
    return columns[:, first], pvalues[first]


def check_both_sides_of_the_boundary(make):
    for confidence, rejects in zip(at_the_boundary(make().pvalue), (True, False), strict=True):
        plot = make(confidence=confidence).plot(new_axes())
        assert plot.reject == rejects
        assert_the_picture_is_the_test(plot, confidence)


@pytest.mark.parametrize("view", VIEWS)
@given(samples(), band_tests, confidences, methods)
def test_bands(view, x, test, confidence, method):
    plot = in_view(view, x, test=test, confidence=confidence, **method).plot(new_axes())
    assert_the_picture_is_the_test(plot, confidence)
    assert beyond(plot).sum() == plot.outside.sum()
    lower, upper = plot.band()
    np.testing.assert_array_equal((plot.y < lower) | (plot.y > upper), plot.outside[np.argsort(x)])


@pytest.mark.parametrize("view", VIEWS)
@settings(max_examples=15)
@given(samples(), band_tests, methods)
def test_bands_at_the_boundary(view, x, test, method):
    check_both_sides_of_the_boundary(lambda **kws: in_view(view, x, test=test, **method, **kws))


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("test", BAND_TESTS)
def test_the_edge_of_a_band_is_where_the_p_value_puts_it(view, test):
    """The band is adjusted for rounding error only: at level p it just touches the sample."""
    x, pvalue = borderline_sample(test)
    for factor in (0.999, 1.001):
        plot = in_view(view, x, test=test, confidence=1 - factor * pvalue)
        lower, upper = plot.band()
        excess = np.maximum(lower - plot.y, plot.y - upper).max() / np.median(upper - lower)
        assert 1e-9 < np.sign(factor - 1) * excess < 1e-3


@settings(max_examples=80)
@given(samples(10), st.sampled_from(PLANES), confidences, methods)
def test_regions(x, test, confidence, method):
    plot = nb.skew_kurt_plot(x, test=test, confidence=confidence, ax=new_axes(), **method)
    assert_the_picture_is_the_test(plot, confidence)


@given(samples(10), st.sampled_from(PLANES), methods)
def test_regions_at_the_boundary(x, test, method):
    check_both_sides_of_the_boundary(
        lambda **kws: nb.SkewKurtDiagram(x, test=test, **method, **kws)
    )


@pytest.mark.parametrize("test", PLANES)
def test_the_edge_of_a_region_is_where_the_p_value_puts_it(test):
    x, pvalue = borderline_sample(test)
    plot = nb.skew_kurt_plot(x, test=test, confidence=1 - 0.999 * pvalue, ax=new_axes())
    on_unit_shape = plot.bands_[0].get_patch_transform().inverted().transform((*plot.x, *plot.y))
    square = test == "bonett_seier_joint"
    reach = np.abs(2 * on_unit_shape - 1).max() if square else np.hypot(*on_unit_shape)
    assert 1 - 1e-3 < reach < 1 - 1e-9


@given(samples(10), st.sampled_from(["greater", "less"]), confidences)
def test_one_sided_squares(x, side, confidence):
    options = {"test": "bonett_seier_joint", "alternative": side, "confidence": confidence}
    assert_the_picture_is_the_test(nb.skew_kurt_plot(x, ax=new_axes(), **options), confidence)


@given(samples(20), st.sampled_from(["apd", "doornik_hansen", "jarque_bera"]), confidences)
def test_approximate_regions(x, test, confidence):
    options = {"test": test, "method": "asymptotic", "confidence": confidence}
    assert_the_picture_is_the_test(nb.skew_kurt_plot(x, ax=new_axes(), **options), confidence)


@settings(max_examples=25)
@given(samples(10), confidences, methods)
def test_t3(x, confidence, method):
    plot = nb.t3_plot(x, confidence=confidence, ax=new_axes(), **method)
    assert_the_picture_is_the_test(plot, confidence)
    check_both_sides_of_the_boundary(lambda **kws: nb.T3Plot(x, **method, **kws))


@pytest.mark.parametrize(
    "make",
    [nb.MahalanobisQQPlot, lambda X, **kws: nb.SkewKurtDiagram(X, multivariate=True, **kws)],
    ids=["distances", "rotated"],
)
@settings(max_examples=12)
@given(st.sampled_from(SOURCES), st.integers(12, 40), st.integers(2, 4), seeds, confidences)
def test_several_variables(make, source, n, p, seed, confidence):
    X = source.rvs((n, p), random_state=seed)
    plot = make(X, confidence=confidence, n_resamples=999).plot(new_axes())
    assert_the_picture_is_the_test(plot, confidence)
    check_both_sides_of_the_boundary(lambda **kws: make(X, n_resamples=999, **kws))


NULLS = {
    "rounded": lambda x: (np.round(2 * x / x.std()) / 2, {"resolution": 0.5}),
    "design": lambda x: (x, {"exog": np.vander(np.linspace(0, 1, len(x)), 3)}),
    "groups": lambda x: (x, {"groups": np.arange(len(x)) % 4}),
    "weibull": lambda x: (np.exp(x / x.std()), {"dist": "weibull_min"}),
    "specified": lambda x: (x, {"dist": stats.logistic(0, 0.6)}),
    "simulated": lambda x: (x, {"simulate": lambda rng, size: rng.laplace(size=(size, len(x)))}),
}


@pytest.mark.filterwarnings("ignore:.*distinct values")
@pytest.mark.parametrize("null", NULLS)
@settings(max_examples=20)
@given(samples(20, 80), st.sampled_from(list(VIEWS)), band_tests, confidences)
def test_other_nulls(null, x, view, test, confidence):
    x, options = NULLS[null](x)
    plot = in_view(view, x, test=test, confidence=confidence, n_resamples=999, **options)
    assert_the_picture_is_the_test(plot.plot(new_axes()), confidence)


@given(
    samples(),
    st.sampled_from(list(VIEWS)),
    band_tests,
    st.lists(confidences, min_size=2, max_size=3),
)
def test_each_nested_band_is_a_test_and_the_first_decides(x, view, test, levels):
    plot = in_view(view, x, test=test, confidence=levels).plot(new_axes())
    assert_the_picture_is_the_test(plot, levels[0])
    for position, confidence in enumerate(levels):
        assert beyond(plot, position).any() == (plot.pvalue <= 1 - confidence)


@given(samples(), band_tests, confidences)
def test_views_of_one_test_flag_the_same_rows(x, test, confidence):
    plots = [in_view(view, x, test=test, confidence=confidence) for view in VIEWS]
    assert {plot.pvalue for plot in plots} == {nb.normality_test(x, test).pvalue}
    assert len({plot.outside.tobytes() for plot in plots}) == 1


@given(samples(5), band_tests, st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), seeds)
def test_location_scale_and_order_do_not_matter(x, test, location, scale, seed):
    order = np.random.default_rng(seed).permutation(len(x))
    plain, moved = (nb.QQBandPlot(v, test=test) for v in (x, location + scale * x[order]))
    assert moved.pvalue == pytest.approx(plain.pvalue, rel=1e-5)
    np.testing.assert_array_equal(moved.outside, plain.outside[order])
    for ours, theirs in zip(moved.band(), plain.band(), strict=True):
        np.testing.assert_allclose((ours - location) / scale, theirs, atol=1e-6)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("source", [stats.norm(), stats.t(25)], ids=["normal", "t"])
def test_a_thinned_picture_is_still_the_test(view, source):
    plot = in_view(view, source.rvs(100_000, random_state=3)).plot(new_axes())
    assert len(drawn_points(plot)[0]) < 15_000
    assert_the_picture_is_the_test(plot, 0.95)


@pytest.mark.parametrize("test", BAND_TESTS)
def test_normal_samples_leave_a_band_at_the_stated_rate(test):
    """A standardized sample's Q-Q band depends on n alone, so one band serves many samples."""
    rng = np.random.default_rng(20)
    z = np.sort(stats.zscore(rng.normal(size=(40_000, 37)), axis=1))
    lower, upper = nb.QQBandPlot(z[0], test=test, confidence=0.9).band()
    rate = ((z < lower) | (z > upper)).any(axis=1).mean()
    assert rate == pytest.approx(0.1, abs=rate_tolerance(0.1, len(z), comparisons=3))
