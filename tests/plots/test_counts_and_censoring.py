"""The picture is the test with counts, with a distribution for each row, and with censoring."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, beyond, drawn_points, new_axes
from tests.plots.test_picture_is_test import (
    VIEWS,
    band_tests,
    check_both_sides_of_the_boundary,
    in_view,
    seeds,
)

pytestmark = pytest.mark.filterwarnings("ignore:The sample has (a variance no|so many tied)")
QUICK = {"n_resamples": 99}
views, sizes, confidences = st.sampled_from(list(VIEWS)), st.integers(15, 80), st.floats(0.5, 0.98)


@st.composite
def counts(draw):
    rng, size = np.random.default_rng(draw(seeds)), draw(st.sampled_from([2, 50]))
    x = rng.negative_binomial(size, size / (size + draw(st.floats(1, 30))), draw(sizes))
    assume(np.ptp(x))
    options = [
        {"dist": "poisson"},
        {"dist": "nbinom"},
        {"dist": "geom", "known_params": {"loc": -1}},
        {"dist": "binom", "known_params": {"n": 1000}},
        {"dist": stats.nbinom(size, size / (size + x.mean()))},
    ]
    return x, draw(st.sampled_from(options))


@st.composite
def per_row(draw):
    rng = np.random.default_rng(draw(seeds))
    means = rng.lognormal(size=draw(sizes))
    laws = stats.poisson(means), stats.bernoulli(means / (1 + means)), stats.expon(scale=means)
    law = draw(st.sampled_from(laws))
    return law.rvs(random_state=rng), {"dist": law}


@st.composite
def censored(draw):
    rng, n = np.random.default_rng(draw(seeds)), draw(sizes)
    lives = 20 * rng.weibull(1.5, n)
    limits = draw(st.sampled_from([50 * rng.random(n), 20, np.sort(lives)[n // 2]]))
    left, rounded = draw(st.booleans()), draw(st.booleans())
    x = (np.maximum if left else np.minimum)(lives, limits)
    x, seen = np.rint(x) if rounded else x, x == lives
    assume(not seen.all() and len(set(x[seen])) > 3 and x.min() > 0)
    dist = draw(st.sampled_from(["weibull_min", "norm", stats.weibull_min(1.5, scale=20)]))
    if left:
        return stats.CensoredData.left_censored(x, ~seen), {"dist": dist}
    return x, {"dist": dist, "event": seen}


KINDS = pytest.mark.parametrize("kind", [counts, per_row, censored])


@KINDS
@settings(max_examples=12)
@given(st.data(), views, band_tests, confidences)
def test_bands(kind, data, view, test, confidence):
    x, options = data.draw(kind())
    plot = in_view(view, x, test=test, confidence=confidence, **options, **QUICK)
    assert_the_picture_is_the_test(plot.plot(new_axes(), annotate=False), confidence)
    assert beyond(plot).sum() == plot.outside.sum()


@KINDS
@settings(max_examples=4)
@given(st.data(), views, band_tests)
def test_bands_at_the_boundary(kind, data, view, test):
    x, options = data.draw(kind())
    assume(in_view(view, x, test=test, **options, **QUICK).pvalue > 0.01)
    check_both_sides_of_the_boundary(
        lambda **kws: in_view(view, x, test=test, **options, **QUICK, **kws)
    )


@KINDS
@settings(max_examples=12)
@given(st.data(), views, band_tests, confidences)
def test_the_band_needs_no_mending_to_agree_with_the_points(kind, data, view, test, confidence):
    """A limit that had to be moved past its point would lie on it."""
    x, options = data.draw(kind())
    plot = in_view(view, x, test=test, confidence=confidence, **options, **QUICK)
    critical = plot._found.calibration.critical(1 - confidence)
    assume(not np.isclose(critical, plot.statistic, rtol=1e-3, atol=1e-12))
    inner = (plot._residuals > -5) & (plot._residuals < 5)
    for limit in plot.band():
        assert (np.abs(limit - plot.y)[inner] > 1e-12).all()


@pytest.fixture
def units():
    rng = np.random.default_rng(1)
    lives, limits = 10 * rng.weibull(1.5, 80), 25 * rng.random(80)
    table = {"time": np.minimum(lives, limits), "failed": lives <= limits, "lot": ["a", "b"] * 40}
    return pd.DataFrame(table)


def tick_places(plot):
    return np.array([segment[0, 0] for segment in plot.ticks_.get_segments()])


def test_failures_are_points_and_censored_times_are_ticks(units):
    plot = nb.qq_plot("time", data=units, event="failed", dist="expon", ax=new_axes(), **QUICK)
    failures, limits = (np.sort(units.time[units.failed == seen]) for seen in (True, False))
    np.testing.assert_array_equal(np.sort(drawn_points(plot)[0][:, 1]), failures)
    np.testing.assert_array_equal(tick_places(plot), limits)
    assert plot.reject
    assert not plot.outside[~units.failed].any()
    assert f"of {len(failures)} outside" in repr(plot)
    assert "ticks" in plot.caption()


@pytest.mark.parametrize("view", VIEWS)
def test_every_censored_row_has_a_tick_in_view(view, units):
    plot = in_view(view, units.time, event=units.failed, pointwise=True, **QUICK).plot(new_axes())
    low, high = plot.ax_.get_xlim()
    assert np.count_nonzero((low < tick_places(plot)) & (tick_places(plot) < high)) == sum(
        ~units.failed
    )


def test_a_facet_with_too_few_failures_is_left_empty(units):
    units.loc[units.lot == "b", "failed"] = False
    with pytest.warns(UserWarning, match=r"\[lot = b\].*all 40 rows are censored"):
        grid = nb.facet_plot(units, x="time", event="failed", col="lot", dist="expon", **QUICK)
    alone = nb.MSPPlot("time", data=units[units.lot == "a"], event="failed", dist="expon", **QUICK)
    assert [plot.pvalue for plot in grid.plots.values()] == [
        alone.pvalue,
        pytest.approx(np.nan, nan_ok=True),
    ]


def test_a_large_censored_sample_is_thinned():
    lives, limits = np.random.default_rng(2).exponential(size=(2, 8000))
    times = np.minimum(lives, limits)
    plot = nb.qq_plot(times, event=lives < limits, dist="lognorm", ax=new_axes(), n_resamples=19)
    assert_the_picture_is_the_test(plot, 0.95)
    assert len(drawn_points(plot)[0]) < 2000 > len(tick_places(plot))
