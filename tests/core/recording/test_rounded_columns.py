"""The multivariate tests warn of rounding where it spoils their size, and only there."""

import re

import numpy as np
import pytest

import nullbands as nb
from tests.support import rate_tolerance

QUICK = {"n_resamples": 199, "workers": 1}


def rounded(step, n=100, p=2, correlation=0.0, seed=0):
    rng = np.random.default_rng(seed)
    draws = rng.multivariate_normal(np.zeros(p), correlation + (1 - correlation) * np.eye(p), n)
    return np.floor(draws / step + rng.random(p))


@pytest.mark.parametrize(
    ("call", "X"),
    [
        (lambda X: nb.multivariate_normality_test(X, "royston", **QUICK), rounded(0.3)),
        (lambda X: nb.multivariate_normality_test(X, "henze_zirkler", **QUICK), rounded(1.3)),
        (lambda X: nb.MahalanobisQQPlot(X, **QUICK), rounded(0.2, correlation=0.95)),
        (lambda X: nb.SkewKurtDiagram(X, multivariate=True, **QUICK), rounded(1.5, 900, 2, 0.97)),
    ],
    ids=["royston", "henze_zirkler", "distances", "diagram"],
)
def test_a_spoiled_test_warns(call, X):
    with pytest.warns(UserWarning, match=r"rounded columns \(\d.*\d\).*normality_test"):
        call(X)


def test_a_test_that_keeps_its_size_is_silent():
    for test in ("doornik_hansen", "small", "mardia", "henze_zirkler"):
        nb.multivariate_normality_test(rounded(0.6), test, **QUICK)
    nb.multivariate_normality_test(rounded(1.0), **QUICK)
    nb.multivariate_normality_test(rounded(0.03), "royston", **QUICK)
    nb.MahalanobisQQPlot(rounded(0.3, p=5), **QUICK)


@pytest.mark.slow
def test_the_rate_in_the_warning_is_the_real_one():
    def royston(seed):
        X = rounded(0.45, 30, seed=seed)
        return nb.multivariate_normality_test(X, "royston", method="asymptotic").reject()

    with pytest.warns(UserWarning, match="rounded columns") as caught:
        real = np.mean([royston(seed) for seed in range(100)])
    told = np.mean([int(re.search(r"about (\d+)%", str(w.message))[1]) for w in caught]) / 100
    assert real > 0.12
    assert told == pytest.approx(real, abs=rate_tolerance(real, 100, 400))


def test_a_column_that_is_the_sum_of_rounded_ones():
    X = rounded(0.5)
    with pytest.warns(UserWarning, match="rounded columns"):
        nb.MahalanobisQQPlot(np.column_stack([X, X.sum(axis=1)]), **QUICK)


def test_a_large_sample_is_judged_by_a_smaller_one():
    with pytest.warns(UserWarning, match="at least \\d+%"):
        nb.multivariate_normality_test(rounded(1.5, 14_000, 2, 0.97), "mardia")
