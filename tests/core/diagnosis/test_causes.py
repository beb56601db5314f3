"""The checks of `diagnose_model` off the fitted axis, the causes it names, and its tolerance."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import signal, stats

import nullbands as nb
from tests.support import rate_tolerance
from tests.validation.size import diagnoses

FAST = {"n_resamples": 199, "workers": 1}
N = 300
RNG = np.random.default_rng(20)
FRAME = pd.DataFrame(RNG.normal(size=(N, 3)), columns=["a", "b", "c"], index=range(1000, 1000 + N))
FRAME["site"] = np.arange(N) // 10
NOISE, EFFECTS = RNG.normal(size=(2, N))
LINE = (FRAME.a + FRAME.b / 2 + FRAME.c / 2).to_numpy()


def ols(y, **options):
    return nb.ModelDiagnosis(smf.ols("y ~ a + b + c", FRAME.assign(y=y)).fit(), **options, **FAST)


def named(diagnosis):
    return [(cause.kind, *cause.columns) for cause in diagnosis.causes]


def autoregression(shocks, phi):
    return signal.lfilter([1], [1, -phi], shocks)


@pytest.mark.parametrize(
    ("errors", "causes"),
    [
        (FRAME.c**2 + NOISE, [("curve", "c")]),
        (FRAME.b * FRAME.c + NOISE, [("interaction", "b", "c")]),
        (np.exp(FRAME.c / 1.5) * NOISE, [("unequal variance", "c")]),
        (autoregression(NOISE, 0.6), [("autocorrelation",)]),
        (EFFECTS[FRAME.site] + NOISE, [("clusters", "site")]),
        (stats.t.ppf(stats.norm.cdf(NOISE), 3), [("long tails",)]),
        (2 * FRAME.c**2 + np.exp(FRAME.b / 3) * NOISE, [("curve", "c"), ("unequal variance", "b")]),
        (np.minimum(LINE + NOISE, 1) - LINE, [("heap",)]),
    ],
)
def test_only_the_true_causes_are_named(errors, causes):
    diagnosis = ols((LINE + errors).round(12))
    assert named(diagnosis) == causes
    explained = {name for c in diagnosis.causes for name in (c.assumption, *c.side_effects)}
    assert explained >= set(diagnosis.failed)


def test_the_fitted_axis_alone_misses_what_a_predictor_shows():
    y = LINE + 0.7 * np.sin(2.5 * FRAME.c) + NOISE
    assert ols(y).failed == ["trend"]
    assert not ols(y, against="fitted").reject
    assert not ols(y, against=["a", "b"]).reject


def test_rows_that_hide_each_other_are_named_by_their_labels():
    frame = FRAME[:30].assign(y=FRAME.a[:30] + NOISE[:30] / 3)
    frame.loc[[1003, 1011, 1020], ["a", "y"]] = [[4.0, 0.1], [4.2, -0.2], [4.4, 0.2]]
    (cause,) = nb.ModelDiagnosis(smf.ols("y ~ a", frame).fit(), **FAST).causes
    assert (cause.kind, sorted(cause.rows)) == ("outliers", [1003, 1011, 1020])


def test_twin_predictors_are_both_named():
    frame = FRAME.assign(b=FRAME.c + FRAME.b / 30, y=LINE + FRAME.c**2 / 2 + NOISE)
    (cause,) = nb.ModelDiagnosis(smf.ols("y ~ a + b + c", frame).fit(), **FAST).causes
    assert {cause.columns, *(rival.columns for rival in cause.rivals)} >= {("b",), ("c",)}


@pytest.mark.parametrize(
    ("model", "fault"),
    [("least squares", "volatility"), ("mixed", "slopes")]
    + [("Poisson", fault) for fault in ("curve", "overdispersion", "extra zeros", "outliers")],
)
def test_a_strong_fault_leads(model, fault):
    strength, rng = 1.7 * diagnoses.STRENGTHS[model][fault], np.random.default_rng(1)
    causes = diagnoses.diagnosed(diagnoses.faulty_fit(model, fault, strength, rng), rng).causes
    assert causes[0].kind == diagnoses.KIND_OF.get(fault, fault)


def test_zeros_that_a_negative_binomial_cannot_give_are_not_called_unequal_variance():
    rng = np.random.default_rng(10)
    counts = rng.poisson(np.exp(2.5 + FRAME.a / 2)) * (rng.random(N) > 0.3)
    fit = smf.negativebinomial("y ~ a", FRAME.assign(y=counts)).fit(disp=0)
    assert named(nb.ModelDiagnosis(fit, n_resamples=99)) == [("extra zeros",)]


def test_a_given_distribution_may_be_biased_or_too_narrow():
    assert named(nb.ModelDiagnosis(LINE + NOISE + 0.5, dist=stats.norm(LINE), **FAST)) == [
        ("bias",)
    ]
    assert named(nb.ModelDiagnosis(NOISE + 0.5, dist=stats.norm(), **FAST)) == [("bias",)]
    counts = np.random.default_rng(2).negative_binomial(3, 0.4, N)
    assert named(nb.ModelDiagnosis(counts, dist="poisson", **FAST)) == [("overdispersion",)]


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), size=st.floats(0, 0.4), tolerance=st.sampled_from([None, 0.05]))
def test_every_check_is_its_picture_and_causes_come_with_rejection(seed, size, tolerance):
    noise = np.random.default_rng(seed).normal(size=N)
    errors = autoregression(noise, size / 2) * np.exp(size * FRAME.b / 2) + size * FRAME.a * FRAME.c
    diagnosis = ols(LINE + errors, within="site", tolerance=tolerance, confidence=0.8)
    assert bool(diagnosis.causes) == diagnosis.reject
    checks = diagnosis._assessment.checks
    assert min(check.pvalue for check in checks) == pytest.approx(diagnosis.pvalue)
    for check in checks:
        assert check.outside == (check.pvalue <= 1 - 0.8)
        if check.form != "shape":
            assert check.outside == np.any((check.y < check.lower) | (check.y > check.upper))


def test_a_stiff_curve_is_the_least_squares_fit_to_the_residuals():
    dose = np.arange(N) % 6.0
    fit = sm.OLS(dose + dose**2 / 9 + NOISE, sm.add_constant(dose)).fit()
    checks = nb.ModelDiagnosis(fit, **FAST)._assessment.checks
    check = next(check for check in checks if check.name == "parabola along x1")
    square = np.polyfit(dose, fit.get_influence().resid_studentized_internal, 2)[0]
    assert np.polyfit(check.x, check.y, 2)[0] == pytest.approx(square)


def test_a_fan_is_not_taken_for_a_trend():
    rng, count, x = np.random.default_rng(3), 150, FRAME.a.to_numpy()
    options = {"exog": sm.add_constant(x), "assumptions": ["trend"]}
    samples = x + np.exp(x / 2) * rng.standard_t(4, (count, N))
    rejected = [diagnoses.diagnosed(y, rng, 39, **options).reject for y in samples]
    assert np.mean(rejected) < 0.05 + rate_tolerance(0.05, count)


def test_the_order_of_a_mixed_models_rows_does_not_move_its_trend():
    frame = FRAME.assign(y=EFFECTS[FRAME.site] + NOISE)
    fits = (
        smf.mixedlm("y ~ 1", rows, groups="site").fit()
        for rows in (frame, frame.sort_values(["site", "y"]))
    )
    plain, by_response = (nb.ModelDiagnosis(fit, against="fitted", **FAST) for fit in fits)
    np.testing.assert_allclose(by_response.panels["trend"].y, plain.panels["trend"].y, atol=1e-6)
    assert not by_response.reject
    assert "sorted" in by_response.left_out["order"]


def test_rows_that_are_no_series_get_no_order():
    cells = np.arange(N) // 20
    nearly_sorted = np.sort(NOISE.reshape(-1, 20))
    nearly_sorted[0] = nearly_sorted[0, ::-1]
    found = nb.ModelDiagnosis(nearly_sorted.ravel(), groups=cells, **FAST)
    assert "sorted" in found.left_out["order"]
    table = pd.DataFrame({"x": cells % 3, "y": np.random.default_rng(4).poisson(2, N)})
    table = table.value_counts().reset_index(name="times")
    fit = smf.glm("y ~ x", table, family=sm.families.Poisson(), freq_weights=table.times).fit()
    assert "frequencies" in nb.ModelDiagnosis(fit, **FAST).left_out["order"]


def test_lags_keep_within_series_that_share_their_times():
    panel = FRAME.assign(
        year=np.arange(N) % 10, y=autoregression(NOISE.reshape(-1, 10), 0.7).ravel()
    )
    centred = (panel.y - panel.y.mean()).to_numpy().reshape(-1, 10)
    expected = [np.sum(centred[:, k:] * centred[:, :-k]) / np.sum(centred**2) for k in (1, 2, 3)]
    fit = smf.ols("y ~ 1", panel.sample(frac=1, random_state=0)).fit()
    for options in ({"within": "site"}, {}):
        plot = nb.AutocorrelationPlot(fit, order="year", lags=3, **options, **FAST)
        np.testing.assert_allclose(plot.y, expected)
    with pytest.warns(nb.NullbandsWarning, match="share a time"):
        plot = nb.AutocorrelationPlot(panel.y.to_numpy(), order=panel.year, lags=3, **FAST)
    np.testing.assert_allclose(plot.y, expected)


def test_dropped_rows_stay_gaps():
    y = np.where(np.arange(N) % 6 == 0, np.nan, NOISE)
    plot = nb.AutocorrelationPlot(smf.ols("y ~ 1", FRAME.assign(y=y)).fit(), lags=8, **FAST)
    np.testing.assert_allclose(plot.y, sm.tsa.acf(y, nlags=8, missing="conservative")[1:])


def test_a_long_series_has_statsmodels_autocorrelations():
    y = np.random.default_rng(5).normal(size=1003)
    plot = nb.AutocorrelationPlot(y, lags=7, n_resamples=19)
    np.testing.assert_allclose(plot.y, sm.tsa.acf(y, nlags=7)[1:])


def test_the_lags_reach_a_declared_season():
    shocks = np.random.default_rng(6).normal(size=30 * 9)
    y = (shocks[30:] + 0.8 * shocks[:-30]).reshape(8, 30).cumsum(axis=0).ravel()
    model = sm.tsa.SARIMAX(
        y, order=(0, 0, 0), seasonal_order=(0, 1, 0, 30), simple_differencing=True
    )
    order = nb.ModelDiagnosis(model.fit(disp=0), **FAST).panels["order"]
    assert 30 in order.x[order.outside]


def test_the_chosen_assumptions_share_the_whole_level():
    y = LINE + autoregression(NOISE, 0.6)
    assert not ols(y, assumptions=["shape", "spread"]).reject
    alone = ols(LINE + NOISE, assumptions="order")
    assert (list(alone.panels), set(alone.left_out)) == (["order"], {"shape", "trend", "spread"})
    assert alone.pvalue == pytest.approx(alone.panels["order"].pvalue)


@pytest.mark.parametrize("plot", [nb.QQBandPlot, nb.TrendPlot, nb.AutocorrelationPlot])
def test_a_tolerance_widens_the_band_by_itself(plot):
    y = stats.zscore(np.exp(NOISE / 3))
    options = {"against": LINE} if plot is nb.TrendPlot else {}
    strict, wide = (plot(y, tolerance=size, **options, **FAST) for size in (None, 0.2))
    np.testing.assert_allclose(
        np.subtract(wide.band(), strict.band()).T, [[-0.2, 0.2]] * len(wide.y), atol=1e-3
    )


@pytest.mark.parametrize("assumption", diagnoses.DEPARTURES)
def test_a_departure_passes_within_its_tolerance_and_fails_beyond_it(assumption):
    rng = np.random.default_rng(7)
    x = rng.random(8000)
    y = x + diagnoses.DEPARTURES[assumption](rng, x, 0.15)
    options = {"exog": sm.add_constant(x), "assumptions": [assumption]}
    assert not diagnoses.diagnosed(y, rng, 39, tolerance={assumption: 0.17}, **options).reject
    assert diagnoses.diagnosed(y, rng, 39, tolerance=0.03, **options).reject


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"tolerance": -0.1}, ValueError, "not negative"),
        ({"tolerance": "10%"}, TypeError, "a number"),
        ({"tolerance": {"trends": 0.1}}, ValueError, "trend"),
        ({"assumptions": []}, ValueError, "empty"),
        ({"assumptions": ["normality"]}, ValueError, "shape"),
        ({"within": "site", "lags": 10}, ValueError, "from 1 to 9"),
    ],
)
def test_bad_options_are_named(options, error, words):
    with pytest.raises(error, match=words):
        ols(LINE + NOISE, **options)


@pytest.mark.slow
@pytest.mark.parametrize("predictors", [1, 5, 30])
def test_size_with_many_predictors(predictors):
    found = diagnoses.null_pvalues("least squares", predictors, 800, np.random.default_rng(8))
    slack = rate_tolerance(0.05, 800, comparisons=3)
    assert np.mean(found <= 0.05) == pytest.approx(0.05, abs=slack)


@pytest.mark.slow
@pytest.mark.parametrize("model", diagnoses.STRENGTHS)
def test_the_leading_cause_is_the_true_one(model):
    rates = pd.DataFrame(diagnoses.measure_causes(25, 9, {model: diagnoses.STRENGTHS[model]}))
    assert rates["right kind"].mean() > 0.85
    assert rates["sound one blamed"].mean() < 0.15


@pytest.mark.parametrize("limit", [np.inf, 4])
@pytest.mark.parametrize(("shape", "kind"), [(0.6, "overdispersion"), (2, "underdispersion")])
def test_a_slight_autocorrelation_does_not_explain_a_wrong_exponential(shape, kind, limit):
    z = signal.lfilter([0.97], [1, -0.25], NOISE)
    lives = stats.weibull_min(shape, scale=3).ppf(stats.norm.cdf(z))
    found = nb.ModelDiagnosis(np.minimum(lives, limit), event=lives < limit, dist="expon", **FAST)
    assert found.failed == ["shape", "order"]
    assert found.causes[0].kind == kind
    assert "another distribution of lifetimes" in found.summary()


def test_a_leading_cause_without_a_panel_titles_the_one_that_fails():
    lives = np.random.default_rng(0).lognormal(0, 1.5, 200)
    options = {"event": lives < 9, "dist": "expon", "figure": Figure()}
    found = nb.diagnose_model(np.minimum(lives, 9), **options, **FAST)
    assert [cause.kind for cause in found.causes] == ["overdispersion", "skew"]
    assert found.axes_["shape"].get_title("left") == "Shape: overdispersion"


def test_the_rows_of_censored_data_have_no_order_to_test_or_to_pair():
    lives = np.exp(NOISE)
    x = stats.CensoredData.right_censored(np.minimum(lives, 2), lives > 2)
    found = nb.ModelDiagnosis(x, dist="lognorm", **FAST)
    assert list(found.panels) == ["shape"]
    assert "does not keep the order" in found.left_out["order"]
    for kind, options in [
        (nb.AutocorrelationPlot, {}),
        (nb.TrendPlot, {"against": LINE}),
        (nb.ModelDiagnosis, {"order": np.arange(N)}),
    ]:
        with pytest.raises(ValueError, match="does not keep the order of its rows"):
            kind(x, dist="lognorm", **options, **FAST)
