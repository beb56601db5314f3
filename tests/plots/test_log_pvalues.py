"""pvalue_plot on the -log10 scale, and p-values as programs print them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from tests.plots.drawn import (
    assert_the_picture_is_the_test,
    beyond,
    covered_points,
    drawn_points,
    new_axes,
)
from tests.plots.test_picture_is_test import at_the_boundary, band_tests, confidences, seeds
from tests.support import rate_tolerance


def uniform(n, seed=0):
    return np.random.default_rng(seed).uniform(size=n)


def printed(p, digits):
    return np.array([float(f"{value:.{digits}g}") for value in p])


def log_plot(p, **options):
    return nb.pvalue_plot(p, log=True, ax=new_axes(), **options)


powers = st.sampled_from([1, 1, 0.7, 1.4, 40])
pvalues = st.builds(
    lambda n, seed, power: uniform(n, seed) ** power, st.integers(3, 300), seeds, powers
)


@settings(max_examples=30)
@given(pvalues, band_tests, confidences)
def test_the_picture_is_the_test_of_the_plain_view(p, test, confidence):
    plot = log_plot(p, test=test, confidence=confidence)
    assert_the_picture_is_the_test(plot, confidence)
    plain = nb.PPBandPlot(p, dist=stats.uniform(), test=test, confidence=confidence)
    assert plot.pvalue == plain.pvalue
    np.testing.assert_array_equal(plot.outside, plain.outside)
    np.testing.assert_allclose(10 ** -np.array(plot.band())[::-1, ::-1], plain.band(), atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*distinct values")
@settings(max_examples=15)
@given(st.integers(50, 300), seeds, st.sampled_from([1, 1.5]), band_tests, st.booleans())
def test_the_picture_of_rounded_p_values_is_the_test(n, seed, power, test, decimals):
    p = uniform(n, seed) ** power
    plot = log_plot(p.round(2) if decimals else printed(p, 2), test=test, n_resamples=199)
    assert_the_picture_is_the_test(plot, 0.95)
    assert plot.y.max() < 20


@settings(max_examples=8, suppress_health_check=list(HealthCheck))
@given(pvalues, band_tests)
def test_at_the_boundary(p, test):
    levels = at_the_boundary(log_plot(p, test=test).pvalue)
    for confidence, rejects in zip(levels, (True, False), strict=True):
        plot = log_plot(p, test=test, confidence=confidence)
        assert plot.reject == rejects
        assert_the_picture_is_the_test(plot, confidence)


@pytest.mark.parametrize("digits", [None, 4])
def test_three_tiny_p_values_among_500_000_are_rejected_and_seen(digits):
    p = uniform(500_000)
    if digits:
        unit = 10 ** (np.floor(np.log10(p)) + 1 - digits)
        p = np.rint(p / unit) * unit
    assert not log_plot(p).reject
    p[[7, 70, 700]] = 1e-30
    plot = log_plot(p)
    assert_the_picture_is_the_test(plot, 0.95)
    assert (plot.result.test, np.flatnonzero(plot.outside).tolist()) == ("qq", [7, 70, 700])
    points = drawn_points(plot)[0]
    np.testing.assert_allclose(points[beyond(plot), 1], [30, 30, 30], atol=1e-3)
    assert len(points) < 2000
    assert plot.ax_.get_ylim()[1] > 30
    assert covered_points(plot.text_) == 0


def test_rows_keep_their_coordinates_down_to_1e_300():
    p = pd.Series([0.3, 1e-300, np.nan, 1 - 1e-12, 1e-120, 0.04], index=list("fedcba"))
    frame = log_plot(p).to_frame()
    pd.testing.assert_series_equal(frame["value"], p, check_names=False)
    np.testing.assert_allclose(frame["y"], -np.log10(p), rtol=1e-9)
    np.testing.assert_allclose(frame["x"], -np.log10((p.rank() - 0.375) / 5.25))


def test_identify_names_the_smallest():
    p = pd.Series([0.3, 1e-3, 1 - 1e-12, 1e-9, 0.5], index=list("abcde"))
    assert [name.get_text() for name in log_plot(p, identify=2).names_] == ["d", "b"]


def test_an_underflow_is_drawn_at_the_top_and_named():
    plot = log_plot(np.r_[uniform(50), 0, 1e-320])
    np.testing.assert_allclose(plot.y[-2:], 300)
    assert "2 below 1e-300, drawn at 300" in plot.text_.get_text()
    assert_the_picture_is_the_test(plot, 0.95)


def test_the_inflation_factor_is_the_median_chi_square_over_its_null_value():
    squares = 1.3 * np.random.default_rng(0).normal(size=2001) ** 2
    plot = log_plot(stats.chi2.sf(squares, 1))
    expected = np.median(squares) / 0.4549364
    assert plot.inflation == pytest.approx(expected)
    assert plot.text_.get_text().endswith(f"\ninflation factor {expected:.3f}")
    assert "against expected -log10(p)" in plot.caption()


def test_the_plain_view_keeps_its_test():
    plot = nb.pvalue_plot(uniform(20), ax=new_axes())
    assert isinstance(plot, nb.MSPPlot)
    assert plot.result.test == "msp"


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda p: printed(p, 1), "to 1 significant digit"),
        (lambda p: printed(p, 3).astype(np.float32), "to 3 significant digits"),
        (lambda p: np.r_[printed(p, 6), 1], "to 6 significant digits"),
        (lambda p: np.r_[p, 1].astype(np.float32), "in single precision"),
        (lambda p: p.round(3), "rounded to 0.001"),
        (lambda p: np.ceil(200 * p) / 200, "rounded up to 0.005"),
    ],
)
def test_how_p_values_were_written_is_allowed_for(write, words):
    p = write(uniform(5000))
    plot = log_plot(p, n_resamples=199, confidence=0.99)
    assert plot.result.null.endswith(words)
    assert words in plot.text_.get_text()
    assert log_plot(p, resolution=None).statistic < 1e-100  # as exact values, those of 1 reject
    assert plot.statistic > 1e-6
    assert plot.y.max() < 6


def test_a_crowd_of_tiny_p_values_is_not_taken_for_ties():
    p = 2 * stats.norm.sf(12 * np.abs(np.random.default_rng(0).normal(size=100_000)))
    plot = log_plot(p)
    assert plot.result.null == "uniform, fully specified"
    np.testing.assert_allclose(plot.y, -np.log10(np.sort(np.maximum(p, 1e-300))[::-1]), rtol=1e-9)


def test_tiny_p_values_among_rounded_ones_get_a_warning():
    with pytest.warns(UserWarning, match="rounded to 0.001, which hides how small 2 of them"):
        log_plot(np.r_[uniform(5000).round(3), 1e-30, 1e-30], n_resamples=199)


@pytest.mark.parametrize("stray", [1.5, -0.5, 1.001])
def test_what_is_no_probability_is_refused(stray):
    with pytest.raises(ValueError, match="outside the support"):
        log_plot(np.r_[printed(uniform(500), 3), stray])


@pytest.mark.slow
@pytest.mark.parametrize("digits", [2, 3, 4])
def test_size_on_significant_digits(digits):
    rng, ax, runs, rejected = np.random.default_rng(digits), new_axes(), 1000, 0
    for _ in range(runs):
        plot = nb.pvalue_plot(
            printed(rng.uniform(size=5000), digits), log=True, ax=ax, annotate=False
        )
        rejected += plot.reject
        for artist in (plot.points_, plot.outside_points_, plot.reference_, *plot.bands_):
            artist.remove()
    assert 0.01 < rejected / runs < 0.05 + rate_tolerance(0.05, runs, comparisons=3)
