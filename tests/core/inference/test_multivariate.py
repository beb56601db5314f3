import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nullbands import multivariate_normality_test
from nullbands.core.multisample import MultiSample
from nullbands.core.statistics.multivariate import MULTIVARIATE
from tests.support import dataset, rate_tolerance

IRIS = dataset("iris_setosa")
MIXING = np.linalg.cholesky([[1, 0.8, 0.5], [0.8, 1, 0.3], [0.5, 0.3, 1]]).T
every_test = pytest.mark.parametrize("test", MULTIVARIATE)


def statistic(X, test):
    return multivariate_normality_test(X, test, method="asymptotic").statistic


@every_test
def test_size_on_a_small_correlated_sample(test):
    rng, count = np.random.default_rng(1), 600
    pvalues = [
        multivariate_normality_test(
            rng.normal(size=(15, 3)) @ MIXING, test, n_resamples=19, rng=rng
        ).pvalue
        for _ in range(count)
    ]
    for alpha in (0.05, 0.5):
        slack = rate_tolerance(alpha, count, comparisons=2 * len(MULTIVARIATE))
        assert np.mean(np.array(pvalues) <= alpha) == pytest.approx(alpha, abs=slack)


@every_test
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), n=st.integers(10, 60))
def test_invariance(test, seed, n):
    rng = np.random.default_rng(seed)
    X = rng.gamma(4, size=(n, 3)) @ MIXING
    moved = (rng.permutation(X)[:, ::-1] + 100) * [1e-150, 3, 1e150]
    assert statistic(moved, test) == pytest.approx(statistic(X, test), rel=1e-6)
    if MULTIVARIATE[test].affine_invariant:
        assert statistic(X @ MIXING, test) == pytest.approx(statistic(X, test), rel=1e-6)


@every_test
def test_batch_equals_loop(test):
    batch = np.random.default_rng(2).gamma(4, size=(5, 3, 20))
    expected = [statistic(columns.T, test) for columns in batch]
    np.testing.assert_allclose(MULTIVARIATE[test].function(MultiSample(batch, 3)), expected)


@every_test
def test_extreme_samples(test):
    rng = np.random.default_rng(3)
    assert np.isfinite(statistic(rng.integers(2, size=(200, 3)), test))
    skewed = multivariate_normality_test(rng.lognormal(0, 6, (200, 3)), test, n_resamples=39)
    assert np.isfinite(skewed.statistic)
    assert skewed.reject()


def test_singular_case_projects_the_standardized_columns():
    X = np.column_stack([IRIS, 1000 * (IRIS[:, 0] + IRIS[:, 1])])
    z = (X - X.mean(axis=0)) / X.std(axis=0)
    projected = z @ np.linalg.eigh(np.corrcoef(X.T))[1][:, 1:]
    result = multivariate_normality_test(X, n_resamples=99)
    assert result.statistic == pytest.approx(statistic(projected, "doornik_hansen"))
    assert "singular (rank 4)" in result.null
    assert statistic(X, "mardia") == pytest.approx(statistic(IRIS, "mardia"))


def test_missing_rows_and_frame():
    frame = pd.DataFrame(IRIS, columns=list("abcd"), copy=True)
    frame.loc[3, "b"] = np.nan
    result = multivariate_normality_test(frame, method="asymptotic")
    assert result.n == 49
    assert result.statistic == pytest.approx(statistic(np.delete(IRIS, 3, 0), "doornik_hansen"))
    assert result.to_frame()["z_skewness_4"].item() == result.components["z_skewness"][3]
    assert np.isnan(multivariate_normality_test(frame, nan_policy="propagate").pvalue)


def test_auto_simulates_unless_the_approximation_holds():
    rng = np.random.default_rng(4)
    assert multivariate_normality_test(IRIS, n_resamples=9).method == "simulate"
    assert multivariate_normality_test(rng.normal(size=(20_000, 2))).method == "asymptotic"


def test_mardia_at_large_n_needs_no_square_matrix():
    X = np.random.default_rng(5).normal(size=(100_000, 10))
    tracemalloc.start()
    result = multivariate_normality_test(X, "mardia")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 500e6
    assert result.pvalue > 0.001


@pytest.mark.parametrize(
    ("X", "options", "words"),
    [
        (IRIS[:4], {}, "n = 4 .* p = 4"),
        (IRIS.T, {}, "transpose"),
        (IRIS[:, 0], {}, "normality_test"),
        (np.column_stack([IRIS, np.full(50, 14.3)]), {}, "Column 4 has no spread"),
        (np.where(IRIS[2, 0] == IRIS, np.inf, IRIS), {}, "Column 0 holds.*position 2"),
        (IRIS, {"test": "mardias"}, "Did you mean 'mardia'"),
        (IRIS, {"method": "table"}, "no tables"),
    ],
)
def test_refused(X, options, words):
    with pytest.raises(ValueError, match=words):
        multivariate_normality_test(X, **options)
