"""Generalized additive models against statsmodels' own refits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import special
from statsmodels.gam.api import BSplines, CyclicCubicSplines, GLMGam

import nullbands as nb
from tests.core.models.test_glm import record_of, refit

F, N = sm.families, 150
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"age": RNG.random(N), "dose": RNG.random(N), "ward": np.arange(N) % 7})
CURVE = np.sin(2 * np.pi * TABLE["age"].to_numpy())
SPLINES = BSplines(TABLE[["age", "dose"]], df=[24, 6], degree=[3, 3])
RESPONSES = {
    "normal": (F.Gaussian(), RNG.normal(CURVE, 0.4)),
    "Poisson": (F.Poisson(), RNG.poisson(np.exp(1 + CURVE))),
    "logit": (F.Binomial(), 1.0 * (RNG.random(N) < special.expit(CURVE))),
    "gamma": (F.Gamma(F.links.Log()), RNG.gamma(5, np.exp(CURVE))),
}


def gam(family, y, alpha=(0.002, 0.1), smoother=SPLINES, **options):
    table = TABLE.assign(y=y)
    model = GLMGam.from_formula(
        "y ~ C(ward)", table, smoother=smoother, alpha=list(alpha), family=family
    )
    return model.fit(**options)


@pytest.mark.parametrize("name", RESPONSES)
def test_the_data_and_replicates_are_fitted_as_statsmodels_would(name):
    family, y = RESPONSES[name]
    results = gam(family, y)
    model, params, _ = refit(results)
    assert model.mean(params)[0] == pytest.approx(results.fittedvalues.to_numpy(), abs=1e-4)
    if not model.traits.fixes_variance:  # `scale` counts the freedom by the observed information
        freedom = N - results.get_hat_matrix_diag(observed=False).sum()
        assert params["dispersion"] == pytest.approx(results.pearson_chi2 / freedom, rel=1e-4)
    assert model.leverage(params) == pytest.approx(
        results.get_hat_matrix_diag(observed=False), abs=1e-4
    )
    draws = model.simulate(params, np.random.default_rng(1), 3, N)
    batch, _ = model.fit(record_of(model, draws), params)
    assert model.mean(batch)[2] == pytest.approx(
        gam(family, draws[2]).predict(), rel=1e-3, abs=1e-3
    )


def test_other_splines_and_optimizers():
    cyclic = CyclicCubicSplines(TABLE[["age"]], df=[8], constraints="center")
    for results in (
        gam(*RESPONSES["Poisson"], alpha=[1.0], smoother=cyclic),
        gam(*RESPONSES["Poisson"], method="newton"),
    ):
        model, params, _ = refit(results)
        assert model.mean(params)[0] == pytest.approx(results.predict(), rel=1e-3)


def test_a_fit_at_another_penalty_is_refused():
    results = gam(*RESPONSES["Poisson"])
    results.model.alpha = [50.0, 50.0]
    with pytest.raises(TypeError, match="not at the maximum"):
        nb.normality_test(results)


def test_too_stiff_a_spline_leaves_a_trend_along_its_column():
    options = {"against": "age", "n_resamples": 199, "figure": Figure()}
    stiff = nb.diagnose_model(gam(*RESPONSES["normal"], alpha=(1e3, 0.1)), **options)
    assert "trend" in stiff.failed
    assert stiff.result.null.endswith("at its given penalty")
    assert not nb.ModelDiagnosis(gam(*RESPONSES["normal"]), n_resamples=199).reject
