"""Cox's model as `PHReg` fits it: what is read, what replicates are, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

import nullbands as nb
from nullbands.core.diagnosis.assessment import assess
from nullbands.core.inference.request import read_request
from tests.core.fitting.test_partial_likelihood import LUNG, R
from tests.core.models.fitted_models import quietly
from tests.validation.size import cox

TABLE = pd.DataFrame(LUNG)


def lung(table=TABLE, formula="time ~ age + sex + ecog", **options):
    return PHReg.from_formula(formula, table, status="event", **options).fit()


def assessed(results, n_resamples=39, assumptions=None):
    request = read_request(results, n_resamples=n_resamples, workers=1)
    with quietly():  # of few replicates
        return assess(request, assumptions=assumptions)


def curves(results):
    return np.array([check.y for check in assessed(results).panels["hazards"].checks])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_martingale_residuals_are_those_of_r(ties):
    found = assessed(lung(ties=ties))
    residuals = found.finding.sample.in_row_order[0]
    np.testing.assert_allclose(residuals[:25], R[ties]["martingale"], atol=1e-7)
    assert residuals @ residuals == pytest.approx(R[ties]["martingale_sum_sq"])
    assert list(found.panels) == ["trend", "hazards"]
    assert [check.columns for check in found.panels["hazards"].checks] == [
        (name,) for name in ("age", "sex", "ecog")
    ]


def test_the_curves_keep_to_the_ranks_of_times_and_not_to_the_order_of_rows():
    months = TABLE.assign(time=np.ceil(TABLE["time"] / 30))
    shuffled = months.sample(frac=1, random_state=0).assign(time=lambda t: t["time"] ** 2)
    np.testing.assert_allclose(curves(lung(months)), curves(lung(shuffled)), atol=1e-9)


def test_an_offset_stands_for_a_known_effect():
    whole = lung()
    part = lung(
        TABLE.assign(known=whole.params[0] * TABLE["age"]), "time ~ sex + ecog", offset="known"
    )
    np.testing.assert_allclose(curves(part), curves(whole)[1:], atol=1e-7)


def test_a_covariate_may_lie_far_apart_in_the_strata():
    apart = TABLE.assign(ecog=TABLE["ecog"] + 200 * TABLE["sex"])
    found = [curves(lung(table, "time ~ age + ecog", strata="sex")) for table in (TABLE, apart)]
    np.testing.assert_allclose(*found, rtol=1e-5)


def test_rows_with_missing_values_are_dropped_with_their_strata():
    table = TABLE.assign(age=TABLE["age"].mask(TABLE.index % 10 == 0))
    found = [curves(lung(t, "time ~ age + ecog", strata="sex")) for t in (table, table.dropna())]
    np.testing.assert_allclose(*found)


def test_the_curve_is_the_local_log_hazard_ratio():
    data = cox.fitted(*cox.lifetimes(np.random.default_rng(0), 4000, ends=0.5))
    found = assessed(data, 99, "hazards")
    first, second, *_ = found.panels["hazards"].checks
    # A window of a fifth of 2,900 events gives an s.e. of 0.04.
    assert first.y[np.searchsorted(first.x, 0.08)] == pytest.approx(0.5, abs=0.13)
    assert first.y[np.searchsorted(first.x, 1.2)] == pytest.approx(0, abs=0.13)
    assert not second.outside
    assert (found.causes[0].kind, found.causes[0].columns) == ("changing effect", ("x1",))


@pytest.mark.parametrize("design", [{}, {"step": 0.25}, {"strata": 3}, {"limit": 1e9}])
def test_replicates_have_the_fitted_effects_events_and_ties(design):
    times, event, exog, strata = cox.lifetimes(np.random.default_rng(1), 1000, **design)
    finding = assessed(cox.fitted(times, event, exog, strata), 19, "hazards").finding
    _, params, record = finding.null.simulate(np.random.default_rng(2), 40).origin
    observed, seen = finding.fit.params, np.isfinite(record.upper)
    # The mean of 40 has an s.e. of 0.16 of one estimate's; ties shrink Efron's estimates a little.
    gaps = params["_coefficients"].mean(axis=0) - observed["_coefficients"][0]
    assert np.all(np.abs(gaps) < 0.7 * observed["_errors"][0])
    assert seen.mean() == pytest.approx(event.mean(), abs=0.01)
    distinct = np.mean([len(np.unique(t[e])) for t, e in zip(record.values, seen, strict=True)])
    assert distinct == pytest.approx(len(np.unique(times[event])), rel=0.02, abs=3)
    assert np.median(record.values[seen]) == pytest.approx(np.median(times[event]), rel=0.05)


def test_a_changing_effect_is_not_blamed_on_a_correlated_covariate():
    times, event, exog, _ = cox.lifetimes(np.random.default_rng(3), 1500, ends=0.5)
    exog[:, 4] = 2 * exog[:, 0] + exog[:, 4]
    found = assessed(cox.fitted(times, event, exog, None), 99, "hazards")
    assert [check.outside for check in found.checks] == [True, False, False, False, True]
    assert [cause.columns for cause in found.causes] == [("x1",)]


def test_a_missing_curve_is_not_called_a_changing_effect():
    found = assessed(cox.fitted(*cox.lifetimes(np.random.default_rng(2), 400, curve=0.4)), 399)
    assert found.failed == ["trend", "hazards"]
    assert (found.causes[0].kind, found.causes[0].columns) == ("curve", ("x3",))
    assert list(found.side_effects) == ["hazards"]


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda: lung(TABLE.assign(start=TABLE["time"] / 2), entry="start"), "late entry"),
        (lambda: lung().model.fit(groups=np.arange(227) // 2), "clusters"),
        (lambda: lung(TABLE[:50]).model.fit_regularized(alpha=0.05, maxiter=3), "penalized"),
        (lambda: lung().model.fit(maxiter=1, start_params=[0, 1, 0]), "did not converge"),
        (lambda: lung(TABLE[:11], "time ~ age"), "9 events"),
        (lambda: lung(TABLE.assign(late=1 * (TABLE["time"] > 500)), "time ~ age + late"), "late"),
    ],
)
def test_refusals_name_their_cause(fit, words):
    with quietly():
        results = fit()
    with pytest.raises((TypeError, ValueError), match=words):
        read_request(results)


@pytest.mark.parametrize("call", [nb.normality_test, nb.QQBandPlot, nb.T3Plot, nb.Diagnosis])
def test_it_has_no_shape(call):
    with pytest.raises(TypeError, match="no shape to test"):
        call(lung(), n_resamples=19)
