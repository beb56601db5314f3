import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from nullbands import goodness_of_fit, normality_table, normality_test
from nullbands.core.calibration.composite import function_of
from nullbands.core.models.base import Null
from nullbands.core.models.base import fitted as fitted_by
from nullbands.core.models.normal import NORMAL
from nullbands.core.recording.exact import Points
from nullbands.core.recording.whole import WHOLE_NUMBERS
from nullbands.core.statistics.registry import REGISTRY
from tests.support import rate_tolerance

Z = np.random.default_rng(0).standard_normal(200)


def rounded_normals(n, step, count, seed):
    rng = np.random.default_rng(seed)
    return np.floor(rng.standard_normal((n, count)) / step + rng.random(count))


@given(
    step=st.sampled_from([0.1, 0.01, 0.25, 1 / 3, 2.54, 5, 1e-7, 1e9]),
    offset=st.floats(-1000, 1000),
    coarseness=st.floats(0.15, 0.7),
    dtype=st.sampled_from([np.float64, np.float32]),
)
def test_auto_finds_any_step_and_offset(step, offset, coarseness, dtype):
    cells = np.rint(Z / coarseness)
    x = ((cells + offset) * step).astype(dtype)
    found = normality_test(x, n_resamples=99)
    assert found.fit_params["resolution"] == pytest.approx(step, rel=1e-3)
    assert found.statistic == pytest.approx(normality_test(cells, n_resamples=99).statistic)
    assert found.pvalue == normality_test(x, resolution=step, n_resamples=99).pvalue


def test_the_result_names_the_null():
    x = np.round(0.3 * Z, 1)
    assert normality_test(x).null == "normal, rounded to 0.1"
    assert normality_test(x, resolution=None).null == "normal"
    assert normality_test(np.round(Z, 6)).method == "table"


def test_differences_of_rounded_values_are_still_on_a_grid():
    after, before = np.round(70 + 0.3 * Z, 1), np.round(70 + 0.3 * Z[::-1] + Z / 9, 1)
    assert normality_test(after - before).null == "normal, rounded to 0.1"


def test_sheppards_correction():
    x = np.rint(1.5 * Z)
    assert normality_test(x).fit_params["scale"] == pytest.approx(np.sqrt(x.var() - 1 / 12))


@pytest.mark.filterwarnings("ignore:.*distinct values")
@pytest.mark.parametrize(("n", "step"), [(20, 0.5), (100, 1 / 3), (1000, 0.8)])
def test_size(n, step):
    tests, count = ["msp", "qq", "fowlkes", "shapiro_wilk", "anderson_darling", "apd"], 2000
    x = rounded_normals(n, step, count, n)
    table = normality_table(x, tests, n_resamples=1999)
    slack = rate_tolerance(0.05, count, 1999, comparisons=3 * len(tests))
    for test, pvalues in table.groupby("test")["pvalue"]:
        assert (pvalues <= 0.05).mean() == pytest.approx(0.05, abs=slack), test


def test_the_plain_null_fails_where_the_rounded_one_is_needed():
    rate = normality_test(rounded_normals(100, 0.33, 2000, 1), resolution=None).reject().mean()
    assert rate > 0.4


@pytest.mark.parametrize("test", ["msp", "qq", "shapiro_wilk", "anderson_darling"])
@pytest.mark.parametrize("grid", [None, 0.2])
def test_ties_that_are_not_rounding_are_rejected(test, grid):
    z = Z if grid is None else np.rint(Z / grid) * grid
    detection_limit, heap = np.maximum(z, -0.6), np.where(np.arange(200) % 3, z, 0.0)
    assert normality_test(detection_limit, test).pvalue < 0.01
    assert normality_test(heap, test).pvalue < 0.01


def test_a_handful_of_values_gets_a_warning_that_says_what_is_tested():
    with pytest.warns(UserWarning, match="only 5 distinct values.*coarsely rounded normal"):
        normality_test(np.clip(np.rint(Z), -2, 2))
    with pytest.warns(UserWarning, match="only 2 distinct values.*continuous"):
        assert normality_test(np.sign(Z)).reject()
    with pytest.warns(UserWarning, match="only 4 distinct values"):
        normality_test(np.resize([0, 0.001, 2.7, 100], 60), "jarque_bera")


def test_a_step_that_the_data_do_not_have_is_refused():
    with pytest.raises(ValueError, match=r"does not lie on a grid of step resolution=0\.5"):
        normality_test(Z, resolution=0.5)


def test_near_equal_steps_share_simulations(monkeypatch):
    simulated, simulate = set(), Null.simulate

    def recording(null, rng, rows):
        simulated.add(null)
        return simulate(null, rng, rows)

    monkeypatch.setattr(Null, "simulate", recording)
    normality_test(rounded_normals(100, 0.3, 1000, 2), n_resamples=99, rng=5)
    assert 0 < len(simulated) < 15


@pytest.mark.parametrize("test", REGISTRY)
def test_a_large_sample_is_well_stood_for_by_a_few_weighted_ranks(test):
    record = WHOLE_NUMBERS.record(Points(rounded_normals(20_000, 0.3, 20, 3).T), identical=True)
    sample, function = fitted_by(NORMAL, record)[2], function_of(REGISTRY[test])
    assert sample.residuals.shape[1] <= 500
    assert stats.pearsonr(function(sample), function(sample.complete))[0] > 0.98


def test_a_method_that_cannot_allow_for_rounding_says_so():
    x = np.rint(3 * Z)
    with pytest.warns(UserWarning, match="rounded, which cannot be allowed for"):
        assert goodness_of_fit(x, stats.norm(0, 3), method="table").method == "table"
    with pytest.raises(ValueError, match="resolution=None"):
        normality_test(x, method="table")


INCHES = np.random.default_rng(5).normal(67, 3, 300).round()


@pytest.mark.parametrize("n", [100, 300])
@pytest.mark.parametrize(
    ("step", "decimals"), [(2.54, 1), (2.54, 0), (5 / 9, 1), (1 / 12, 2), (1 / 3, 1), (0.25, 1)]
)
def test_a_grid_survives_a_change_of_units_and_a_second_rounding(n, step, decimals):
    converted = normality_test((INCHES[:n] * step).round(decimals))
    assert converted.fit_params["resolution"] == pytest.approx(step, rel=0.03)
    assert converted.statistic == pytest.approx(normality_test(INCHES[:n]).statistic)


def test_differences_of_single_precision_values():
    after, before = (
        np.float32(np.round(mean + INCHES[::k] / 10, 1)) for mean, k in ((1e3, 1), (1e2, -1))
    )
    assert normality_test(after - before).null == "normal, rounded to 0.1"


def test_ties_on_no_grid_get_a_warning():
    with pytest.warns(UserWarning, match="no even grid"):
        assert normality_test(np.cbrt(INCHES - 50)).null == "normal"


def test_a_tie_among_three_values_gets_a_warning():
    with pytest.warns(UserWarning, match="only 2 distinct values"):
        normality_test([5.1, 5.1, 5.2])


def test_a_rounded_response_is_allowed_for_unless_its_regressor_smears_the_grid():
    x, errors = np.random.default_rng(6).normal(size=(2, 300))
    options = {"exog": np.column_stack([np.ones(300), x]), "n_resamples": 99}
    assert "rounded to 1" in normality_test(np.round(0.1 * x + 1.5 * errors), **options).null
    assert "rounded" not in normality_test(np.round(3 * x + 1.5 * errors), **options).null
