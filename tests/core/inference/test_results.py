"""The result object, and the options that shape it."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullbands import normality_table, normality_test
from nullbands.core.messages import format_pvalue
from nullbands.core.statistics.registry import REGISTRY
from tests.support import rate_tolerance

X = np.random.default_rng(1).standard_t(8, size=60)


@given(
    test=st.sampled_from([*REGISTRY, ("msp", "epd")]),
    method=st.sampled_from(["auto", "simulate", "asymptotic"]),
    n=st.integers(10, 400),
    alpha=st.floats(0.005, 0.6),
)
def test_critical_value_and_pvalue_agree(test, method, n, alpha):
    if method == "asymptotic" and not (test in REGISTRY and REGISTRY[test].approximation):
        method = "auto"
    x = np.random.default_rng(n).standard_t(10, size=(n, 200))
    result = normality_test(x, test, method=method, n_resamples=199)
    critical, tail = result.critical_value(alpha), getattr(REGISTRY.get(test), "tail", "lower")
    if tail == "both":
        beyond = (result.statistic < critical[0]) | (result.statistic > critical[1])
    else:
        beyond = result.statistic > critical if tail == "upper" else result.statistic < critical
    np.testing.assert_array_equal(beyond, result.reject(alpha))
    np.testing.assert_array_equal(result.reject(alpha), result.pvalue <= alpha)


@pytest.mark.parametrize("method", ["table", "simulate", "asymptotic"])
def test_pickles_and_is_frozen(method):
    result = normality_test(X, "apd", method=method)
    again = pickle.loads(pickle.dumps(result))
    assert (again.pvalue, again.critical_value()) == (result.pvalue, result.critical_value())
    assert (repr(again), again.method) == (repr(result), method)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 1.0


def test_below_the_floor_p_keeps_falling_and_prints_as_a_bound():
    z = np.random.default_rng(2).normal(size=200)
    results = [normality_test(np.exp(skew * z)) for skew in (0.7, 1, 2, 4)]
    pvalues = [result.pvalue for result in results]
    assert 1e-4 > pvalues[0] > pvalues[1] > pvalues[2] > pvalues[3] > 0
    assert all("p < 0.0001" in repr(result) for result in results)
    assert normality_test(np.resize(z, 10_001), resolution=None).pvalue_floor == 1e-3


def test_monte_carlo_pvalue_counts_the_observed_sample():
    skewed = np.exp(3 * X)
    result = normality_test(skewed, method="simulate", n_resamples=99)
    assert result.pvalue == result.pvalue_floor == 1 / 100
    assert normality_test(skewed, "epd", method="simulate", n_resamples=99).pvalue == 2 / 100


@given(pvalue=st.floats(0.0495, 0.0505))
def test_a_printed_pvalue_is_on_the_right_side_of_alpha(pvalue):
    assert (float(format_pvalue(pvalue, 1e-4, 0.05)[4:]) <= 0.05) == (pvalue <= 0.05)


def test_seeds():
    def pvalue(**options):
        return normality_test(X, method="simulate", **options).pvalue

    assert pvalue() == pvalue()
    assert pvalue(rng=1) == pvalue(rng=np.random.default_rng(1)) != pvalue(rng=2)


@pytest.mark.parametrize("test", ["msp", "qq", "thulin", "msp_jb", "bonett_seier"])
def test_table_agrees_with_simulation(test):
    tabled = normality_test(X, test, method="table").pvalue
    simulated = normality_test(X, test, method="simulate", n_resamples=20_000).pvalue
    # Doubled, for a two-sided p and for a combined test's simulated parts.
    assert simulated == pytest.approx(tabled, abs=2 * rate_tolerance(tabled / 2, 20_000))


def test_any_tuple_is_calibrated_on_its_joint_null():
    x = np.random.default_rng(3).normal(size=(30, 10_000))
    # These parts are so dependent that Fisher's chi-square would reject about 13%.
    result = normality_test(x, ("shapiro_wilk", "anderson_darling", "chen_shapiro"))
    assert result.reject().mean() == pytest.approx(0.05, abs=rate_tolerance(0.05, 10_000, 9999))
    assert result.test == "shapiro_wilk+anderson_darling+chen_shapiro"
    assert normality_test(X, ("jarque_bera", "msp")).method == "table"


def test_axes_and_labels():
    cube = np.random.default_rng(4).normal(size=(2, 30, 3))
    result = normality_test(cube, axis=1)
    assert result.pvalue.shape == result.critical_value().shape == (2, 3)
    assert result.pvalue[1, 2] == pytest.approx(normality_test(cube[1, :, 2]).pvalue)
    assert result.to_frame().loc[(1, 2), "pvalue"] == result.pvalue[1, 2]
    assert normality_test(cube, axis=None).n == 180
    frame = pd.DataFrame(cube[0], columns=list("abc"))
    assert normality_test(frame).to_frame().index.tolist() == list("abc")
    assert normality_test(frame.T, axis=1).to_frame().index.tolist() == list("abc")
    assert "3 samples" in repr(normality_test(frame))


def test_ragged_columns_across_blocks_and_threads():
    rng = np.random.default_rng(5)
    x = rng.normal(size=(1000, 1200))
    x[np.arange(1000)[:, None] < rng.integers(0, 900, size=1200)] = np.nan
    result = normality_test(pd.DataFrame(x), workers=2)
    np.testing.assert_array_equal(result.pvalue, normality_test(x, workers=1).pvalue)
    np.testing.assert_array_equal(result.n, np.isfinite(x).sum(axis=0))
    for k in (0, 523, 524, 1199):
        assert result.pvalue[k] == pytest.approx(normality_test(x[:, k]).pvalue)


def test_table_of_tests_equals_single_calls():
    table = normality_table(X, n_resamples=99).set_index("test")
    assert table.index.tolist() == list(REGISTRY)
    for test, row in table.iterrows():
        assert row["pvalue"] == pytest.approx(normality_test(X, test, n_resamples=99).pvalue)


def test_table_of_columns():
    frame = pd.DataFrame({"a": X, "b": np.exp(X)})
    table = normality_table(frame, ["msp", "skewness"], alternative="greater")
    assert table[["column", "test"]].to_numpy().tolist() == [
        ["a", "msp"],
        ["a", "skewness"],
        ["b", "msp"],
        ["b", "skewness"],
    ]
    expected = normality_test(X, "skewness", alternative="greater").pvalue
    assert table["pvalue"][1] == pytest.approx(expected)


def test_table_of_a_short_sample_keeps_the_tests_that_can_run():
    with pytest.warns(UserWarning, match="some of the tests need at least 10"):
        table = normality_table(X[:6], ["msp", "apd"])
    assert table["pvalue"].isna().tolist() == [False, True]


def test_progress_bar_only_when_asked_or_slow(capsys):
    normality_test(X, method="simulate", rng=11, n_resamples=3000)
    assert capsys.readouterr().err == ""
    normality_test(X, method="simulate", rng=12, n_resamples=3000, progress=True)
    assert "Simulating" in capsys.readouterr().err
