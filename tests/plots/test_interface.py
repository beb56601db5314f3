"""What every plot promises: its data, its artists, its errors, and leaving the rest alone."""

import io
import pickle

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.colors import to_rgb
from scipy import stats
from sklearn.linear_model import LinearRegression, Ridge

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, covered_points, drawn_points, new_axes

BAND_PLOTS = [nb.qq_plot, nb.pp_plot, nb.sp_plot, nb.msp_plot, nb.fowlkes_plot]
PLOTS = [*BAND_PLOTS, nb.skew_kurt_plot, nb.t3_plot]
CLASSES = [nb.QQBandPlot, nb.PPBandPlot, nb.HorizontalSPPlot, nb.MSPPlot, nb.FowlkesMPPlot]
CLASSES += [nb.SkewKurtDiagram, nb.T3Plot]
NORMAL = np.random.default_rng(0).normal(size=100)
SKEWED = np.random.default_rng(0).exponential(size=100)

every_plot = pytest.mark.parametrize("draw", PLOTS)


@pytest.mark.parametrize("make", CLASSES)
def test_a_class_computes_without_a_figure_and_pickles(make):
    plot = make(SKEWED)
    assert not plt.get_fignums()
    assert (plot.pvalue, plot.statistic) == (plot.result.pvalue, plot.result.statistic)
    assert (plot.n, plot.reject) == (100, True)
    assert "\n" not in repr(plot)
    assert len(repr(plot)) < 130
    assert pickle.loads(pickle.dumps(plot)).pvalue == plot.pvalue
    assert plot.plot() is plot
    assert plot.ax_ is plt.gca()


@every_plot
def test_drawing_touches_only_its_axes(draw):
    figure, (ours, other) = plt.subplots(2)
    settings, before = dict(mpl.rcParams), other.get_children()
    plot = draw(SKEWED, ax=ours)
    assert (plot.ax_, plot.figure_) == (ours, figure)
    artists = [plot.points_, plot.outside_points_, *plot.bands_, plot.reference_, plot.text_]
    assert set(artists) <= set(ours.get_children())
    assert other.get_children() == before
    assert plt.gca() is other
    assert dict(mpl.rcParams) == settings
    assert ours.get_xlabel()
    assert ours.get_ylabel()


@every_plot
def test_points_outside_differ_in_colour_and_marker(draw):
    for keywords in ({}, {"color": "C3", "marker": "D"}):
        plot = draw(SKEWED, ax=new_axes(), **keywords)
        inside, outside = plot.points_, plot.outside_points_
        assert np.abs(inside.get_facecolor() - outside.get_facecolor()).sum() > 0.4
        assert not np.array_equal(inside.get_paths()[0].vertices, outside.get_paths()[0].vertices)


@every_plot
def test_keywords_reach_their_artists(draw):
    plot = draw(
        NORMAL,
        ax=new_axes(),
        marker="x",
        c="k",
        alpha=0.5,
        band_kws={"fc": "gold"},
        line_kws={"c": "green", "lw": 3},
        annotate=False,
    )
    assert plot.points_.get_edgecolor().tolist() == [[0, 0, 0, 0.5]]
    assert tuple(np.ravel(plot.bands_[0].get_facecolor())[:3]) == to_rgb("gold")
    assert (plot.reference_.get_color(), plot.reference_.get_linewidth()) == ("green", 3)
    assert plot.text_ is None
    assert not plot.ax_.texts


@every_plot
def test_a_restyled_band_does_not_hide_the_points(draw):
    band = draw(NORMAL, ax=new_axes()).bands_[0]
    band.set_facecolor("black")
    assert np.ravel(band.get_facecolor())[3] < 0.5
    unfilled = {"facecolor": "none", "edgecolor": "black", "alpha": 1}
    band = draw(NORMAL, ax=new_axes(), band_kws=unfilled).bands_[0]
    assert not np.ravel(band.get_facecolor())[3:].any()


def test_arrays_of_point_properties_go_by_the_inputs_rows():
    x = np.insert(SKEWED, 3, np.nan)
    plot = nb.qq_plot(x, c=2 * x, s=10 + x, ax=new_axes())
    heights = plot.points_.get_offsets()[:, 1]
    np.testing.assert_allclose(plot.points_.get_array(), 2 * heights)
    np.testing.assert_allclose(plot.points_.get_sizes(), 10 + heights)
    assert plot.points_.get_clim() == (2 * SKEWED.min(), 2 * SKEWED.max())
    with pytest.raises(ValueError, match="100 entries; pass one, or 101"):
        nb.qq_plot(x, s=SKEWED, ax=new_axes())


@pytest.mark.parametrize("draw", BAND_PLOTS)
def test_rows_line_up_with_a_shuffled_repeated_index(draw):
    index = np.random.default_rng(1).permutation(101) // 2
    series = pd.Series(np.insert(SKEWED, 7, np.nan), index=index, dtype="Float64")
    plot, clean = draw(series, ax=new_axes()), draw(SKEWED, ax=new_axes())
    frame = plot.to_frame()
    assert frame.index.equals(series.index)
    np.testing.assert_array_equal(plot.outside, np.insert(clean.outside, 7, False))
    np.testing.assert_array_equal(frame["value"], series.to_numpy(float, na_value=np.nan))
    np.testing.assert_array_equal((frame.y < frame.lower) | (frame.y > frame.upper), plot.outside)


