"""Lifetimes with predictors: the fit, the residuals and the limits of replicates."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import nullbands as nb
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.recording.base import cell_residuals
from nullbands.core.statistics.registry import REGISTRY
from tests.support import rate_tolerance

R = json.loads((Path(__file__).parents[2] / "data/r_likelihoods.json").read_text("utf-8"))
LUNG = pd.DataFrame(R["data"]["lung"]["columns"])
EXOG = sm.add_constant(LUNG[["age", "sex", "ecog"]])
TIME, EVENT = LUNG["time"].to_numpy(float), LUNG["event"].to_numpy() == 1
FEW = {"n_resamples": 39}


def finding(x=TIME, **options):
    options = {"event": EVENT, "exog": EXOG, "dist": "weibull_min", "resolution": None} | options
    return examine(read_request(x, **options, n_resamples=19), REGISTRY["qq"])


@pytest.mark.parametrize(("name", "dist"), [("weibull", "weibull_min"), ("lognormal", "lognorm")])
def test_fits_and_cdfs_agree_with_survreg(name, dist):
    expected, fit = R["models"][f"survreg_{name}"], finding(dist=dist).fit
    assert fit.params["sigma"].item() == pytest.approx(expected["scale"], 1e-7)
    assert fit.params["_log_likelihood"].item() == pytest.approx(expected["loglik"], abs=1e-6)
    ends = cell_residuals(fit.model, fit.params, fit.record.lower, fit.record.upper)
    np.testing.assert_allclose(
        special.ndtr(ends)[:, 0, :25], [expected["F_lo"], expected["F_hi"]], atol=1e-7
    )


def test_the_exponential_is_a_poisson_regression_of_the_events():
    poisson = sm.GLM(EVENT * 1, EXOG, sm.families.Poisson(), exposure=TIME).fit(tol=1e-12)
    medians = np.log(2) * TIME / poisson.mu
    np.testing.assert_allclose(finding(dist="expon").fit.means[0], medians, 1e-7)


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (1e9, 1), (0, 1e-200), (0, 1e200)])
def test_tobit_is_a_plain_maximum_in_any_units(origin, unit):
    sex = LUNG["sex"].to_numpy() - 1

    def loss(params):
        law = stats.norm(100 * params[sex], 100 * params[2])
        return -np.where(EVENT, law.logpdf(TIME), law.logsf(TIME)).sum()

    best = 100 * optimize.minimize(loss, [3, 3, 3]).x
    fit = finding(origin + unit * TIME, dist="norm", exog=None, groups=sex).fit
    np.testing.assert_allclose((fit.means[0] - origin) / unit, best[sex], 1e-5)
    assert fit.params["sigma"].item() / unit == pytest.approx(best[2], 1e-5)


def test_only_failures_are_points_and_they_stand_at_the_kaplan_meier_curve_of_the_residuals():
    expected = R["models"]["survreg_lognormal"]
    residuals = (np.log(TIME) - EXOG @ list(expected["coef"].values())) / expected["scale"]
    options = {"event": EVENT, "exog": EXOG, "dist": "lognorm", "resolution": None, **FEW}
    plot = nb.QQBandPlot(TIME, **options)
    np.testing.assert_allclose(plot.to_frame()["y"], residuals.where(EVENT), atol=1e-6)
    np.testing.assert_allclose(plot._found.censored, np.sort(residuals[~EVENT]), atol=1e-6)
    cdf = stats.ecdf(stats.CensoredData.right_censored(residuals, ~EVENT)).cdf.evaluate
    at = np.sort(residuals[EVENT])
    ranks = 227 * (cdf(at + 1e-9) + cdf(at - 1e-9)) / 2 + 0.5
    np.testing.assert_allclose(plot.x, special.ndtri((ranks - 3 / 8) / 227.25), atol=1e-6)
    # For the curves, a censored row counts as the mean of a normal beyond its limit.
    beyond = stats.norm.pdf(residuals) / stats.norm.sf(residuals)
    found = plot._found.sample.in_row_order[0]
    np.testing.assert_allclose(found, np.where(EVENT, residuals, beyond), atol=1e-6)


@settings(max_examples=4, deadline=None)
@given(st.integers(0, 99), st.sampled_from([None, 1]))
def test_neither_the_order_of_rows_nor_missing_ones_matter(seed, resolution):
    order, exog = np.random.default_rng(seed).permutation(227), EXOG.to_numpy()
    holed, flags = exog.copy(), EVENT * 1.0
    holed[order[0], 1] = flags[order[1]] = np.nan
    whole = finding(event=flags, exog=holed, resolution=resolution).result
    rest = order[2:]
    part = finding(TIME[rest], event=EVENT[rest], exog=exog[rest], resolution=resolution).result
    assert (whole.n, whole.statistic) == (225, pytest.approx(part.statistic, 1e-6))


def replicates(times, limits, **design):
    found = finding(np.minimum(times, limits), event=times <= limits, dist="expon", **design)
    fit = found.fit
    return fit.record.recording.simulate(fit.model, fit.params, np.random.default_rng(1), 40, 1500)


def test_each_group_keeps_its_own_end_of_study():
    times, groups = np.random.default_rng(0).exponential(size=1500), np.arange(1500) % 3
    ends = np.array([0.5, 2, 1])[groups]
    drawn = replicates(times, ends, exog=None, groups=groups)
    assert np.mean(drawn.values == ends, where=~drawn.failed) > 0.999
    assert np.mean(drawn.values <= ends) > 0.999


def test_limits_keep_their_dependence_on_a_predictor():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, 1500)
    drawn = replicates(
        rng.exponential(size=1500), rng.exponential(np.exp(x)), exog=sm.add_constant(x)
    )
    for side in (x < -1, x > 1):
        due = special.expit(x[side]).mean()
        assert abs(drawn.failed[:, side].mean() - due) < rate_tolerance(due, side.sum())


def test_a_distribution_for_each_row_takes_censoring():
    rng = np.random.default_rng(0)
    scales = rng.lognormal(size=300)
    times = rng.exponential(scales)
    seen, options = np.minimum(times, 2), {"event": times < 2, **FEW}
    assert not nb.QQBandPlot(seen, dist=stats.expon(scale=scales), **options).reject
    assert nb.QQBandPlot(seen, dist=stats.expon(scale=2 * scales), **options).reject


def test_the_lung_data_are_weibull_and_not_lognormal():
    options = {"event": EVENT, "exog": EXOG, "n_resamples": 199}
    assert not nb.QQBandPlot(TIME, dist="weibull_min", **options).reject
    assert nb.QQBandPlot(TIME, dist="lognorm", **options).reject


def test_a_floor_is_warned_of():
    with pytest.warns(nb.NullbandsWarning, match="negative of the response"):
        finding(np.maximum(TIME, 100), event=TIME > 100, dist="norm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"x": stats.CensoredData.right_censored(TIME, ~EVENT), "event": None},
            "order of its rows",
        ),
        ({"x": sm.OLS(TIME, EXOG).fit(), "exog": None}, "no regard to censoring"),
        ({"dist": "gamma"}, "a dist of 'norm', .*'weibull_min'"),
        ({"known_params": {"c": 2}}, "whose scale is fitted"),
        ({"x": np.r_[0, TIME[1:]]}, "1 value of 0 or less"),
        ({"x": np.r_[TIME[:2], -1, TIME[3:]]}, "1 value of 0 or less"),
        ({"x": np.exp(EXOG["age"] / 20), "event": None}, "fit is perfect"),
        ({"event": np.arange(227) < 2}, "only 2 failures"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        finding(**options)


def test_leverage_is_that_of_the_design_whatever_the_times():
    fit, hat = finding().fit, sm.OLS(TIME, EXOG).fit().get_influence().hat_matrix_diag
    np.testing.assert_allclose(fit.model.leverage(fit.params), hat, 1e-6)
