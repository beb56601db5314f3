"""Groups with a variance each."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb
from tests.support import rate_tolerance

GROUPS = np.repeat([0, 1, 2], [8, 12, 20])
SDS = np.array([0.2, 1.0, 5.0])[GROUPS]
X = 10.0 * GROUPS + SDS * np.random.default_rng(0).normal(size=40)


def unequal(x, test="msp", groups=GROUPS, **options):
    return nb.normality_test(x, test, groups=groups, equal_var=False, **options)


def test_each_group_is_standardized_by_its_own_sd():
    z = np.concatenate([stats.zscore(X[g == GROUPS]) for g in range(3)])
    found = unequal(X, "shapiro_wilk", n_resamples=19)
    assert found.statistic == pytest.approx(stats.shapiro(z).statistic, abs=1e-6)
    assert found.null == "normal, residuals, 3 groups of unequal variance"


def test_the_groups_units_do_not_matter():
    moved = X * np.array([1e-200, 1.0, 1e200])[GROUPS] + np.array([0, 1e6, 0])[GROUPS]
    assert unequal(moved, n_resamples=99).statistic == pytest.approx(
        unequal(X, n_resamples=99).statistic, rel=1e-7
    )


def test_size_holds_where_one_variance_fails():
    samples = SDS * np.random.default_rng(1).normal(size=(4000, 40))
    rate = unequal(samples, axis=1).reject().mean()
    assert rate == pytest.approx(0.05, abs=rate_tolerance(0.05, 4000, 9999))
    assert nb.normality_test(samples, axis=1, groups=GROUPS).reject().mean() > 0.5


def test_small_groups_and_missing_rows_are_left_out():
    groups = [*GROUPS, 3, 3, None, 2]
    x = pd.Series([*X, 1.0, 2.0, 3.0, np.nan], index=np.arange(44) + 100)
    found = unequal(x, groups=groups, n_resamples=99)
    assert (found.n, found.statistic) == (40, pytest.approx(unequal(X, n_resamples=9).statistic))
    assert "1 group of under 3 values left out" in found.null


def test_a_constant_group_is_named_by_its_value():
    with pytest.raises(ValueError, match=r"group with no spread \(all its values are 14.3\)"):
        unequal(np.where(GROUPS == 1, 14.3, X))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"equal_var": False}, ValueError, "needs groups"),
        ({"equal_var": "no", "groups": GROUPS}, TypeError, "True or False"),
        ({"equal_var": False, "groups": np.arange(40) // 2}, ValueError, "has 0 values"),
        ({"dependence": "ma"}, ValueError, "'ar' or None"),
        ({"dependence": "ar", "groups": GROUPS}, ValueError, "series by itself"),
        ({"dependence": "ar", "simulate": print}, ValueError, "one of them"),
        ({"effect": "Group"}, ValueError, "MixedLM"),
    ],
)
def test_options_that_make_no_sense(options, error, words):
    with pytest.raises(error, match=words):
        nb.normality_test(X, **options)
