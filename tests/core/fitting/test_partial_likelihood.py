"""Cox's partial likelihood, against R's `coxph` and statsmodels' `PHReg`."""

import json
from pathlib import Path

import numpy as np
import pytest
from statsmodels.duration.hazard_regression import PHReg

from nullbands.core.fitting.partial_likelihood import (
    PartialLikelihood,
    RiskSets,
    log_relative_hazards,
    maximize,
)

R = json.loads((Path(__file__).parents[2] / "data/r_cox.json").read_text("utf-8"))
LUNG = {name: np.array(column, dtype=float) for name, column in R["lung"]["columns"].items()}


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_fit_is_that_of_r(ties):
    exog = np.column_stack([LUNG[name] - LUNG[name].mean() for name in R[ties]["coef"]])
    sets = RiskSets(LUNG["time"][None], LUNG["event"][None] == 1, efron=ties == "efron")
    coefficients, fit = maximize(sets, exog, np.zeros(3), settled=1e-16)
    np.testing.assert_allclose(coefficients[0], list(R[ties]["coef"].values()), rtol=1e-7)
    assert fit.value[0] == pytest.approx(R[ties]["loglik"], abs=1e-7)
    np.testing.assert_allclose(fit.martingale_residuals[0, :25], R[ties]["martingale"], atol=1e-7)
    assert np.sum(fit.martingale_residuals**2) == pytest.approx(R[ties]["martingale_sum_sq"])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_a_batch_with_strata_and_heavy_ties(ties):
    rng = np.random.default_rng(0)
    exog, strata = rng.normal(size=(90, 2)), rng.integers(4, size=90)
    times = np.floor(4 * rng.exponential(size=(3, 90)) * np.exp(exog[:, 0]))
    event = rng.random((3, 90)) < 0.7
    sets = RiskSets(times, event, strata, ties == "efron")
    coefficients, fit = maximize(sets, exog, np.zeros(2), settled=1e-16)
    covariances, schoenfeld = fit.curvature(exog)
    np.testing.assert_allclose(schoenfeld.sum(axis=1), 0, atol=1e-6)
    for k in range(3):
        theirs = PHReg(times[k], exog, event[k], strata=strata, ties=ties).fit()
        np.testing.assert_allclose(coefficients[k], theirs.params, atol=1e-7)
        np.testing.assert_allclose(covariances[k], theirs.cov_params(), rtol=1e-5)


def test_a_likelihood_that_rises_for_ever_and_columns_that_say_nothing():
    times, arm = np.arange(20.0), np.repeat([1.0, 0], 10)
    found = log_relative_hazards(times, times < 10, np.column_stack([np.ones(20), arm, 1 - arm]))
    assert 8 < found[0] - found[-1] < 100
    assert not log_relative_hazards(times, times < 10, np.ones((20, 1))).any()
    assert not log_relative_hazards(times, times < 0, arm[:, None]).any()


def test_a_stratum_of_tiny_risks_is_not_lost_beside_the_others():
    rng = np.random.default_rng(0)
    times, linear = rng.random((50, 2)), rng.normal(0, 40, (50, 2))
    sets = RiskSets(times.reshape(1, -1), np.ones((1, 100), dtype=bool), np.arange(100) // 2)
    found = PartialLikelihood(sets, linear.reshape(1, -1))
    first = linear[np.arange(50), times.argmin(axis=1)]
    assert found.value[0] == pytest.approx(np.sum(first - np.logaddexp(*linear.T)))
    assert found.expected.sum() == pytest.approx(100)