def test_a_plot_keeps_its_answer_when_the_callers_array_changes():
    x = SKEWED.copy()
    plot = nb.QQBandPlot(x)
    x[:] = 0
    assert plot.to_frame().equals(nb.QQBandPlot(SKEWED).to_frame())


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@every_plot
def test_extreme_units(draw, scale):
    plot, plain = (draw(x, ax=new_axes()) for x in (scale * SKEWED, SKEWED))
    plot.figure_.savefig(io.BytesIO())
    np.testing.assert_array_equal(plot.outside, plain.outside)


@every_plot
def test_a_gross_outlier_is_rejected_and_in_view(draw):
    x = np.append(np.random.default_rng(2).normal(size=999), 1e6)
    plot = draw(x, ax=new_axes())
    assert plot.reject
    assert_the_picture_is_the_test(plot, 0.95)
    assert plot.ax_.viewLim.count_contains(drawn_points(plot)[0]) == len(plot.x)


@pytest.mark.parametrize("n", [3, 5001, 10**6])
def test_any_size(n):
    plot = nb.qq_plot(np.random.default_rng(n).normal(size=n), ax=new_axes())
    assert 0 < plot.pvalue <= 1
    assert len(plot.x) == len(plot.band()[0]) == len(plot.outside) == n
    file = io.BytesIO()
    plot.figure_.savefig(file, format="pdf")
    assert file.tell() < 200_000


@pytest.mark.parametrize("name", ["cost ($) vs $_x^", "_resid"])
@every_plot
def test_names_are_drawn_as_typed(draw, name):
    table = pd.DataFrame({name: SKEWED, "unused": np.nan})
    plot = draw(data=table, x=name, label=name, ax=new_axes())
    plot.figure_.savefig(io.BytesIO())  # as mathtext, the first name is an error
    assert plot.n == 100
    assert name in plot.ax_.get_xlabel() + plot.ax_.get_ylabel()
    assert name in plot.text_.get_text()


def test_the_label_gives_the_verdict_and_the_null():
    plot = nb.msp_plot(SKEWED, ax=new_axes())
    first, second = plot.text_.get_text().splitlines()
    assert first.startswith("MSP test")
    assert first.endswith(f"{plot.statistic:.3f}, p < 0.0001")
    assert second == f"{plot.outside.sum()} of 100 outside the 95% band"
    rounded = nb.msp_plot(np.round(NORMAL / 3, 1), ax=new_axes())
    assert rounded.text_.get_text().endswith("rounded to 0.1")


@pytest.mark.parametrize("size", [(2.6, 2.2), (9, 3)])
@pytest.mark.parametrize("x", [SKEWED, -SKEWED, NORMAL**3], ids=["right", "left", "long"])
@every_plot
def test_the_label_covers_no_point_and_stays_in_the_axes(draw, x, size):
    plot = draw(x, confidence=[0.95, 0.99], ax=new_axes(figsize=size, layout="constrained"))
    assert covered_points(plot.text_) == 0
    assert plot.ax_.bbox.count_contains(plot.text_.get_window_extent().corners()) == 4


def test_a_label_that_the_user_moves_stays_there():
    plot = nb.qq_plot(SKEWED, ax=new_axes())
    plot.text_.set_position((0.4, 0.3))
    plot.figure_.canvas.draw()
    assert plot.text_.get_position() == (0.4, 0.3)


def test_a_drawn_figure_pickles():
    plot = nb.msp_plot(SKEWED, ax=new_axes())
    copy = pickle.loads(pickle.dumps(plot.figure_))
    assert copy.axes[0].texts[0].get_text() == plot.text_.get_text()


def regression_table():
    rng = np.random.default_rng(5)
    table = pd.DataFrame({"a": rng.normal(size=60)}, index=[f"row {i}" for i in range(60)])
    table["y"] = table["a"] + rng.normal(size=60)
    table.loc["row 40", "y"] += 12
    return table


def test_a_model_points_to_its_own_rows():
    table = regression_table()
    table.loc["row 3", "a"] = np.nan
    plot = nb.qq_plot(smf.ols("y ~ a", table).fit(), ax=new_axes())
    frame = plot.to_frame()
    assert frame["y"].idxmax() == "row 40"
    assert frame.loc["row 40", "outside"]
    assert "residuals, 1 regressor" in plot.text_.get_text()


@pytest.mark.parametrize("make", [nb.MSPPlot, nb.SkewKurtDiagram, nb.Diagnosis])
def test_from_estimator(make):
    table = regression_table()
    X, y = table[["a"]], table["y"]
    exact = make.from_estimator(LinearRegression().fit(X, y), X, y)
    assert exact.statistic == pytest.approx(make(smf.ols("y ~ a", table).fit()).statistic)
    assert "i.i.d." in make.from_estimator(Ridge().fit(X, y), X, y).result.null


