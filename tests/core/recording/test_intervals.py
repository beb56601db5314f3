"""Averaged intervals against plain slow formulas, and the records that feed them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.design import Design
from nullbands.core.models.family import Family
from nullbands.core.models.frozen import Frozen
from nullbands.core.models.linear import LeastSquares
from nullbands.core.models.normal import NORMAL
from nullbands.core.models.specified import Specified
from nullbands.core.recording.exact import EXACT, Points
from nullbands.core.recording.intervals import (
    averaged_residuals,
    interval_moments,
    mid_probability_residual,
)
from nullbands.core.recording.rounded import Intervals, Rounded
from nullbands.core.traits import Description
from tests.support import rate_tolerance

HALVES = Rounded.to_nearest(0.5)


def share_below(z, lower, upper):
    """Of one interval's probability, from logarithms of its nearer tail."""
    if z <= lower or z >= upper:
        return float(z >= upper)
    if lower + upper > 0:
        return 1 - share_below(-z, -upper, -lower)
    low, here = (math.exp(special.log_ndtr(end) - special.log_ndtr(upper)) for end in (lower, z))
    return (here - low) / (1 - low)


def slow_scores(lower, upper):
    def excess(z, target):
        return sum(share_below(z, *ends) for ends in zip(lower, upper, strict=True)) - target

    span = lower.min() - 1, upper.max() + 1
    return [optimize.brentq(excess, *span, (i + 0.5,), xtol=1e-13) for i in range(len(lower))]


intervals = st.lists(
    st.tuples(
        st.floats(-3, 3) | st.floats(-25, 20) | st.sampled_from([-1.0, 0.0, 1.0]),
        st.floats(1e-5, 5) | st.just(1.0),
    ),
    min_size=1,
    max_size=12,
)


@settings(max_examples=60)
@given(intervals)
def test_averaged_scores_are_the_quantiles_of_the_mixture(rows):
    lower, width = np.array(rows).T
    found = averaged_residuals(lower[None], (lower + width)[None])[0]
    np.testing.assert_allclose(found, slow_scores(lower, lower + width), atol=1e-7)


def test_intervals_that_run_into_an_edge_of_the_support():
    lower = np.array([-37.5, -37.5, -37.5, -0.3, 1.0, 6.0, -37.5])
    upper = np.array([-9.0, -0.2, 0.4, 1.0, 37.5, 37.5, 37.5])
    found = averaged_residuals(lower[None], upper[None])[0]
    np.testing.assert_allclose(found, slow_scores(lower, upper), atol=1e-9)


@pytest.mark.parametrize("far", [29.5, 33, 35.5, 40, 1e6])
def test_a_row_far_out_keeps_its_place_and_spoils_no_other(far):
    lower = np.array([-far - 1, -1.2, -0.5, -0.4, 0.3, far])
    found = averaged_residuals(lower[None], lower[None] + 1)[0]
    slow = slow_scores(lower, lower + 1)
    np.testing.assert_allclose(found[1:-1], slow[1:-1], atol=1e-9)
    np.testing.assert_allclose(found, slow, rtol=1e-3)


def test_points_are_their_own_scores():
    z = np.random.default_rng(0).normal(0, 3, (4, 50))
    np.testing.assert_allclose(averaged_residuals(z, z), np.sort(z), atol=1e-6)


def test_a_sample_is_scored_in_a_batch_as_it_is_alone():
    lower = np.random.default_rng(1).normal(size=(6, 40)) * np.array([[1, 1, 9, 1, 30, 1]]).T
    alone = [averaged_residuals(row[None], row[None] + 0.7)[0] for row in lower]
    np.testing.assert_allclose(averaged_residuals(lower, lower + 0.7), alone, atol=1e-12)


