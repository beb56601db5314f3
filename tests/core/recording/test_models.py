"""Rounding under designs, families and specified distributions, from the call to the picture."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import nullbands as nb
from nullbands.core.models.specified import PValues
from nullbands.core.recording.intervals import unsmeared_step
from nullbands.core.statistics.bands import MSP
from nullbands.core.statistics.registry import REGISTRY
from tests.core.recording.columns import column
from tests.plots.drawn import assert_the_picture_is_the_test, new_axes
from tests.support import rate_tolerance
from tests.validation.size.bootstrap import own_null_pvalues

QUICK = {"n_resamples": 199, "workers": 1}
BANDS = [REGISTRY["msp"], REGISTRY["qq"]]
GROUPS = np.arange(300) % 3


def two_precisions(rng, count):
    heights = rng.normal(67, 3, (count, 480))
    return np.where(rng.random(heights.shape) < 0.9, heights.round(), heights.round(1))


def sizes(rng, count):
    return rng.lognormal(2.5 + 0.1 * GROUPS, 0.3, (count, 300)).round()


# Samples of a true null, and its options. Taken as exact, a third or more of each are rejected.
ROUNDED = {
    "groups": (
        lambda rng, m: np.rint((rng.normal(size=(m, 300)) + 0.125 * GROUPS) / 0.67),
        {"groups": GROUPS},
    ),
    "family": (lambda rng, m: (8 * rng.weibull(2, (m, 100))).round(), {"dist": "weibull_min"}),
    "edge": (lambda rng, m: rng.exponential(0.43, (m, 1000)).round(3), {"dist": "expon"}),
    "k/B": (lambda rng, m: rng.integers(0, 1001, (m, 1000)) / 1000, {"dist": stats.uniform()}),
    "p of k/B": (lambda rng, m: rng.integers(0, 21, (m, 1000)) / 20, {"dist": PValues()}),
    "p of (k+1)/(B+1)": (lambda rng, m: rng.integers(1, 21, (m, 1000)) / 20, {"dist": PValues()}),
    "p rounded": (lambda rng, m: rng.random((m, 1000)).round(1), {"dist": PValues()}),
    "two precisions": (two_precisions, {}),
    "log": (lambda rng, m: np.log(rng.lognormal(2.5, 0.3, (m, 300)).round()), {}),
    "log in groups": (lambda rng, m: np.log(sizes(rng, m)), {"groups": GROUPS}),
    "root": (lambda rng, m: np.sqrt((rng.normal(4, 0.4, (m, 300)) ** 2).round()), {}),
    "reciprocal": (lambda rng, m: 1 / (1 / rng.normal(0.08, 0.01, (m, 300))).round(), {}),
}


@pytest.mark.parametrize("case", ROUNDED)
def test_size(case):
    (draw, options), count = ROUNDED[case], 200
    samples = draw(np.random.default_rng(0), count)
    found = own_null_pvalues(samples, BANDS, 1, **QUICK, **options)
    slack = rate_tolerance(0.05, count, count, comparisons=2 * len(ROUNDED))
    for pvalues, _ in found.values():
        assert np.isfinite(pvalues).all()
        assert np.mean(pvalues <= 0.05) < 0.05 + slack
        assert np.mean(pvalues <= 0.5) == pytest.approx(0.5, abs=slack / np.sqrt(0.19))


@pytest.mark.parametrize("case", ROUNDED)
def test_the_picture_is_the_test(case):
    """On both sides of the p-value, and with a band that is moved by rounding error only."""
    draw, options = ROUNDED[case]
    options = options | {"test": "msp", "n_resamples": 39}
    tested = ((x, nb.MSPPlot(x, **options).pvalue) for x in draw(np.random.default_rng(1), 20))
    x, pvalue = next((x, p) for x, p in tested if 0.05 <= p < 0.45)
    for margin, view in [(0.01, nb.QQBandPlot), (-0.01, nb.QQBandPlot), (0.01, nb.MSPPlot)]:
        alpha = pvalue + margin
        plot = view(x, confidence=1 - alpha, **options)
        assert plot.reject == (margin > 0)
        assert_the_picture_is_the_test(plot.plot(new_axes()), 1 - alpha)
        if view is nb.QQBandPlot:
            unmoved = plot._limits(MSP, plot.result.critical_value(alpha), slice(None))
            np.testing.assert_allclose(plot.band(), unmoved, atol=1e-6 * np.ptp(plot.y))


def test_the_heights_of_galtons_children_show_no_sawtooth():
    heights = [column("daughters"), column("sons")]
    gender = np.repeat(["female", "male"], [len(each) for each in heights])
    fit = smf.ols(
        "y ~ gender", pd.DataFrame({"y": np.concatenate(heights), "gender": gender})
    ).fit()
    plot, as_exact = nb.MSPPlot(fit, **QUICK), nb.MSPPlot(fit, resolution=None, **QUICK)
    assert plot.result.null == "normal, residuals, 1 regressor, rounded to 1 (finer values too)"
    assert (plot.reject, as_exact.reject) == (False, True)
    assert np.abs(np.diff(plot.y)).sum() < np.abs(np.diff(as_exact.y)).sum() / 5
    assert "rounded to 1" in nb.diagnose(fit, **QUICK).summary()


@pytest.mark.parametrize(
    ("name", "function", "words"),
    [
        ("parent", np.positive, "rounded to 1 (finer values too)"),
        ("bp", np.positive, "rounded to 2 (finer values too)"),
        ("father", np.positive, "rounded to 1 (finer values too)"),
        ("V8", np.log, "logarithm of values rounded to 1"),
    ],
)
def test_real_columns_get_their_grid_and_no_warning(name, function, words):
    assert nb.normality_test(function(column(name)), **QUICK).null == f"normal, {words}"


def test_a_gamma_with_a_zero_is_fitted_by_its_cells():
    x = np.random.default_rng(2).gamma(1.5, size=200).round(1)
    assert x.min() == 0
    found = nb.goodness_of_fit(x, "gamma", n_resamples=19).fit_params
    cells = stats.CensoredData(interval=np.column_stack([np.maximum(x - 0.05, 0), x + 0.05]))
    shape, _, scale = stats.gamma.fit(cells, floc=0)
    assert (found["a"], found["scale"]) == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.parametrize(
    ("pvalues", "words"),
    [
        (np.arange(21) / 20, "with full end cells, rounded to 0.05"),
        (np.arange(1, 21) / 20, "rounded up to 0.05"),
        (np.arange(0.025, 1, 0.05).round(1), "rounded to 0.1"),
    ],
)
def test_pvalue_plot_reads_how_pvalues_were_written(pvalues, words):
    even = np.repeat(pvalues, 100)
    plot = nb.pvalue_plot(even, ax=new_axes(), **QUICK)
    assert plot.result.null.endswith(words)
    assert plot.pvalue > 0.9
    assert nb.pvalue_plot(np.r_[even, [pvalues.min()] * 70], ax=new_axes(), **QUICK).reject


def _regression(kind, y, x):
    exog, rows = sm.add_constant(x), np.arange(len(x))
    if kind == "WLS":
        return sm.WLS(y, exog, weights=1 + rows % 3).fit()
    return sm.GLS(y, exog, sigma=0.4 ** np.abs(rows[:, None] - rows)).fit()


@pytest.mark.parametrize("kind", ["exog", "groups", "WLS", "GLS", "family", "frozen", "simulate"])
def test_a_given_step_goes_with_every_model(kind):
    """A step so fine that "auto" lets it pass, and that changes little."""
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=60), rng.normal(10, 1, 60).round(3)
    options = {
        "exog": {"exog": sm.add_constant(x)},
        "groups": {"groups": GROUPS[:60]},
        "family": {"dist": "logistic"},
        "frozen": {"dist": stats.norm(10, 1)},
        "simulate": {"simulate": lambda rng, size: rng.normal(10, 1, (size, 60))},
    }.get(kind, {})
    data = y if options else _regression(kind, y, x)
    options = {"dist": "norm", "test": "anderson_darling", "n_resamples": 499} | options
    exact, given = (nb.goodness_of_fit(data, resolution=r, **options) for r in ("auto", 0.001))
    assert given.null == f"{exact.null}, rounded to 0.001"
    assert given.statistic == pytest.approx(exact.statistic, rel=0.04)
    assert given.pvalue == pytest.approx(exact.pvalue, abs=rate_tolerance(0.5, 499, 499))
    with pytest.raises(ValueError, match=r"grid of step resolution=0\.5"):
        nb.goodness_of_fit(data, resolution=0.5, **options)


def test_a_given_step_rounds_what_the_user_simulates():
    def simulate(rng, size):
        return rng.normal(0, 1.5, (size, 200))

    samples = simulate(np.random.default_rng(4), 300).round()
    given, exact = (
        nb.normality_test(samples, axis=1, simulate=simulate, resolution=r, n_resamples=499)
        for r in (1, "auto")
    )
    assert given.reject().mean() < 0.05 + rate_tolerance(0.05, 300, 499)
    assert exact.reject().mean() > 0.9


@pytest.mark.parametrize(
    ("slope", "step", "allowed_for"),
    [(0, 0.005, False), (0, 0.3, True), (3, 0.3, False), (3, 1.2, True)],
)
def test_the_exact_null_stays_where_rounding_does_no_harm(slope, step, allowed_for):
    x, errors = np.random.default_rng(5).normal(size=(2, 3000))
    y = np.rint((slope * x + errors) / step)
    result = nb.normality_test(y, exog=sm.add_constant(x), n_resamples=19)
    assert result.method == ("simulate" if allowed_for else "table")


def test_the_unsmeared_step_is_the_depth_of_the_summed_sawtooth():
    rng, t = np.random.default_rng(6), np.arange(0.5, 20_000)[:, None] / 20_000
    phases, width = rng.normal(0.9, 0.15, 40) % 1, rng.uniform(0.2, 1, 40)
    depth = 12 * np.var(((t - phases) % 1) @ width)
    expected = np.sqrt(depth - 2 * width @ width) / 40
    assert unsmeared_step(phases[None], width[None]) == pytest.approx(expected, rel=1e-3)


def test_uneven_ties_get_a_warning_unless_a_regressor_smears_them():
    x, errors = np.random.default_rng(7).normal(size=(2, 600))
    with pytest.warns(UserWarning, match="no even grid"):
        nb.normality_test(np.cbrt(np.rint(30 + 4 * errors)), groups=np.arange(600) % 2, **QUICK)
    nb.normality_test(np.cbrt(np.rint(30 + 4 * errors + 5 * x)), exog=sm.add_constant(x), **QUICK)


@pytest.mark.parametrize("spoil", [lambda y, u: y * (u > 0.15), lambda y, u: np.minimum(y, 12)])
@pytest.mark.parametrize("options", [{"groups": GROUPS}, {"dist": "weibull_min"}])
def test_a_heap_of_zeros_and_a_ceiling_are_still_rejected(spoil, options):
    rng = np.random.default_rng(8)
    y = spoil((11 * rng.weibull(3.6, 300)).round(), rng.random(300))
    plot = nb.MSPPlot(y, **options, **QUICK)
    assert "rounded to 1" in plot.result.null
    assert plot.pvalue <= 0.01


def test_a_batch_with_gaps_and_rows_of_leverage_one_is_its_samples_alone():
    rng = np.random.default_rng(9)
    groups = np.r_[GROUPS[:80], 7, 8]
    y = np.rint(rng.normal(size=(82, 4)) * [1.5, 2, 1.5, 1e4]) * [1, 0.1, 1e200, 1]
    y[5, 1] = np.nan
    batch = nb.normality_test(y, groups=groups, **QUICK)
    assert ["rounded" in null for null in batch.null] == [True, True, True, False]
    assert batch.n.tolist() == [80, 79, 80, 80]
    for position, sample in enumerate(y.T):
        alone = nb.normality_test(sample, groups=groups, **QUICK)
        assert alone.statistic == pytest.approx(batch.statistic[position])
        assert alone.pvalue == batch.pvalue[position]


def test_a_rounded_outlier_is_the_row_that_lies_outside():
    y = np.rint(1.5 * np.random.default_rng(10).normal(size=300) + GROUPS / 3)
    y[17] = -7
    plot = nb.QQBandPlot(y, groups=GROUPS, **QUICK)
    assert "rounded to 1" in plot.result.null
    assert plot.outside[17]
    assert plot.to_frame()["value"].idxmin() == 17
