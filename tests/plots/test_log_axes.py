"""The Q-Q plot on log axes: the same test, with a long tail spread out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, drawn_points, new_axes
from tests.plots.test_picture_is_test import (
    band_tests,
    check_both_sides_of_the_boundary,
    confidences,
    samples,
)

LIFETIMES = stats.lognorm(2).rvs(60, random_state=0)


@settings(max_examples=20)
@given(samples(5, 60), st.sampled_from([0.1, 1, 6]), band_tests, st.booleans(), confidences)
def test_the_picture_is_the_test_of_the_linear_view(z, sigma, test, detrend, confidence):
    x = np.exp(sigma * stats.zscore(z))
    options = {"dist": "weibull_min", "test": test, "confidence": confidence, "n_resamples": 499}
    plot = nb.qq_plot(x, log=True, detrend=detrend, ax=new_axes(), **options)
    assert_the_picture_is_the_test(plot, confidence)
    linear = nb.QQBandPlot(x, **options)
    np.testing.assert_array_equal(plot.outside, linear.outside)
    np.testing.assert_allclose(plot.y, linear.y / linear.x if detrend else linear.y)
    assert plot.ax_.get_xscale() == plot.ax_.get_yscale() == "log"
    on_axes = (plot.ax_.transScale + plot.ax_.transLimits).transform(drawn_points(plot)[0])
    assert ((on_axes > 0) & (on_axes < 1)).all()
    assert np.ptp(on_axes[:, 0]) > 0.8


@settings(max_examples=6, suppress_health_check=list(HealthCheck))
@given(samples(5, 60), band_tests, st.booleans())
def test_at_the_boundary(z, test, detrend):
    x = np.exp(2 * stats.zscore(z))
    options = {"dist": stats.lognorm(1.6), "test": test, "log": True, "detrend": detrend}
    check_both_sides_of_the_boundary(lambda **kws: nb.QQBandPlot(x, **options, **kws))


def test_an_open_band_runs_off_the_axes():
    plot = nb.qq_plot(LIFETIMES, dist=stats.lognorm(2), test="fowlkes", log=True, ax=new_axes())
    heights, (bottom, top) = plot.bands_[0].get_paths()[0].vertices[:, 1], plot.ax_.get_ylim()
    assert 0 < heights.min() < 1e-100 * bottom
    assert 1e100 * top < heights.max() < np.inf


def test_thinning_keeps_the_small_values_apart():
    x = stats.lognorm(3).rvs(50_000, random_state=0)
    plot = nb.qq_plot(x, dist=stats.lognorm(3), log=True, ax=new_axes())
    assert_the_picture_is_the_test(plot, 0.95)
    drawn, every = np.sort(np.log(drawn_points(plot)[0][:, 1])), np.log(x)
    assert len(drawn) < 2000
    assert (drawn[np.searchsorted(drawn, every)] - every).max() < np.ptp(every) / 400


def test_a_short_range_has_plain_ticks():
    ax = nb.qq_plot(LIFETIMES**0.1, dist=stats.lognorm(0.2), log=True, ax=new_axes()).ax_
    ax.figure.canvas.draw()
    assert {"0.6", "1"} <= {label.get_text() for label in ax.get_xticklabels(which="both")}


def test_facets_take_it():
    grid = nb.facet_plot(pd.DataFrame({"a": LIFETIMES}), kind="qq", dist=stats.expon(), log=True)
    assert grid.axes.flat[0].get_xscale() == "log"


def test_what_a_log_scale_cannot_show_is_refused():
    with pytest.raises(ValueError, match="1 value of 0 or less"):
        nb.qq_plot(np.r_[LIFETIMES, 0], dist=stats.expon(), log=True)
    with pytest.raises(ValueError, match=r"quantiles of 0 or less.*dist='lognorm'"):
        nb.qq_plot(LIFETIMES, log=True)
