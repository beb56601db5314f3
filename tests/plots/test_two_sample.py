"""Two samples: the p-value against R and against every split, and the picture against both."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from nullbands.core.statistics.two_sample import level_lead
from tests.plots.drawn import (
    assert_the_picture_is_the_test,
    beyond,
    covered_points,
    drawn_points,
    new_axes,
)
from tests.plots.test_picture_is_test import check_both_sides_of_the_boundary, confidences, seeds
from tests.support import rate_tolerance

# R 4.2.2: ks.test(x, y, exact = TRUE) on datasets::sleep, which has ties, and on
# datasets::PlantGrowth, ctrl and trt2.
SLEEP = (
    [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2],
    [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
)
PLANTS = (
    [4.17, 5.58, 5.18, 6.11, 4.5, 4.61, 5.17, 4.53, 5.33, 5.14],
    [6.31, 5.12, 5.54, 5.5, 5.37, 5.29, 4.92, 6.15, 5.8, 5.26],
)

tests = st.sampled_from(["qq", "ks"])
methods = st.sampled_from([{}, {"method": "simulate", "n_resamples": 499}])


def pair(m, n, shift, scale, step, seed):
    rng = np.random.default_rng(seed)
    samples = rng.normal(size=m), rng.normal(shift, scale, size=n)
    return [np.round(sample / step) * step if step else sample for sample in samples]


def pairs(largest=80):
    sizes = st.integers(2, largest)
    shifts, scales = st.sampled_from([0, 0.4, -1, 5]), st.sampled_from([1, 0.3, 2])
    built = st.builds(pair, sizes, sizes, shifts, scales, st.sampled_from([0, 0.1, 0.7, 2]), seeds)
    return built.filter(lambda samples: np.ptp(np.concatenate(samples)) > 0)


def plain_statistic(test, x, y):
    """Along the last axis; larger is further from the null."""
    m, n, values = x.shape[-1], y.shape[-1], np.union1d(x, y)
    i, j = ((sample[..., None] <= values).sum(axis=-2) for sample in (x, y))
    if test == "ks":
        return np.abs(i / m - j / n).max(axis=-1)
    counts = np.arange(n + 1)
    chances = stats.hypergeom.pmf(counts, m + n, n, np.arange(m + n + 1)[:, None])
    tails = np.minimum(chances.cumsum(axis=1), chances[:, ::-1].cumsum(axis=1)[:, ::-1])
    return -np.minimum(2 * tails[i + j, j].min(axis=-1), 1)


def every_split(x, y):
    pooled = np.r_[x, y]
    places = range(len(pooled))
    chosen = np.array([np.isin(places, c) for c in itertools.combinations(places, len(x))])
    pooled = np.broadcast_to(pooled, chosen.shape)
    return pooled[chosen].reshape(-1, len(x)), pooled[~chosen].reshape(-1, len(y))


@pytest.mark.parametrize(
    ("samples", "statistic", "pvalue"),
    [(SLEEP, 0.4, 0.39682608413258), (PLANTS, 0.5, 0.167821342743935)],
)
def test_kolmogorov_smirnov_agrees_with_r(samples, statistic, pvalue):
    result = nb.TwoSamplePlot(*samples, test="ks").result
    assert isinstance(result, nb.GoodnessOfFitResult)
    assert (result.statistic, result.pvalue) == pytest.approx((statistic, pvalue), rel=1e-10)
    assert (result.n, result.components, result.method) == (20, {"n_x": 10, "n_y": 10}, "exact")


@pytest.mark.parametrize(("m", "n", "shift"), [(300, 170, 0), (7, 900, 1), (400, 400, 2.5)])
def test_kolmogorov_smirnov_agrees_with_scipy_far_into_the_tail(m, n, shift):
    x, y = pair(m, n, shift, 1, 0, 1)
    expected = stats.ks_2samp(x, y, method="exact").pvalue
    assert nb.TwoSamplePlot(x, y, test="ks").pvalue == pytest.approx(expected, rel=1e-8, abs=0)


def test_two_values_give_fishers_exact_test():
    x, y = np.repeat([0, 1], [30_000, 20_000]), np.repeat([0, 1], [30_400, 19_600])
    expected = 2 * stats.hypergeom.cdf(30_000, 100_000, 50_000, 60_400)
    assert nb.TwoSamplePlot(x, y).pvalue == pytest.approx(expected, rel=1e-8)


@given(pairs(6), tests, st.floats(0.01, 0.5))
def test_the_law_is_that_of_every_split(samples, test, alpha):
    result, sign = nb.TwoSamplePlot(*samples, test=test).result, 1 if test == "ks" else -1
    observed, null = plain_statistic(test, *samples), plain_statistic(test, *every_split(*samples))
    assert sign * result.statistic == pytest.approx(observed)
    assert result.pvalue == pytest.approx(np.mean(null >= observed - 1e-12))
    pvalues = (null >= null[:, None] - 1e-12).mean(axis=1)
    assume(not np.isclose(pvalues, alpha).any())
    np.testing.assert_array_equal(null > sign * result.critical_value(alpha), pvalues <= alpha)


@pytest.mark.parametrize(("m", "n"), [(12, 30), (60, 200), (30, 3000), (300, 3000), (900, 900)])
def test_local_levels_are_hypergeometric_and_ordered(m, n):
    rng = np.random.default_rng(m)
    passed = rng.integers(1, m + n, 300)
    law = stats.hypergeom(m + n, n, passed)
    own = np.minimum(np.ceil(law.mean() + rng.uniform(0, 6, 300) * law.std()), law.support()[1])
    levels = -level_lead(own.astype(int), passed - own.astype(int), n, m)
    np.testing.assert_allclose(levels, np.minimum(2 * law.sf(own - 1), 1), rtol=0.01)
    leads = level_lead(*np.mgrid[: min(n, 250) + 1, : min(m, 120) + 1], n, m)
    assert (np.diff(leads, axis=0) >= 0).all()
    assert (np.diff(leads, axis=1) <= 0).all()


@settings(max_examples=15)
@given(pairs(400), tests)
def test_skipping_runs_of_steps_loses_no_extreme(samples, test):
    found = abs(nb.TwoSamplePlot(*samples, test=test).statistic)
    assert found == pytest.approx(abs(plain_statistic(test, *samples)), rel=0.02, abs=1e-250)


@pytest.mark.parametrize("test", ["qq", "ks"])
@pytest.mark.parametrize("step", [0, 1], ids=["shuffled", "counted"])
def test_simulation_agrees_with_the_exact_law(test, step):
    x, y = pair(120, 45, 0.3, 1, step, 2)
    exact = nb.TwoSamplePlot(x, y, test=test).pvalue
    simulated = nb.TwoSamplePlot(x, y, test=test, method="simulate", n_resamples=1999).pvalue
    assert 0.01 < exact < 0.9
    assert simulated == pytest.approx(exact, abs=rate_tolerance(exact, 1999, comparisons=4))


@settings(max_examples=30)
@given(pairs(), tests, st.booleans(), st.lists(confidences, min_size=1, max_size=2), methods)
def test_the_picture_is_the_test(samples, test, detrend, levels, method):
    options = {"test": test, "detrend": detrend, "confidence": levels}
    plot = nb.two_sample_plot(*samples, ax=new_axes(), **options, **method)
    assert_the_picture_is_the_test(plot, levels[0])
    assert beyond(plot).sum() == plot.outside.sum()
    assert beyond(plot, -1).any() == (plot.pvalue <= 1 - levels[-1])


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(pairs(40), tests, methods)
def test_the_picture_is_the_test_at_the_boundary(samples, test, method):
    check_both_sides_of_the_boundary(
        lambda **kws: nb.TwoSamplePlot(*samples, test=test, **method, **kws)
    )


@pytest.mark.parametrize("test", ["qq", "ks"])
def test_one_band_serves_every_second_sample(test):
    """Without ties the band depends on x alone, and fresh samples leave it at the stated rate."""
    rng, m, n = np.random.default_rng(3), 83, 50
    plot = nb.TwoSamplePlot(np.arange(m), rng.uniform(0, m, n), test=test, confidence=0.9)
    lower, upper = plot.band()
    is_y = rng.permuted(np.tile(np.arange(m + n) < n, (20_000, 1)), axis=1)
    y = np.nonzero(is_y)[1].reshape(-1, n) - np.arange(n) - 0.5  # between the x that flank it
    rate = ((y < lower) | (y > upper)).any(axis=1).mean()
    assert rate == pytest.approx(0.1, abs=rate_tolerance(0.1, len(y), comparisons=2))


@pytest.mark.parametrize("shift", [0, 0.1])
def test_a_thinned_picture_is_still_the_test(shift):
    plot = nb.two_sample_plot(*pair(9000, 20_000, shift, 1, 0, 0), n_resamples=99, ax=new_axes())
    assert plot.result.method == "simulate"
    assert len(drawn_points(plot)[0]) < 3000
    assert_the_picture_is_the_test(plot, 0.95)


@settings(max_examples=20)
@given(pairs(), tests)
def test_swapping_the_samples_or_transforming_both_keeps_the_p_value(samples, test):
    x, y = samples
    pvalue = nb.TwoSamplePlot(x, y, test=test).pvalue
    for other in ((y, x), (-x, -y), (np.exp(x), np.exp(y[::-1]))):
        assert nb.TwoSamplePlot(*other, test=test).pvalue == pytest.approx(pvalue, rel=1e-9, abs=0)


def test_coordinates_are_quantiles_and_shifts():
    x, y = pair(70, 30, 1, 1, 0, 0)
    plain, level = (nb.TwoSamplePlot(x, y, detrend=detrend) for detrend in (False, True))
    positions = (np.arange(1, 31) - 0.375) / 30.25
    np.testing.assert_allclose(plain.x, np.quantile(x, positions, method="normal_unbiased"))
    np.testing.assert_array_equal(plain.y, np.sort(y))
    np.testing.assert_allclose(level.y, plain.y - plain.x)
    np.testing.assert_array_equal(level.outside, plain.outside)
    np.testing.assert_allclose(nb.TwoSamplePlot(x, x + 2, detrend=True).y, 2)


@pytest.fixture
def table():
    x, y = pair(40, 25, 1.5, 1, 0.1, 0)
    table = pd.DataFrame(
        {"yield": np.r_[x, y, np.nan, 1], "plot": ["a"] * 40 + ["b"] * 26 + [None]}
    )
    return table.sample(frac=1, random_state=1)


def test_groups_split_one_column_and_keep_its_rows(table):
    plot = nb.two_sample_plot(table, x="yield", groups="plot", c=np.arange(67), ax=new_axes())
    apart = nb.TwoSamplePlot(*(table.loc[table["plot"] == level, "yield"] for level in "ab"))
    assert (plot.pvalue, plot.n, plot.reject) == (apart.pvalue, 65, True)
    pd.testing.assert_frame_equal(plot.to_frame()[table["plot"] == "b"], apart.to_frame())
    frame = plot.to_frame()
    np.testing.assert_array_equal(plot.outside, (frame.y < frame.lower) | (frame.y > frame.upper))
    rows = np.asarray(plot.points_.get_array(), dtype=int)
    np.testing.assert_array_equal(table["yield"].iloc[rows], plot.points_.get_offsets()[:, 1])
    labels = plot.ax_.get_xlabel(), plot.ax_.get_ylabel()
    assert labels == ("yield: quantile of a", "yield: quantile of b")
    assert covered_points(plot.text_) == 0
    assert pickle.loads(pickle.dumps(plot.result)).critical_value() == plot.result.critical_value()


def test_categories_or_order_choose_the_axes(table):
    table["kind"] = pd.Categorical(table["plot"], ["c", "b", "a"])
    table["three"] = table["plot"].fillna("c")
    for options in ({"groups": "kind"}, {"groups": "three", "order": ["b", "a"]}):
        plot = nb.TwoSamplePlot(data=table, x="yield", **options)
        assert plot.result.components == {"n_x": 25, "n_y": 40}


def test_a_facet_with_one_level_is_left_empty(table):
    table["site"] = np.where((table["plot"] == "a") & (table.index < 5), "small", "large")
    grid = sns.FacetGrid(table, col="site", col_order=["large", "small"])
    with pytest.warns(UserWarning, match="site = small.*1 level"):
        grid.map_dataframe(nb.two_sample_plot, x="yield", groups="plot")
    assert ["not tested" in ax.texts[0].get_text() for ax in grid.axes.flat] == [False, True]


def test_missing_values_follow_nan_policy(table):
    options = {"data": table, "x": "yield", "groups": "plot"}
    assert np.isnan(nb.two_sample_plot(**options, nan_policy="propagate", ax=new_axes()).pvalue)
    with pytest.raises(ValueError, match="2 missing values"):
        nb.TwoSamplePlot(**options, nan_policy="raise")


def test_samples_too_small_to_reject_say_so():
    plot = nb.two_sample_plot([1, 2, 3], [4, 5, 6], ax=new_axes())
    assert plot.pvalue == 0.1
    assert "too few values" in plot.text_.get_text()


@pytest.mark.parametrize("detrend", [False, True])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_one_sample_may_be_constant(scale, detrend):
    for x, y in itertools.permutations([np.zeros(20), scale * np.arange(20)]):
        plot = nb.two_sample_plot(x, y, detrend=detrend, ax=new_axes())
        assert plot.reject
        assert_the_picture_is_the_test(plot, 0.95)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({}, TypeError, "two samples as x and y"),
        ({"y": [1, 2], "groups": list("aabb")}, TypeError, "two samples as x and y"),
        ({"y": "b"}, TypeError, "data="),
        ({"y": ["1,5", "2"]}, TypeError, "^y .*1,5"),
        ({"y": np.ones((3, 2))}, ValueError, r"y must be one sample.*\(3, 2\)"),
        ({"y": [1, np.nan]}, ValueError, "'y' has 1 value"),
        ({"y": [1, np.inf]}, ValueError, "'y' holds 1 infinite value.*position 1"),
        ({"x": [2, 2], "y": [2, 2]}, ValueError, "no spread"),
        ({"y": [1, 2], "test": "msp"}, ValueError, "'qq', 'ks'"),
        ({"y": [1, 2], "dist": "norm"}, TypeError, "dist"),
        ({"y": [1, 2], "order": "ab"}, TypeError, "swap them"),
        ({"groups": list("abcc")}, ValueError, r"3 levels.*order=\['a', 'b'\]"),
        ({"groups": list("aabb"), "order": ["a", "B"]}, ValueError, "Did you mean 'b'"),
        ({"groups": list("aabb"), "order": ["a", "a"]}, ValueError, "two different levels"),
        ({"groups": list("aab")}, ValueError, "3 rows"),
    ],
)
def test_bad_input_is_named(arguments, error, words):
    with pytest.raises(error, match=words):
        nb.two_sample_plot(**{"x": [1, 2, 3, 4]} | arguments)