@pytest.mark.parametrize(
    "ends",
    [(-1, 0.5), (0, 2), (-3, -2.999), (8, 9), (-21, -20), (-37.5, 0.1), (2, 37.5), (40, 90)],
)
def test_an_interval_stands_for_a_truncated_normal(ends):
    law, (lower, upper) = stats.truncnorm(*ends), np.array(ends, dtype=float)[:, None, None]
    mean, square = interval_moments(lower, upper)
    rtol = 1e-3 if ends[0] > 37 else 1e-8
    np.testing.assert_allclose(mean, law.mean(), rtol)
    np.testing.assert_allclose(square, law.var() + law.mean() ** 2, 2 * rtol)
    np.testing.assert_allclose(mid_probability_residual(lower, upper), law.median(), rtol)


MODELS = {
    "specified": Specified(Frozen(stats.gamma, 2, 0, 1), Description()),
    "family": Family(stats.weibull_min, {"loc": 0.0}),
    "normal": NORMAL,
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("n", [7, 80, 900])
def test_counts_of_cells_are_a_fast_form_of_intervals(name, n):
    model, values = MODELS[name], np.random.default_rng(n).gamma(2, size=(3, n))
    _, fast_params, fast = fitted_by(model, HALVES.record(Points(values), identical=True))
    _, params, slow = fitted_by(model, Intervals(HALVES, HALVES.cells_of(values)))
    for key, value in params.items():
        np.testing.assert_allclose(fast_params[key], value, rtol=1e-5)
    scores = slow.z if model.traits.standardized else slow.residuals
    np.testing.assert_allclose(fast.complete.residuals, scores, atol=1e-4)
    np.testing.assert_allclose(fast.in_row_order, slow.in_row_order, atol=1e-4)
    np.testing.assert_allclose(fast.squares_in_row_order, slow.squares_in_row_order, atol=1e-4)


@pytest.mark.parametrize("recording", [EXACT, HALVES], ids=["exact", "rounded"])
@pytest.mark.parametrize("name", [*MODELS, "linear"])
def test_scores_in_row_order(name, recording):
    rng = np.random.default_rng(3)
    y, exog = (rng.gamma(2, size=30) * 2).round() / 2 + 0.5, np.vander(rng.normal(size=30), 2)
    model = MODELS.get(name) or LeastSquares(Design(exog, None, 30))
    record = recording.record(Points(np.array([y[::-1], y])), model.traits.identical)
    _, params, sample = fitted_by(model, record)
    step = 0.5 * (recording is HALVES)
    if name == "linear":
        hat = exog @ np.linalg.pinv(exog)
        variance = np.sum((y - hat @ y) ** 2) / 28 - step**2 / 12
        law = stats.norm(hat @ y, np.sqrt(variance * (1 - hat.diagonal())))
    elif name == "normal":
        law = stats.norm(y.mean(), np.sqrt(y.var() - step**2 / 12))
    elif name == "family":
        law = stats.weibull_min(params["c"][1], 0, params["scale"][1])
    else:
        law = stats.gamma(2)
    lower, upper = (stats.norm.ppf(law.cdf(y + side * step / 2)) for side in (-1, 1))
    mean, variance = stats.truncnorm.stats(lower, upper) if step else (lower, 0)
    np.testing.assert_allclose(sample.in_row_order[1], mean, atol=1e-9)
    np.testing.assert_allclose(sample.squares_in_row_order[1], mean**2 + variance, atol=1e-9)


def test_simulated_counts_of_cells_come_in_a_random_order():
    model, rng = Specified(Frozen(stats.norm, 0, 1), Description()), np.random.default_rng(4)
    record = HALVES.simulate(model, {}, rng, 2000, 40)
    assert record.counts.shape[1] < 40
    rows = fitted_by(model, record)[2].in_row_order
    slack = rate_tolerance(0.5, 2000, comparisons=40)
    np.testing.assert_allclose((rows > 0.1).mean(axis=0), stats.norm.sf(0.25), atol=slack)
    assert abs(np.mean(rows[:, 1:] * rows[:, :-1])) < 3.3 / math.sqrt(rows.size)
