"""pvalue_plot and rolling_plot."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, new_axes


def test_p_values_are_tested_against_the_uniform():
    pvalues = np.random.default_rng(0).uniform(size=300) ** 1.5
    plot = nb.pvalue_plot(np.append(pvalues, np.nan), ax=new_axes())
    assert plot.pvalue == nb.goodness_of_fit(pvalues, stats.uniform()).pvalue
    assert (plot.n, plot.result.method, plot.reject) == (300, "table", True)
    assert (plot.outside_points_.get_offsets()[:, 1] < 0).all()
    assert_the_picture_is_the_test(plot, 0.95)


def test_p_values_of_exactly_0_and_1_are_drawn():
    plot = nb.pvalue_plot([0, 0.2, 0.41, 0.77, 1], ax=new_axes())
    assert np.isfinite(plot.y).all()
    assert_the_picture_is_the_test(plot, 0.95)


def test_a_batch_result_keeps_its_names():
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 8)), columns=list("abcdefgh"))
    result = nb.normality_test(table)
    frame = nb.pvalue_plot(result, ax=new_axes()).to_frame()
    assert frame["value"].to_dict() == dict(zip(table, result.pvalue, strict=True))


def test_rolling_quantiles_are_drawn_against_dates():
    days = pd.date_range("2024-01-01", periods=120)
    series = pd.DataFrame(np.random.default_rng(2).normal(size=(120, 9)), index=days)
    series.iloc[:20, 0] = np.nan
    pvalues = nb.rolling_test(series, 40, step=5)
    for x, options in ((pvalues, {}), (series, {"window": 40, "step": 5})):
        ax = nb.rolling_plot(x, quantiles=[0.1, 0.5], ax=new_axes(), **options)
        curves, labels = ax.get_legend_handles_labels()
        assert labels == ["10%", "50%"]
        np.testing.assert_array_equal(curves[0].get_xdata(), days[39::5])
        expected = np.nanquantile(pvalues, [0.1, 0.5], axis=1)
        np.testing.assert_allclose([curve.get_ydata() for curve in curves], expected)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, ValueError, "window="),
        ({"step": 2}, TypeError, "window="),
        ({"window": 10, "quantiles": [50]}, ValueError, "between 0 and 1"),
    ],
)
def test_rolling_plot_refuses_what_it_cannot_read(options, error, message):
    with pytest.raises(error, match=message):
        nb.rolling_plot(np.random.default_rng(3).normal(size=(30, 2)), **options)


def test_many_p_values_from_one_short_simulation_get_a_warning():
    columns = np.random.default_rng(4).normal(size=(20, 300))
    with pytest.warns(UserWarning, match="n_resamples=6000"):
        nb.pvalue_plot(nb.normality_test(columns, method="simulate", n_resamples=999))
    nb.pvalue_plot(nb.normality_test(columns, method="simulate", n_resamples=6000))
