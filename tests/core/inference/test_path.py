"""The short cuts against the long way, and the budget of n_resamples="auto"."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nullbands import ModelDiagnosis, QQBandPlot, goodness_of_fit, normality_test
from nullbands.core.calibration import simulation
from nullbands.core.calibration.extrapolation import Extrapolated
from nullbands.core.calibration.scale import Scale
from nullbands.core.inference import path
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import read_request
from nullbands.core.inference.short_cuts import tabled_result
from nullbands.core.statistics.registry import REGISTRY, resolve
from tests.support import rate_tolerance

TABLED = [name for name in REGISTRY if name not in ("pearson_chi2", "vasicek")]


@given(test=st.sampled_from(TABLED), n=st.integers(10, 300), seed=st.integers(0, 99))
def test_the_short_cut_for_one_sample_is_the_long_way(test, n, seed):
    request = read_request(1e3 + np.random.default_rng(seed).gamma(9, size=n))
    short, long = tabled_result(request, resolve(test)), examine(request, resolve(test)).result
    assert vars(short) == vars(long)


@pytest.mark.parametrize("test", [name for name in TABLED if not REGISTRY[name].needs_order])
def test_the_unsorted_short_cut_is_the_long_way(test, monkeypatch):
    x = np.random.default_rng(1).gamma(9, size=(200, 5))
    request = read_request(x, resolution=None)
    assert path.unsorted_fit(request.data.values, request, [resolve(test)]) is not None
    short = normality_test(x, test, resolution=None)
    monkeypatch.setattr(path, "unsorted_fit", lambda *_: None)
    long = normality_test(x, test, resolution=None)
    np.testing.assert_allclose(short.pvalue, long.pvalue, rtol=1e-8)
    np.testing.assert_allclose(short.fit_params["scale"], long.fit_params["scale"])


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(simulation, "_NULL_BUDGET", 1)


def test_auto_takes_9999_unless_the_budget_forbids_and_a_number_is_obeyed(monkeypatch):
    y, groups = np.random.default_rng(2).lognormal(0, 1.5, 200), np.arange(200) // 4
    assert normality_test(y, groups=groups).pvalue_floor == 1e-4
    monkeypatch.setattr(simulation, "_NULL_BUDGET", 1)
    short = normality_test(y, groups=groups)
    assert short.pvalue_floor == 1 / 200
    assert "199 replicates" in repr(short)
    assert short.reject(0.001)
    assert short.statistic > short.critical_value(0.001) > short.critical_value(0.005)
    assert normality_test(y, groups=groups, n_resamples=199).pvalue == 1 / 200


@pytest.mark.usefixtures("small_budget")
def test_a_band_beyond_the_floor_is_still_the_test():
    x = np.random.default_rng(3).lognormal(size=300)
    plot = QQBandPlot(x, dist="gamma", confidence=0.9995)
    lower, upper = plot.band()
    assert plot.reject
    assert np.isfinite([lower, upper]).all()
    assert ((plot.y < lower) | (plot.y > upper)).sum() == plot.outside.sum() > 0


@pytest.mark.usefixtures("small_budget")
def test_a_joint_test_below_the_floor_pays_for_all_its_panels():
    """Bonferroni's bound is nearly attained far out, where the panels seldom fail together."""
    x, errors = np.random.default_rng(5).normal(size=(2, 200))
    found = ModelDiagnosis(x + 0.6 * x**2 + errors, exog=np.c_[np.ones(200), x])
    least = min(panel.pvalue for panel in found.panels.values())
    assert least < 0.005
    share = 1 - found.panels["trend"].confidence
    assert found.pvalue / least == pytest.approx(0.05 / share, rel=0.25)


def test_an_extrapolated_tail_is_right_where_its_scale_is():
    values = stats.lognorm(0.3).ppf(np.arange(1, 200) / 200)
    law = Extrapolated(values, Scale("log"), 100)
    for p in (1e-3, 1e-6):
        assert law.isf(p) == pytest.approx(stats.lognorm(0.3).isf(p))
        assert law.cdf(stats.lognorm(0.3).ppf(p)) == pytest.approx(p)


@pytest.mark.slow
@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize("test", ["msp", "qq", "anderson_darling"])
def test_size_below_the_floor(test):
    rng, count = np.random.default_rng(4), 400
    options = {"method": "simulate", "rng": rng, "workers": 1}
    rates = [
        goodness_of_fit(rng.logistic(size=(50, 500)), "logistic", test, **options)
        .reject(0.001)
        .mean()
        for _ in range(count)
    ]
    # The line through the outer fifth of 199 values is an approximation, held to half the level.
    assert np.mean(rates) == pytest.approx(0.001, abs=0.0005 + rate_tolerance(0.001, 200 * count))
