"""A model's figures show the check that departs, in its reader's terms, and stay the test."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats
from sklearn.linear_model import LinearRegression
from statsmodels.stats.outliers_influence import OLSInfluence

import nullbands as nb
from nullbands.plots.drawing.axes import titles_of
from tests.plots import fits
from tests.plots.drawn import assert_the_picture_is_the_test, beyond, drawn_points, new_axes
from tests.plots.fits import FAST, FITS
from tests.support import rate_tolerance

D = fits.table()
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
CASES = {"seed": st.integers(0, 999), "confidence": st.sampled_from([0.5, 0.8, 0.95])}


def figure_of(fit, **options):
    return nb.diagnose_model(fit, figure=Figure(), **FAST | options)


def title(found, name):
    return titles_of(found.axes_[name])[0].get_text()


def assert_the_panels_are_the_test(found, confidence):
    for panel in found.panels.values():
        np.testing.assert_array_equal(beyond(panel), drawn_points(panel)[1])
    assert found.failed == [name for name, panel in found.panels.items() if beyond(panel).any()]
    assert bool(found.failed) == found.reject == (found.pvalue <= 1 - confidence)


@pytest.mark.parametrize("make", FITS)
def test_the_picture_is_the_test(make):
    assert_the_panels_are_the_test(figure_of(make(D)), 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("make", FITS)
@settings(max_examples=8)
@given(xscale=st.sampled_from(["auto", "rank"]), tolerance=st.sampled_from([None, 0.1]), **CASES)
def test_the_picture_is_the_test_of_any_sample(make, seed, confidence, xscale, tolerance):
    fit = make(fits.table(seed, 60))
    options = {"confidence": confidence, "xscale": xscale, "tolerance": tolerance}
    assert_the_panels_are_the_test(figure_of(fit, **options), confidence)
    if make is not fits.series:
        found = nb.predictor_plot(fit, figure=Figure(), **FAST, **options)
        assert_the_panels_are_the_test(found, confidence)
        assert found.failed == [k for k, p in found.panels.items() if p.pvalue <= 1 - confidence]


@settings(max_examples=8)
@given(make=st.sampled_from([fits.sound, fits.outlier, fits.counts, fits.binary]), **CASES)
def test_the_influence_plot_is_its_test(make, seed, confidence):
    plot = nb.influence_plot(
        make(fits.table(seed, 40)), ax=new_axes(), confidence=confidence, **FAST
    )
    assert_the_picture_is_the_test(plot, confidence)


def test_the_cause_is_on_its_axis_in_its_title_and_in_the_heading():
    found = figure_of(fits.curved(D))
    assert found.axes_["trend"].get_xlabel() == "b"
    assert title(found, "trend") == "Trend: curve in b"
    assert "curve in b" in found.figure_.get_suptitle().replace("\n", " ")
    frames = {name: ax.spines["left"].get_linewidth() for name, ax in found.axes_.items()}
    assert frames.pop("trend") > max(frames.values())
    others = set(found.failed) - {cause.assumption for cause in found.causes}
    assert others
    assert all("side effect" in title(found, name) for name in others)


def test_outliers_and_the_groups_that_differ_most_are_named():
    names = figure_of(fits.outlier(D)).panels["shape"].names_
    assert [name.get_text() for name in names] == ["case 7"]
    panel = figure_of(fits.slopes(D)).panels["trend"]
    assert len(panel.residuals_.get_offsets()) == 12
    assert all(abs(np.cos(2 * int(name.get_text()))) > 0.5 for name in panel.names_)
    assert len(panel.names_) == 2


def test_against_keeps_to_its_axes():
    fit = fits.curved(D.assign(a=30 * D.a))

    def columns(against, model=fit):
        frame = nb.ModelDiagnosis(model, against=against, **FAST).to_frame()
        return {name for names in frame["columns"] for name in names}

    assert columns(None) == {"a", "b"}
    assert columns("fitted") == set()
    assert columns(["fitted", "kind"]) == {"kind"}
    assert columns(D.kind.tolist()) == set()  # one column, which has no name
    assert columns("fitted", fits.curved(D.assign(fitted=D.u))) == {"fitted"}
    with pytest.raises(ValueError, match="against is empty"):
        columns([])


def test_the_figure_has_none_of_our_keywords():
    y = pd.Series(np.sort(D.e), name="y")
    for found in (
        figure_of(fits.curved(D), order=False),
        figure_of(fits.curved(D), assumptions=["trend"]),
        figure_of(smf.ols("y ~ 1", y.to_frame()).fit()),
    ):
        words = " ".join(text.get_text() for text in found.figure_.texts)
        assert not [w for w in ("False", "against", "as order", "asked", " 0 regr") if w in words]
    assert "sorted by the response" in words.replace("\n", " ")


def test_a_share_of_the_level_is_called_joint():
    panel = nb.ModelDiagnosis(fits.sound(D), **FAST).panels["shape"].plot(new_axes())
    grid = nb.facet_plot(D, x="e", col="kind", familywise=True)
    for plot in (panel, *grid.plots.values()):
        assert "the joint 95% band" in repr(plot)


@pytest.mark.parametrize("kind", [nb.SpreadPlot, nb.TrendPlot])
def test_groups_have_their_names_and_a_band_each(kind):
    fit = fits.groups(D)
    plot = kind(fit, **FAST).plot(new_axes())
    names = [label.get_text() for label in plot.ax_.get_xticklabels()]
    assert names == fit.fittedvalues.groupby(D.kind).mean().sort_values().index.tolist()
    assert plot.ax_.get_xlabel() == "kind"
    assert not len(plot.curve_.get_xdata())
    residuals = pd.Series(OLSInfluence(fit).resid_studentized_internal, D.index)
    heights = residuals.abs() if kind is nb.SpreadPlot else residuals
    np.testing.assert_allclose(plot.y, heights.groupby(D.kind).mean()[names], atol=1e-9)


def test_a_binary_response_is_drawn_as_chances():
    fit = fits.binary(D)
    found = figure_of(fit)
    assert list(found.panels) == ["trend", "order"]
    assert set(found.panels["trend"].residuals_.get_offsets()[:, 1]) == {0, 1}
    by_level = nb.TrendPlot(fit, against="kind", **FAST)
    rates = pd.Series(fit.model.endog, D.index).groupby(D.kind, sort=False).mean()
    np.testing.assert_allclose(by_level.y, rates)
    one, other = (nb.TrendPlot(fit, n_resamples=39, rng=seed).y for seed in (1, 2))
    np.testing.assert_array_equal(one, other)


def test_the_curve_of_a_binary_response_follows_the_true_chance():
    rng = np.random.default_rng(0)
    claimed = rng.uniform(0.1, 0.9, 20_000)
    y = 1 * (rng.random(20_000) < claimed**1.4)
    plot = nb.trend_plot(y, dist=stats.bernoulli(claimed), ax=new_axes(), n_resamples=39)
    np.testing.assert_allclose(plot.y, plot.x**1.4, atol=0.035)  # 3 se at the ends
    np.testing.assert_allclose(*plot.reference_.get_xydata()[1:-1].T)


@pytest.mark.parametrize(("shift", "scale"), [(0, "log"), (-1, "function")])
def test_a_skewed_axis_is_stretched_and_the_test_is_not_changed(shift, scale):
    column = np.exp(1.5 * D.b) + shift
    plot = nb.trend_plot(D.e, against=column, ax=new_axes(), **FAST)
    linear = nb.trend_plot(D.e, against=column, xscale="linear", ax=new_axes(), **FAST)
    assert (plot.ax_.get_xscale(), linear.ax_.get_xscale()) == (scale, "linear")
    pd.testing.assert_frame_equal(plot.to_frame(), linear.to_frame())
    median = (plot.ax_.transScale + plot.ax_.transLimits).transform((column.median(), 0))[0]
    assert 0.35 < median < 0.65
    assert pickle.loads(pickle.dumps(plot)).ax_.get_xscale() == scale
    assert nb.trend_plot(D.e, against=D.b, ax=new_axes(), **FAST).ax_.get_xscale() == "linear"
    with pytest.raises(ValueError, match="xscale='rank'"):
        nb.trend_plot(D.e, against=D.b, xscale="log", ax=new_axes(), **FAST)


def test_the_band_of_a_large_sample_can_be_seen():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    plot = nb.trend_plot(y, against=x, ax=new_axes(), n_resamples=39, annotate=False)
    lower, upper = plot.band()
    assert np.median(upper - lower) > np.ptp(plot.ax_.get_ylim()) / 10


def test_autocorrelations_of_size_and_within_series():
    sizes = np.abs(stats.zscore(D.e))
    plot = nb.acf_plot(D.e, squared=True, lags=4, ax=new_axes(), **FAST)
    expected = sm.tsa.acf(np.minimum(sizes, 3 * sizes.mean()), nlags=4)[1:]
    np.testing.assert_allclose(plot.y, expected, atol=1e-12)
    assert "size" in plot.ax_.get_ylabel()
    centred = D.e - D.e.mean()
    within = (centred * centred.groupby(D.kind).shift()).sum() / (centred @ centred)
    assert nb.AutocorrelationPlot(D, x="e", within="kind", **FAST).y[0] == pytest.approx(within)


def test_each_predictor_has_a_panel():
    found = nb.predictor_plot(fits.curved(D), figure=Figure(), **FAST)
    assert {name: ax.get_xlabel() for name, ax in found.axes_.items()} == {"a": "a", "b": "b"}
    assert found.failed == ["b"]
    assert found.panels["b"].pvalue == found.pvalue < found.panels["a"].pvalue
    assert "leaves its band for b" in found.caption()
    assert set(nb.PredictorPlot(fits.sound(D), **FAST).panels) == {"a", "b", "kind"}
    with pytest.raises(ValueError, match="no predictors"):
        nb.PredictorPlot(D.e)


def test_influence_is_statsmodels():
    fit = fits.outlier(D)
    plot, theirs = nb.influence_plot(fit, ax=new_axes(), **FAST), OLSInfluence(fit)
    expected = [theirs.hat_matrix_diag, theirs.resid_studentized_internal, theirs.cooks_distance[0]]
    np.testing.assert_allclose(plot.to_frame()[["x", "y", "cooks_distance"]].T, expected)
    assert [name.get_text() for name in plot.names_] == ["case 7"]
    leverage, residual = plot.contours_[0].get_xydata()[:60].T
    cook = residual**2 * leverage / (1 - leverage) / 3
    assert f"D = {cook[0]:g}" in [text.get_text() for text in plot.ax_.texts]
    np.testing.assert_allclose(cook, cook[0])


def test_the_limit_for_outliers_is_close_to_bonferronis():
    """That bound is nearly exact: studentized residuals seldom pass it together."""
    limit = nb.InfluencePlot(fits.sound(D), n_resamples=9999).band()[1][0]
    freedom = len(D) - 6
    chance = len(D) * stats.beta.sf(limit**2 / freedom, 0.5, (freedom - 1) / 2)
    assert chance == pytest.approx(-np.log(0.95), abs=rate_tolerance(0.05, 9999))


def test_a_row_of_leverage_1_is_named():
    d = D.assign(y=D.a + D.e, alone=D.index == "case 3")
    plot = nb.influence_plot(smf.ols("y ~ a + alone", d).fit(), ax=new_axes(), **FAST)
    assert "leverage 1: row case 3" in plot.text_.get_text()
    assert "case 3" in plot.caption()
    with pytest.raises(ValueError, match="no leverage"):
        nb.InfluencePlot(D.e, dist=stats.norm())


def test_missing_values_leave_the_new_plots_empty():
    options = {"exog": sm.add_constant(D.a.to_numpy()), "nan_policy": "propagate"}
    gappy = np.r_[np.nan, D.e[1:]]
    for plot in (
        nb.influence_plot(gappy, ax=new_axes(), **options),
        nb.predictor_plot(gappy, figure=Figure(), **options),
        nb.diagnose_model(gappy, figure=Figure(), **options),
    ):
        assert np.isnan(plot.pvalue)
        assert "Nothing was tested" in plot.caption()


@pytest.mark.parametrize("draw", [nb.qq_plot, nb.msp_plot, nb.pp_plot, nb.sp_plot, nb.fowlkes_plot])
def test_a_tolerance_widens_the_band_and_is_said(draw):
    x = np.random.default_rng(0).gamma(8, size=2000)
    strict, wide = (draw(x, ax=new_axes(), tolerance=t, **FAST) for t in (None, 1))
    assert (strict.reject, wide.reject) == (True, False)
    assert_the_picture_is_the_test(wide, 0.95)
    assert "tolerance 1" in wide.text_.get_text()
    assert "a tolerance of 1 " in wide.caption()


def test_plots_that_return_their_axes_have_a_caption():
    ax = nb.rolling_plot(D[["a", "b", "e"]].reset_index(drop=True), 100, ax=new_axes())
    assert "21 rolling windows of 100 rows" in ax.caption()
    assert "across 3 series" in pickle.loads(pickle.dumps(ax)).caption()
    study = pd.DataFrame({"test": "msp", "alternative": [2, 4], "n": 50, "power": [0.9, 0.4]})
    assert "by alternative, for MSP (n = 50)" in nb.power_plot(study, ax=new_axes()).caption()


@pytest.mark.slow
def test_the_gallery_of_faults_shows_each_under_its_own_name():
    page = runpy.run_path(str(Path(__file__).parents[2] / "gallery/models/plot_faults.py"))
    titles = [ax.get_title().partition(": ")[2] for ax in page["axes"].flat]
    assert titles[: len(page["faults"])] == list(page["faults"])


def test_data_beside_a_fit_is_only_for_names():
    fit = fits.sound(D)
    with pytest.warns(nb.NullbandsWarning, match="new_data="):
        nb.ModelDiagnosis(fit, data=D[:50], order=False, **FAST)
    assert nb.TrendPlot(fit, data=D.assign(more=D.u), against="more", **FAST).n == len(D)


def test_from_estimator_draws_when_it_is_told_where():
    X, y, ax = D[["a", "b"]], D.a + D.e, new_axes()
    model = LinearRegression().fit(X, y)
    assert not hasattr(nb.TrendPlot.from_estimator(model, X, y, **FAST), "ax_")
    assert nb.TrendPlot.from_estimator(model, X, y, ax=ax, **FAST).ax_ is ax
    assert list(nb.PredictorPlot.from_estimator(model, X, y, figure=Figure(), **FAST).axes_) == [*X]


def test_samples_on_one_axis_put_each_level_under_its_name():
    ax = new_axes()
    for part in (D[D.kind != "placebo"], D[D.kind != "control"][::-1]):
        plot = nb.trend_plot(part.e, against=part.kind, ax=ax, confidence=[0.5, 0.9], **FAST)
        names = [ax.get_xticklabels()[int(x)].get_text() for x in plot.x]
        means = pd.Series(stats.zscore(part.e, ddof=1), part.index).groupby(part.kind).mean()
        np.testing.assert_allclose(plot.y, means[names], rtol=0.01)
        assert_the_picture_is_the_test(plot, 0.5)
    assert len(ax.get_xticks()) == 4


def test_columns_without_names_get_a_panel_each():
    found = nb.PredictorPlot(D.e.to_numpy(), against=[D.a.to_numpy(), D.b.to_numpy()], **FAST)
    assert list(found.panels) == ["column 1", "column 2"]
