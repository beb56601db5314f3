"""Trend, spread and autocorrelation plots, and the figure that joins them."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import dates
from matplotlib.figure import Figure
from scipy import signal, stats
from sklearn.linear_model import Ridge
from statsmodels.stats.outliers_influence import OLSInfluence

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, beyond, new_axes
from tests.support import rate_tolerance
from tests.validation.size import assumptions

FAST = {"n_resamples": 499, "workers": 1}
RNG = np.random.default_rng(13)
FRAME = pd.DataFrame(
    RNG.normal(size=(120, 3)), columns=["x", "other", "noise"], index=range(5, 125)
)
FRAME["site"] = np.repeat(["north", "$outh_", "east"], 40)
FRAME["day"] = pd.date_range("2020-01-01", periods=120)
EXOG = sm.add_constant(FRAME["x"].to_numpy())
LINE = (10 + 2 * FRAME["x"]).to_numpy()
NOISE = FRAME["noise"].to_numpy()
PLOTS = [nb.trend_plot, nb.spread_plot, nb.acf_plot]


def ols(y, formula="y ~ x"):
    return smf.ols(formula, FRAME.assign(y=y)).fit()


def faulty(seed, n, strength):
    """A response with a little of every fault, and its options."""
    rng = np.random.default_rng(seed)
    x, shocks = rng.normal(size=(2, n))
    errors = signal.lfilter([1], [1, -0.4 * strength], shocks) * np.exp(0.4 * strength * x)
    mean, exog = x + 0.4 * strength * x**2, sm.add_constant(x)
    return [
        (mean + errors, {"exog": exog}),
        (np.round(0.3 * mean + errors), {"exog": exog}),
        (mean + errors, {"groups": np.arange(n) % 4}),
        (
            rng.poisson(np.exp(1 + strength * shocks / 2 + x / 3)),
            {"dist": stats.poisson(np.exp(1 + x / 3))},
        ),
    ][seed % 4]


CASES = {
    "seed": st.integers(0, 10**6),
    "n": st.integers(20, 150),
    "strength": st.floats(0, 1),
    "confidence": st.sampled_from([0.5, 0.8, 0.95]),
}


@pytest.mark.filterwarnings("ignore:.*distinct values")
@pytest.mark.parametrize("draw", PLOTS)
@settings(max_examples=12)
@given(**CASES)
def test_the_picture_is_the_test(draw, seed, n, strength, confidence):
    x, options = faulty(seed, n, strength)
    plot = draw(x, ax=new_axes(), confidence=confidence, annotate=False, **options, **FAST)
    assert_the_picture_is_the_test(plot, confidence)
    if hasattr(plot, "curve_"):
        drawn = plot.curve_.get_xydata()
        np.testing.assert_array_equal(drawn, np.c_[plot.x, plot.y][: len(drawn)])


@pytest.mark.filterwarnings("ignore:.*distinct values")
@settings(max_examples=12)
@given(**CASES)
def test_the_figure_rejects_exactly_when_a_panel_shows_something(seed, n, strength, confidence):
    x, options = faulty(seed, n, strength)
    found = nb.diagnose_model(x, figure=Figure(), confidence=confidence, **options, **FAST)
    assert found.failed == [name for name, panel in found.panels.items() if beyond(panel).any()]
    assert bool(found.failed) == found.reject == (found.pvalue <= 1 - confidence)


def test_autocorrelations_are_statsmodels():
    plot = nb.AutocorrelationPlot(NOISE, lags=12, **FAST)
    np.testing.assert_allclose(plot.y, sm.tsa.acf(NOISE, nlags=12)[1:])
    gappy = np.where(np.arange(120) % 7 == 3, np.nan, NOISE)
    expected = sm.tsa.acf(gappy, nlags=12, missing="conservative")[1:]
    np.testing.assert_allclose(nb.AutocorrelationPlot(gappy, lags=12, **FAST).y, expected)


def test_order_sorts_the_rows():
    shuffled = FRAME.sample(frac=1, random_state=0)
    plot = nb.AutocorrelationPlot(shuffled, x="noise", order="day", **FAST)
    np.testing.assert_allclose(plot.y, nb.AutocorrelationPlot(NOISE, **FAST).y)


def test_the_band_allows_for_a_fitted_autoregression():
    """Box and Pierce (1970): the first residual autocorrelation has sd phi / root n."""
    series = signal.lfilter([1], [1, -0.3], np.random.default_rng(1).normal(size=600))
    fit = sm.tsa.AutoReg(series, 1).fit()
    fitted, plain = (nb.AutocorrelationPlot(x, n_resamples=1999).band() for x in (fit, fit.resid))
    ratio = (fitted[1] - fitted[0])[0] / (plain[1] - plain[0])[0]
    assert ratio == pytest.approx(fit.params[1], abs=0.07)


def test_a_factor_gets_the_mean_of_each_level():
    fit = ols(LINE + NOISE)
    residuals = pd.Series(OLSInfluence(fit).resid_studentized_internal, FRAME.index)
    for kind, heights in ((nb.TrendPlot, residuals), (nb.SpreadPlot, residuals.abs())):
        plot = kind(fit, against="site", **FAST).plot(new_axes())
        np.testing.assert_allclose(plot.y, heights.groupby(FRAME["site"], sort=False).mean())
        assert [t.get_text() for t in plot.ax_.get_xticklabels()] == ["north", "$outh_", "east"]
        plot.figure_.canvas.draw()


def test_the_smoother_keeps_a_line_in_the_ranks():
    ranks = stats.rankdata(FRAME["x"])
    plot = nb.TrendPlot(ranks + 1e-6 * NOISE, against=FRAME["x"], resolution=None, **FAST)
    expected = np.interp(plot.x, np.sort(FRAME["x"]), np.sort(stats.zscore(ranks)))
    np.testing.assert_allclose(plot.y, expected, atol=1 / ranks.std())


def test_a_column_is_matched_to_the_rows_that_the_fit_kept():
    y = np.where(np.arange(120) < 9, np.nan, LINE + FRAME["other"] + NOISE / 2)
    fit = ols(y)
    by_name = nb.TrendPlot(fit, against="other", **FAST)
    assert by_name.reject
    whole = FRAME["other"].to_numpy()
    for column in (FRAME["other"][::-1], whole[9:], whole):
        np.testing.assert_allclose(nb.TrendPlot(fit, against=column, **FAST).y, by_name.y)
    with pytest.raises(ValueError, match="against has 119 rows"):
        nb.TrendPlot(fit, against=whole[1:])


@pytest.mark.parametrize(
    "column",
    [
        FRAME["day"],
        FRAME["day"].to_numpy(),
        FRAME["day"].dt.date.tolist(),
        FRAME["day"].dt.to_period("D"),
        FRAME["day"].dt.tz_localize("Asia/Tokyo"),
    ],
)
def test_dates_are_drawn_as_dates(column):
    plot = nb.TrendPlot(ols(LINE + NOISE), against=column, n_resamples=99)
    assert dates.num2date(plot.x[0]).date().isoformat() == "2020-01-01"


FAULTS = {
    "trend": (LINE + FRAME["x"] ** 2 + NOISE, "missing curve"),
    "spread": (LINE + NOISE * np.exp(FRAME["x"] / 2.5), "grows with the mean"),
    "order": (LINE + signal.lfilter([1], [1, -0.7], NOISE), "at lag 1"),
    "shape": (LINE + stats.expon.ppf(stats.norm.cdf(NOISE)), "right skew"),
}


@pytest.mark.parametrize("panel", FAULTS)
def test_the_summary_names_the_fault(panel):
    y, words = FAULTS[panel]
    found = nb.ModelDiagnosis(ols(y), **FAST)
    assert panel in found.failed
    (line,) = (s for s in found.summary().splitlines() if s.startswith(panel.capitalize()))
    assert words in line
    assert f"{panel}" in found.caption().split("outside in")[1]


def test_a_trend_is_given_in_the_responses_units():
    y = LINE + NOISE / 10 + 5 * (FRAME["site"] == "east")
    fit = ols(y)
    gap = fit.resid[FRAME["site"] == "east"].mean()
    summary = nb.ModelDiagnosis(fit, against="site", **FAST).summary()
    assert f"{gap:.3g} above the fit where site is east" in summary


def test_any_regressors_predictions_are_its_fitted_values():
    y = LINE + FRAME["x"] ** 2 + NOISE
    model = Ridge().fit(FRAME[["x"]][:40], y[:40])
    plot = nb.TrendPlot.from_estimator(model, FRAME[["x"]][40:], y[40:], **FAST)
    assert plot.reject
    assert plot.x[-1] == pytest.approx(model.predict(FRAME[["x"]][40:]).max())


def test_an_influential_row_is_named_and_not_tested():
    frame = FRAME.assign(y=LINE + NOISE)
    frame.loc[77, ["x", "y"]] = 9, 22
    fit = smf.ols("y ~ x", frame).fit()
    cook = OLSInfluence(fit).cooks_distance[0].max()
    summary = nb.ModelDiagnosis(fit, **FAST).summary()
    assert f"Row 77 is influential (Cook's distance {cook:.2g})" in summary


def poisson(y):
    return sm.GLM(y, EXOG, sm.families.Poisson()).fit()


def test_dispersion_and_zeros():
    rng, mean = np.random.default_rng(2), np.exp(1.5 + FRAME["x"] / 4)
    fit = poisson(rng.poisson(mean) * (rng.random(120) < 0.8))
    plot = nb.spread_plot(fit, ax=new_axes(), **FAST)
    assert plot.dispersion == pytest.approx(fit.pearson_chi2 / fit.df_resid)
    assert plot.outside[-1]
    assert f"dispersion {plot.dispersion:.2f}" in plot.text_.get_text()
    summary = nb.ModelDiagnosis(fit, **FAST).summary()
    assert "zero-inflated" in summary
    zeros, expected = np.sum(fit.model.endog == 0), np.exp(-fit.fittedvalues).sum()
    assert f"{zeros} zeros where the model expects {expected:.1f}" in summary
    assert nb.SpreadPlot(ols(LINE + NOISE), n_resamples=99).dispersion is None


@pytest.mark.parametrize(
    ("make", "options", "panel", "reason"),
    [
        (lambda: sm.Logit(1.0 * (FRAME["x"] > NOISE), EXOG).fit(disp=0), {}, "shape", "0 or 1"),
        (lambda: ols(np.sort(NOISE)), {}, "order", "sorted by the response"),
        (
            lambda: np.sort(NOISE.reshape(3, 40)).ravel(),
            {"groups": FRAME["site"]},
            "order",
            "sorted",
        ),
        (lambda: ols(LINE + NOISE), {"order": False}, "order", "False"),
        (lambda: ols(NOISE, "y ~ site"), {}, "trend", "a mean of its own"),
        (lambda: ols(NOISE, "y ~ 1"), {}, "spread", "no fitted values vary"),
    ],
)
def test_a_panel_that_means_nothing_is_left_out(make, options, panel, reason):
    found = nb.diagnose_model(make(), figure=Figure(), **options, **FAST)
    assert panel not in found.panels
    assert list(found.axes_) == list(found.panels)
    assert reason in found.left_out[panel]
    assert reason in found.summary()


def test_a_trend_that_the_fit_pins_is_never_rejected():
    plot = nb.trend_plot(NOISE, groups=FRAME["site"], ax=new_axes(), confidence=0.5, **FAST)
    assert plot.pvalue == 1
    assert_the_picture_is_the_test(plot, 0.5)


def test_shrinkage_does_not_reject_a_mixed_model():
    rng, groups = np.random.default_rng(3), np.arange(1200) // 2
    y = rng.normal(size=600)[groups] + rng.normal(size=1200)
    fit = sm.MixedLM(y, np.ones(1200), groups).fit()
    assert stats.pearsonr(fit.fittedvalues, fit.resid)[0] > 0.3
    for against in (None, fit.fittedvalues):
        plot = nb.TrendPlot(fit, against=against, confidence=0.999, n_resamples=999)
        assert not plot.reject
        assert plot.band()[0][-5] > 0


def test_a_curve_and_too_much_variance_are_both_named():
    rng, mean = np.random.default_rng(4), np.exp(1.5 + FRAME["x"] ** 2 / 4)
    diagnosis = nb.ModelDiagnosis(poisson(rng.poisson(mean * rng.gamma(2, 0.5, 120))), **FAST)
    assert {"trend", "spread"} <= set(diagnosis.failed)
    assert [cause.kind for cause in diagnosis.causes] == ["overdispersion", "curve"]


def test_an_autocorrelation_is_set_against_what_the_fit_leaves():
    # Within a group of 4, residuals have correlation -1/3; and 3 in 4 neighbours share a group.
    y = signal.lfilter([1], [1, -0.9], np.random.default_rng(5).normal(size=400))
    summary = nb.ModelDiagnosis(y, groups=np.arange(400) // 4, **FAST).summary()
    usual = re.search(r"at lag 1 \(a correct model gives (\S+)\)", summary)[1]
    assert float(usual) == pytest.approx(-1 / 4, abs=0.015)


@pytest.mark.parametrize(("name", "advised"), [("geology", True), ("log_y", False)])
def test_a_logarithm_is_not_logged_again(name, advised):
    y = pd.Series(LINE + FRAME["x"].to_numpy() ** 2 + NOISE, name=name)
    assert ("logarithm of the" in nb.ModelDiagnosis(y, exog=EXOG, **FAST).summary()) == advised


def test_the_shape_of_a_binary_response_is_said_to_show_little():
    fit = sm.Logit(1.0 * (FRAME["x"] > NOISE), EXOG).fit(disp=0)
    assert "0 or 1 has no shape beyond its mean" in nb.Diagnosis(fit, **FAST).summary()


def test_no_p_value_is_claimed_for_a_mixed_model_that_was_not_fitted():
    groups = np.arange(120) // 10
    y = np.exp(0.7 * NOISE + 0.3 * np.cos(groups))
    assert "With the logarithm" in nb.Diagnosis(y, groups=groups, **FAST).summary()
    fit = sm.MixedLM(y + groups % 2, np.ones(120), groups).fit(method="powell")
    summary = nb.Diagnosis(fit, **FAST).summary()
    assert "right skew" in summary
    assert "With the logarithm" not in summary


def test_missing_values_and_errors():
    gappy = np.r_[np.nan, NOISE[1:]]
    for kind in (nb.TrendPlot, nb.SpreadPlot, nb.AutocorrelationPlot):
        plot = kind(gappy, exog=EXOG, nan_policy="propagate").plot(new_axes())
        assert np.isnan(plot.pvalue)
        assert plot.to_frame().empty
    assert "Not tested" in nb.ModelDiagnosis(gappy, exog=EXOG, nan_policy="propagate").summary()
    with pytest.raises(ValueError, match="no fitted values"):
        nb.TrendPlot(NOISE)
    with pytest.warns(UserWarning, match="left empty"):
        nb.TrendPlot(NOISE[:3], exog=EXOG[:3], errors="warn").plot(new_axes())
    with pytest.raises(ValueError, match="Unknown column 'sight'"):
        nb.TrendPlot(ols(NOISE), against="sight")
    with pytest.raises(ValueError, match="lags must be"):
        nb.AutocorrelationPlot(NOISE, lags=120)


def test_the_envelope_sees_a_scale_and_follows_a_null_that_is_not_normal():
    def two_clusters(rng, size):
        return np.where(rng.random((size, 150)) < 0.3, 1.5, -0.8) * rng.uniform(
            0.7, 1.3, (size, 150)
        )

    x = two_clusters(np.random.default_rng(4), 1)[0]
    options = {"simulate": two_clusters, "test": "envelope", "n_resamples": 1999}
    plot = nb.qq_plot(x, ax=new_axes(), confidence=0.999, **options)
    assert_the_picture_is_the_test(plot, 0.999)
    assert not plot.reject
    np.testing.assert_allclose(plot.y, np.sort(x))
    plain = nb.QQBandPlot(x, **options | {"test": "qq"})
    widths = [np.median(upper - lower) for lower, upper in (plot.band(0.95), plain.band())]
    assert widths[0] < widths[1] / 4
    assert nb.normality_test(1.3 * x, **options).pvalue < 0.01


@pytest.mark.parametrize("draw", [nb.qq_plot, nb.msp_plot])
@settings(max_examples=8)
@given(seed=st.integers(0, 99), n=st.sampled_from([8, 60, 900]), step=st.sampled_from([1e-9, 0.3]))
@pytest.mark.filterwarnings("ignore:.*distinct values")
def test_the_envelopes_picture_is_its_test(draw, seed, n, step):
    x = np.round(np.random.default_rng(seed).standard_t(12, n) / step) * step
    plot = draw(x, ax=new_axes(), test="envelope", confidence=0.6, n_resamples=99, annotate=False)
    assert_the_picture_is_the_test(plot, 0.6)


def test_the_envelope_has_its_size_with_few_replicates():
    rng, count = np.random.default_rng(5), 1000
    options = {"simulate": lambda rng, size: rng.exponential(size=(size, 20)), "n_resamples": 39}
    rejected = [
        nb.normality_test(rng.exponential(size=20), "envelope", rng=rng, **options).reject()
        for _ in range(count)
    ]
    assert np.mean(rejected) == pytest.approx(0.05, abs=rate_tolerance(0.05, count))


def test_a_diagnosis_can_be_pickled():
    found = nb.diagnose_model(ols(FAULTS["trend"][0]), figure=Figure(), **FAST)
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.summary(), copy.failed) == (found.summary(), found.failed)


@pytest.mark.slow
@pytest.mark.parametrize("model", assumptions.MODELS)
def test_size(model):
    found = assumptions.null_pvalues(model, 100, 1000, 77)
    slack = rate_tolerance(0.05, 1000, comparisons=len(assumptions.MODELS))
    assert np.mean(found <= 0.05) == pytest.approx(0.05, abs=slack)
