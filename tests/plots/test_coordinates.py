"""Each view against its plain formula."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import nullbands as nb
from tests.plots.drawn import new_axes
from tests.support import rate_tolerance

X = 100 + 15 * np.random.default_rng(0).standard_t(6, size=80)
N, ORDERED = len(X), np.sort(X)
FIT = stats.norm(X.mean(), X.std())
RANKS = np.arange(1, N + 1)
T, U = (RANKS - 3 / 8) / (N + 1 / 4), FIT.cdf(ORDERED)


def stabilized(p):
    return 2 / np.pi * np.arcsin(np.sqrt(p))


@pytest.mark.parametrize(
    ("make", "options", "x", "y"),
    [
        (nb.QQBandPlot, {}, FIT.ppf(T), ORDERED),
        (nb.QQBandPlot, {"detrend": True}, FIT.ppf(T), ORDERED - FIT.ppf(T)),
        (nb.PPBandPlot, {}, T, U),
        (nb.MSPPlot, {}, stabilized(T), stabilized(U) - stabilized(T)),
        (nb.HorizontalSPPlot, {}, stabilized(T), stabilized(U) - stabilized(T)),
        (nb.HorizontalSPPlot, {"horizontal": False}, stabilized(T), stabilized(U)),
        (nb.FowlkesMPPlot, {}, stats.zscore(ORDERED), U - T),
    ],
)
def test_points(make, options, x, y):
    plot = make(X, confidence=0.999, **options).plot(new_axes())
    np.testing.assert_allclose([plot.x, plot.y], [x, y], atol=1e-10)
    np.testing.assert_allclose(plot.points_.get_offsets().T, [x, y], atol=1e-10)


def test_the_qq_band_gives_every_order_statistic_one_level():
    plot = nb.QQBandPlot(X)
    expected = stats.beta(RANKS, N + 1 - RANKS).interval(1 - plot.result.critical_value())
    np.testing.assert_allclose(FIT.cdf(plot.band()), expected, rtol=1e-7)


@pytest.mark.parametrize("make", [nb.MSPPlot, nb.FowlkesMPPlot])
def test_a_band_of_constant_width_lies_at_the_critical_value(make):
    plot = make(X)
    lower, upper = plot.band(0.9)
    np.testing.assert_array_equal([-lower, upper], plot.result.critical_value(1 - 0.9))


def test_pointwise_guides_come_from_the_beta_law_and_give_no_verdict():
    plain, guided = (nb.qq_plot(X, pointwise=kind, ax=new_axes()) for kind in (False, True))
    expected = FIT.ppf(stats.beta(RANKS, N + 1 - RANKS).interval(0.95))
    np.testing.assert_allclose([guide.get_ydata() for guide in guided.guides_], expected)
    assert (plain.guides_, plain.pvalue) == ([], guided.pvalue)
    np.testing.assert_array_equal(plain.outside, guided.outside)


def test_asymptotic_guides_follow_paolellas_equation_2():
    lower, upper = nb.qq_plot(X, pointwise="asymptotic", ax=new_axes()).guides_
    half_width = stats.norm.ppf(0.975) * np.sqrt(T * (1 - T) / N) / FIT.pdf(FIT.ppf(T))
    np.testing.assert_allclose(lower.get_ydata(), FIT.ppf(T) - half_width)
    np.testing.assert_allclose(upper.get_ydata(), FIT.ppf(T) + half_width)


def test_another_family_is_drawn_against_its_own_fit():
    x = stats.gamma(3, scale=2).rvs(N, random_state=2)
    plot = nb.QQBandPlot(x, dist="gamma", n_resamples=199)
    np.testing.assert_allclose(plot.x, stats.gamma(*stats.gamma.fit(x, floc=0)).ppf(T), rtol=1e-6)


def test_stabilized_axes_are_read_in_probabilities():
    ax = nb.msp_plot(X, ax=new_axes()).ax_
    probabilities = [float(label.get_text()) for label in ax.get_xticklabels()]
    assert 0.5 in probabilities
    np.testing.assert_allclose(stabilized(probabilities), ax.get_xticks())


def test_the_planes():
    raw = nb.SkewKurtDiagram(X, test="jarque_bera")
    assert (*raw.x, *raw.y) == pytest.approx((stats.skew(X), stats.kurtosis(X, fisher=False)))
    scores = nb.SkewKurtDiagram(X, test="dagostino_pearson")
    assert (*scores.x, *scores.y) == pytest.approx((stats.skewtest(X)[0], stats.kurtosistest(X)[0]))


@pytest.mark.parametrize("test", ["apd", "doornik_hansen", "thulin", "jarque_bera"])
def test_right_means_right_skew_and_up_means_long_tails(test):
    t = (np.arange(200) + 0.5) / 200
    shapes = {"right": stats.gamma(2).ppf(t), "left": -stats.gamma(2).ppf(t)}
    shapes |= {"long": stats.t(3).ppf(t), "short": t, "normal": stats.norm.ppf(t)}
    at = nb.SkewKurtDiagram(pd.DataFrame(shapes), test=test, resolution=None).to_frame()
    assert at.x["left"] < at.x["normal"] < at.x["right"]
    assert at.y["short"] < at.y["normal"] < at.y["long"]
    assert at.outside.tolist() == [True] * 4 + [False]


def test_landmarks_and_the_impossible_region():
    plot = nb.skew_kurt_plot(X, test="jarque_bera", landmarks=True, ax=new_axes())
    families = (stats.uniform, stats.logistic, stats.laplace, stats.gumbel_r, stats.expon)
    expected = [np.add(family.stats(moments="sk"), (0, 3)) for family in families]
    np.testing.assert_allclose(plot.landmarks_[0].get_xydata(), expected, atol=1e-4)
    impossible = plot.impossible_.get_path().contains_points([(1, 1.98), (1, 2.02), (0, 3)])
    assert impossible.tolist() == [True, False, False]


def test_the_cloud_is_made_of_null_samples():
    plot = nb.skew_kurt_plot(X, cloud=4000, confidence=0.8, ax=new_axes())
    beyond = np.hypot(*plot.cloud_.get_offsets().T) > plot.bands_[0].radius
    assert len(beyond) == 4000
    assert stats.binomtest(beyond.sum(), 4000, 0.2).pvalue > 0.001


def test_the_t3_curve_is_a_third_derivative():
    plot, z, h = nb.T3Plot(X), stats.zscore(X, ddof=1), 2e-3

    def log_mgf(t):
        return np.log(np.exp(np.outer(t, z)).mean(axis=1))

    steps = zip((2, 1, -1, -2), (1, -2, 2, -1), strict=True)
    third = sum(weight * log_mgf(plot.x + k * h) for k, weight in steps) / (2 * h**3)
    np.testing.assert_allclose(plot.x, np.linspace(-1, 1, 41), atol=1e-15)
    np.testing.assert_allclose(plot.y, np.sqrt(N) * third, atol=2e-3)


def test_mahalanobis_distances():
    data = np.random.default_rng(3).normal(size=(N, 3)) @ np.triu(np.ones((3, 3)))
    plot = nb.MahalanobisQQPlot(data, n_resamples=199)
    precision = np.linalg.inv(np.cov(data.T))
    squares = cdist(data, [data.mean(axis=0)], "mahalanobis", VI=precision)[:, 0] ** 2
    np.testing.assert_allclose(plot.to_frame()["value"], squares)
    quantiles = (N - 1) ** 2 / N * stats.beta(1.5, (N - 4) / 2).ppf(T)
    np.testing.assert_allclose(plot.x, quantiles, rtol=1e-4)  # ours are interpolated


def test_normal_data_leave_the_mahalanobis_band_at_the_stated_rate():
    n, count = 25, 5000
    data = np.random.default_rng(21).normal(size=(count, n, 4))
    lower, upper = nb.MahalanobisQQPlot(data[0], confidence=0.9, n_resamples=10 * count).band()
    leverages = (np.linalg.qr(data - data.mean(axis=1, keepdims=True)).Q ** 2).sum(axis=2)
    squares = np.sort((n - 1) * leverages)
    rate = ((squares < lower) | (squares > upper)).any(axis=1).mean()
    assert rate == pytest.approx(0.1, abs=rate_tolerance(0.1, count, 10 * count))