def test_columns_give_named_points_and_a_bad_one_is_skipped():
    table = pd.DataFrame({"plain": NORMAL, "flat": 1.0, "$skew_": SKEWED})
    with pytest.warns(UserWarning, match="flat") as caught:
        plot = nb.skew_kurt_plot(table, ax=new_axes())
    assert len(caught) == 1
    assert {name.get_text() for name in plot.names_} == {"plain", "$skew_"}
    assert plot.to_frame()["outside"].to_dict() == {"plain": False, "flat": False, "$skew_": True}


@every_plot
def test_propagated_missing_values_give_an_empty_plot(draw):
    plot = draw(np.append(NORMAL, np.nan), nan_policy="propagate", ax=new_axes())
    assert np.isnan(plot.pvalue)
    assert not plot.reject
    assert not len(drawn_points(plot)[0])
    assert "not tested" in plot.text_.get_text()


@pytest.mark.parametrize(
    ("draw", "x", "options", "error", "message"),
    [
        (nb.msp_plot, NORMAL, {"confidence": 95}, ValueError, r"confidence=0\.95"),
        (nb.msp_plot, NORMAL, {"confidence": 0.05}, ValueError, r"confidence=0\.95"),
        (nb.msp_plot, NORMAL, {"confidence": "95%"}, TypeError, "number"),
        (nb.msp_plot, NORMAL.reshape(50, 2), {}, ValueError, r"\(50, 2\).*facet_plot"),
        (nb.msp_plot, [14.3] * 7, {}, ValueError, "no spread"),
        (nb.msp_plot, "resd", {"data": {"resid": NORMAL}}, ValueError, "resid"),
        (nb.msp_plot, NORMAL, {"test": "mps"}, ValueError, "msp"),
        (nb.msp_plot, NORMAL, {"test": "apd"}, ValueError, "no band"),
        (nb.msp_plot, NORMAL, {"pointwise": "asymptotic"}, ValueError, "Q-Q"),
        (nb.qq_plot, NORMAL, {"dist": "expon"}, ValueError, "support"),
        (nb.qq_plot, SKEWED, {"dist": "gamma", "confidence": 0.99999}, ValueError, "n_resamples"),
        (nb.qq_plot, NORMAL, {"colour": "red"}, TypeError, "mean 'color'"),
        (nb.qq_plot, NORMAL, {"hue": "site"}, TypeError, "facet_plot"),
        (nb.qq_plot, NORMAL, {"random_state": 1}, TypeError, "rng"),
        (nb.qq_plot, LinearRegression(), {}, TypeError, "from_estimator"),
        (nb.qq_plot, NORMAL, {"band_kws": {"colour": "red"}}, AttributeError, "colour"),
        (nb.skew_kurt_plot, NORMAL, {"test": "msp"}, ValueError, "no plane"),
        (nb.skew_kurt_plot, NORMAL, {"landmarks": True}, ValueError, "jarque_bera"),
        (nb.t3_plot, NORMAL, {"test": "msp"}, ValueError, "ghosh"),
        (nb.mahalanobis_plot, NORMAL.reshape(10, 10), {}, ValueError, "10"),
        (nb.pvalue_plot, NORMAL, {}, ValueError, "support"),
    ],
)
def test_an_error_names_its_cause_and_leaves_nothing_behind(draw, x, options, error, message):
    with pytest.raises(error, match=message):
        draw(x, **options)
    assert not plt.get_fignums()
    ax = new_axes()
    before = ax.get_children(), ax.get_xlim(), ax.get_xlabel()
    with pytest.raises(error):
        draw(x, ax=ax, **options)
    assert (ax.get_children(), ax.get_xlim(), ax.get_xlabel()) == before


def test_a_log_scale_shows_the_whole_sample():
    plot = nb.qq_plot(stats.lognorm(1).rvs(80, random_state=0), dist="lognorm", ax=new_axes())
    plot.ax_.set(xscale="log", yscale="log")
    assert covered_points(plot.text_) == 0
    assert plot.ax_.viewLim.count_contains(drawn_points(plot)[0]) == 80


@every_plot
def test_points_stand_out_from_the_band_without_transparency(draw):
    """As in an EPS file."""
    plot = draw(NORMAL, ax=new_axes())
    band, points = (np.ravel(a.get_facecolor())[:3] for a in (plot.bands_[0], plot.points_))
    assert np.mean(band - points) > 0.25


@every_plot
def test_a_font_without_arrows_or_a_minus_sign(draw):
    font = {"font.family": "cmr10", "axes.formatter.use_mathtext": True}
    with mpl.rc_context(font | {"axes.unicode_minus": False}):
        plot = draw(NORMAL, ax=new_axes())
        plot.figure_.savefig(io.BytesIO())
    assert plot.ax_.get_ylabel().isascii()


@every_plot
def test_plain_signs_leave_a_users_name_alone(draw):
    name = "before \N{RIGHTWARDS ARROW} after"
    with mpl.rc_context({"axes.unicode_minus": False}):
        ax = draw(pd.Series(NORMAL, name=name), ax=new_axes()).ax_
    assert name in ax.get_xlabel() + ax.get_ylabel()
