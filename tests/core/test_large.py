"""Large factors, counts and samples take short cuts, which must give the plain results."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import nullbands as nb
from nullbands.core.fitting.links import Log, Logit
from nullbands.core.models.design import Design, Weighted
from nullbands.core.models.glm import continuous, counts
from nullbands.core.recording.intervals import averaged_residuals
from tests.core.models.test_glm import record_of, refit
from tests.validation.size.glm import glm_of


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans())
def test_an_absorbed_factor_gives_the_plain_projection(seed, treatment, crossed, whitened):
    rng, n = np.random.default_rng(seed), 70
    dummies, x = np.eye(12)[rng.permutation(n) % 12], rng.normal(size=(n, 1))
    other = np.eye(6)[rng.integers(6, size=n)] if crossed else dummies[:, :4] * x
    exog = np.c_[np.ones(n), dummies[:, treatment:], x, other]
    exog = rng.permutation(exog, axis=1) * rng.lognormal(0, whitened, (n, 1))
    design, y, weights = Design(exog, None, n), rng.normal(size=(2, n)), rng.lognormal(size=(2, n))
    assert design.absorbed.sum() >= 8
    hat = exog @ np.linalg.pinv(exog, 1e-10)
    assert design.columns == round(hat.trace())
    assert design.residuals(y) == pytest.approx(y - y @ hat, abs=1e-9)
    assert design.leverage == pytest.approx(hat.diagonal()[design.kept])
    assert design.basis @ design.basis.T == pytest.approx(hat, abs=1e-9)
    equations = Weighted(design, weights)
    inverses = [exog @ np.linalg.pinv(exog.T * w @ exog, 1e-12) @ exog.T for w in weights]
    moves, promises = equations.step(y)
    assert moves == pytest.approx(np.einsum("sij,sj->si", inverses, y), abs=1e-6)
    assert promises == pytest.approx((moves * y).sum(axis=1))
    assert equations.leverage() == pytest.approx(inverses[0].diagonal() * weights[0], abs=1e-6)


def test_a_glm_with_a_factor_is_statsmodels_own():
    rng = np.random.default_rng(0)
    exog = np.c_[np.ones(120), np.eye(30)[np.arange(120) % 30, 1:], rng.normal(size=120)]
    results = sm.GLM(rng.poisson(5, 120), exog, sm.families.Poisson()).fit(tol=1e-12)
    model, params, _ = refit(results)
    assert len(model.design.rest) == 2
    assert model.mean(params)[0] == pytest.approx(results.mu)
    assert model.leverage(params) == pytest.approx(results.get_hat_matrix_diag())


def test_too_wide_a_design_is_refused_at_once():
    exog = np.broadcast_to(1.0, (20_000, 7500))
    with pytest.raises(ValueError, match=r"7,500 columns beside .* 20,000 rows allow 7,071"):
        Design(exog, np.arange(20_000) % 2, 20_000)


@pytest.mark.parametrize("trials", [5000, 10**6, 10**9])
def test_many_trials(trials):
    law = stats.binom(trials, 0.3)
    y = np.round(law.mean() + law.std() * np.array([[-9, -2, -0.01, 0, 0.5, 9]]))
    family = counts.Binomial(Logit(), np.full(6, float(trials)))
    at = np.full(y.shape, special.logit(0.3)), np.ones((1, 1))
    for found, edge in zip(family.cell_residuals(y - 0.5, y + 0.5, *at), (y - 1, y), strict=True):
        side = np.where(edge < law.mean(), 1, -1)
        expected = side * special.ndtri(np.where(side > 0, law.cdf(edge), law.sf(edge)))
        assert found == pytest.approx(expected, abs=1e-5)


def test_a_long_sample_of_counts_has_the_residuals_of_its_mixture():
    rng, n = np.random.default_rng(1), 120_000
    offset = rng.normal(size=n)
    y = rng.poisson(np.exp(offset))
    model = glm_of(counts.Poisson(Log(), np.ones(n)), np.ones((n, 1)))
    params = {"_predictor": offset[None], "_dispersion": np.ones(1)}
    ends = model.cell_residuals(params, y[None] - 0.5, y[None] + 0.5)
    low, high = stats.poisson.cdf([y - 1, y], np.exp(offset))
    np.testing.assert_allclose(special.ndtr(np.concatenate(ends)), [low, high], atol=1e-9)
    ranks = np.array([0, 3, 100, 30_000, 60_000, 119_000, n - 1])
    reached = special.ndtr(averaged_residuals(*ends)[0, ranks])
    passed = np.clip((reached[:, None] - low) / (high - low), 0, 1).sum(axis=1)
    chance = np.sqrt((ranks + 0.5) * (1 - ranks / n))
    assert np.abs(passed - ranks - 0.5) / chance == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "draw"),
    [
        (continuous.Gamma, lambda rng, mean: rng.gamma(1.25, mean / 1.25)),
        (counts.NegativeBinomial, lambda rng, mean: rng.poisson(rng.gamma(1.25, mean / 1.25))),
    ],
)
def test_replicates_beside_many_levels_have_the_true_dispersion(kind, draw):
    rng, n = np.random.default_rng(2), 2400
    model = glm_of(kind(Log(), np.ones(n), None), np.repeat(np.eye(n // 3), 3, axis=0))
    record = record_of(model, draw(rng, np.full(n, 60.0)).astype(float))
    params, _ = model.fit(record)
    ((_, null),) = model.nulls(record, params)
    error = 0.8 * np.sqrt(2 / 1600)  # as of a variance
    assert params["_dispersion"] < 0.8 - 4 * error
    assert null.params["_dispersion"] == pytest.approx(0.8, abs=3.3 * error)


def test_a_group_that_rounding_flattens_is_no_obstacle():
    rng, groups = np.random.default_rng(3), np.arange(300) // 3
    y = np.round(rng.normal(rng.normal(0, 2, 100)[groups]) * 20) / 20
    y[:3] = y[0]
    found = nb.normality_test(y, "thulin", groups=groups, equal_var=False, n_resamples=39)
    assert found.null.endswith("rounded to 0.05")
