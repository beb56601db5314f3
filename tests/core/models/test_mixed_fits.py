"""What a mixed model gives the checks, and what its replicates keep of the fit."""

import numpy as np
import pytest
from statsmodels.regression.mixed_linear_model import MixedLM

from tests.core.models.fitted_models import quietly, read, replicates

_RNG = np.random.default_rng(0)
GROUPS = np.sort(np.r_[np.arange(12), _RNG.integers(12, size=68)])
EXOG = np.column_stack([np.ones(80), _RNG.normal(size=80)])
Y = EXOG[:, 1] + _RNG.normal(size=12)[GROUPS] + _RNG.normal(size=80)


def test_leverage_is_the_diagonal_of_the_hat_matrix():
    with quietly():
        results = MixedLM(Y, EXOG, GROUPS).fit()
    ratio = results.cov_re[0, 0] / results.scale
    inverse = np.linalg.inv(np.eye(80) + ratio * (GROUPS[:, None] == GROUPS))
    weighted = inverse @ EXOG
    hat = np.eye(80) - inverse + weighted @ np.linalg.solve(EXOG.T @ weighted, weighted.T)
    np.testing.assert_allclose(hat @ Y, results.fittedvalues)
    model, _, params, _ = read(results)
    np.testing.assert_allclose(model.leverage(params), hat.diagonal())


def test_replicates_have_the_observed_ratio_of_variances():
    groups = np.arange(80) // 8
    results = MixedLM(Y, EXOG, groups).fit()
    model, _, params, _ = read(results)
    for draw in replicates(model, params, 80, 4)[0]:
        again = MixedLM(draw, EXOG, groups).fit()
        assert again.cov_re_unscaled == pytest.approx(results.cov_re_unscaled, rel=0.02)
