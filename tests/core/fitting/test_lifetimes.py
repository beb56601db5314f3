"""The engine's fit of one censored sample, against the general fit."""

import numpy as np
import pytest
from scipy import stats

from nullbands.core.fitting import fit_intervals, parameter_names
from nullbands.core.models.lifetimes import LifetimeFamily, location_scale
from nullbands.core.recording.censored import LEFT, RIGHT, Censored, Lifetimes
from nullbands.core.recording.rounded import Rounded

LAWS = [
    *(family(1e4, 30) for family in (stats.norm, stats.logistic, stats.gumbel_l, stats.gumbel_r)),
    *(family(0.8, 2, 30) for family in (stats.lognorm, stats.fisk, stats.weibull_min)),
    stats.expon(2, 30),
]


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
@pytest.mark.parametrize("kind", ["right", "left", "rounded"])
def test_it_finds_the_general_fit(law, kind):
    times, limits = law.rvs((2, 6, 40), np.random.default_rng(0))
    side = LEFT if kind == "left" else RIGHT
    failed = side * times < side * limits
    values, grid = np.where(failed, times, limits), Rounded.to_nearest(10.0)
    recording = Censored(values[0], failed[0], side, grid if kind == "rounded" else None)
    record = Lifetimes(recording, values, failed)
    known = {"loc": 2} if law.dist.a == 0 else {}
    truth = np.array(law.args, float)
    expected, ok = fit_intervals(law.dist, record.lower, record.upper, None, known, truth)
    assert ok.all()
    model, names = LifetimeFamily(law.dist, known), parameter_names(law.dist)
    found, ok = model.fit(record)
    assert ok.all()
    np.testing.assert_allclose(np.column_stack([found[name] for name in names]), expected, 1e-4)
    # Replicates stop within a few hundredths of a standard error, which is up to 0.4 of a scale.
    again = model.fit(record, model.fit(record[:1])[0])[0]
    np.testing.assert_allclose(np.column_stack([again[name] for name in names]), expected, 2e-2)


def test_other_known_parameters_go_the_general_way():
    assert not location_scale(stats.weibull_min, {})
    assert not location_scale(stats.weibull_min, {"loc": 0, "c": 2})
    assert not location_scale(stats.norm, {"loc": 0})
    assert not location_scale(stats.gamma, {"loc": 0})
