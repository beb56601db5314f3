"""Each kind of input gets the clean sample's answer, a sensible one, or an error that helps."""

import copy
import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from nullbands import goodness_of_fit, normality_test

Z = np.random.default_rng(0).standard_normal(100)
WHOLE = np.rint(1e6 * (Z + 5)).astype(np.int64)
TESTS = ["msp", "qq", "jarque_bera", "shapiro_wilk"]


def read_only(x):
    x = x.copy()
    x.setflags(write=False)
    return x


def with_gaps(gap):
    return [gap, *Z[:50].tolist(), gap, *Z[50:].tolist()]


SAME = {
    "list": (Z.tolist(), Z),
    "tuple": (tuple(Z), Z),
    "range": (range(40), np.arange(40.0)),
    "integers": (WHOLE, WHOLE.astype(float)),
    "unsigned": (WHOLE.astype(np.uint32), WHOLE.astype(float)),
    "small integers": ((40 * Z).astype(np.int8), np.trunc(40 * Z)),
    "pandas": (pd.Series(Z, index=np.arange(100)[::-1] // 2), Z),
    "polars": (pl.Series(Z), Z),
    "column": (Z[:, None], Z),
    "one-column frame": (pd.DataFrame({"a": Z}), Z),
    "read-only": (read_only(Z), Z),
    "strided": (np.repeat(Z, 3)[::-3], Z),
    "big-endian": (Z.astype(">f8"), Z),
    "tiny": (1e-200 * Z, Z),
    "huge": (1e200 * Z, Z),
    "near the largest float": (5e307 * Z, Z),
    "offset": (1e9 + Z, (1e9 + Z) - 1e9),
    "float32": (Z.astype(np.float32), Z.astype(np.float32).astype(float)),
    "past 64 bits": ([int(v) * 2**70 for v in WHOLE], WHOLE.astype(float)),
    "Decimal": ([Decimal(v) for v in Z], Z),
    "objects": (pd.Series(Z, dtype=object), Z),
    "NaN": (np.array(with_gaps(np.nan)), Z),
    "None": (with_gaps(None), Z),
    "pd.NA": (pd.Series(with_gaps(pd.NA), dtype="Float64"), Z),
    "polars null": (pl.Series(with_gaps(None)), Z),
    "masked": (np.ma.masked_equal(with_gaps(-999.0), -999.0), Z),
}


@pytest.mark.parametrize("kind", SAME)
def test_same_answer_as_the_clean_sample(kind):
    given, clean = SAME[kind]
    before = copy.deepcopy(given)
    for test in TESTS:
        found, expected = normality_test(given, test), normality_test(clean, test)
        assert found.statistic == pytest.approx(expected.statistic, rel=1e-9)
        assert found.pvalue == pytest.approx(expected.pvalue, rel=1e-8)
        assert found.n == len(clean)
        assert isinstance(found.pvalue, float)
    assert list(map(repr, np.ravel(given))) == list(map(repr, np.ravel(before)))


def test_nan_policies():
    x = np.array(with_gaps(np.nan))
    assert np.isnan(normality_test(x, nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="2 missing values"):
        normality_test(x, nan_policy="raise")
    batch = np.column_stack([x, np.append(Z, [0.1, 0.2])])
    assert np.isnan(normality_test(batch, nan_policy="propagate").pvalue).tolist() == [True, False]
    with pytest.raises(ValueError, match="2 missing values"):
        normality_test(batch, nan_policy="raise")


@pytest.mark.parametrize("test", ["msp", "qq", "fowlkes"])
@pytest.mark.parametrize("n", [3, 5001, 10**6])
def test_band_tests_at_any_size(test, n):
    result = normality_test(np.random.default_rng(n).normal(size=n), test)
    assert result.method == "table"
    assert 0 < result.pvalue <= 1


def test_bad_columns_of_a_batch_get_nan_and_one_warning():
    frame = pd.DataFrame(
        {"good": Z, "flat": 14.3, "short": np.where(Z > 2, Z, np.nan), "wild": Z, "fine": Z**3}
    )
    frame.loc[7, "wild"] = np.inf
    with pytest.warns(UserWarning, match="3 samples") as caught:
        result = normality_test(frame)
    (warning,) = caught
    assert warning.filename == __file__
    for words in ("'flat' has no spread", "'short' has 1 value", "'wild' holds 1 infinite"):
        assert words in str(warning.message)
    pvalues = result.to_frame()["pvalue"]
    assert pvalues[["flat", "short", "wild"]].isna().all()
    assert pvalues["good"] == pytest.approx(normality_test(Z).pvalue)
    assert result.reject().tolist() == [False, False, False, False, True]


REFUSED = {
    "constant": ([14.3] * 7, ValueError, "no spread"),
    "empty": ([], ValueError, "0 values.*at least 3"),
    "all missing": ([np.nan] * 5, ValueError, r"0 values \(and 5 missing\).*at least 3"),
    "too few": ([1.0, 2.0], ValueError, "2 values.*at least 3"),
    "scalar": (3.0, ValueError, "single value"),
    "inf": ([0.0, 1.0, np.inf, 3.0, -np.inf], ValueError, "2 infinite values.*position 2"),
    "decimal commas": (pd.Series(["1,5", "2,5", "3,1"]), TypeError, "strings.*'1,5'.*decimal"),
    "numbers as text": (["1.5", "2.5", "4"], TypeError, "strings.*'1.5'"),
    "one string": ([1.5, 2.5, "n/a", 4.0], TypeError, "strings.*'n/a'"),
    "booleans": (Z > 0, TypeError, "booleans.*True"),
    "one boolean": ([1.5, True, 2.5, 4.0], TypeError, "booleans"),
    "dates": (pd.Series(pd.date_range("2020", periods=9)), TypeError, "dates.*2020"),
    "date objects": ([datetime.date(2020, 1, k) for k in (1, 2, 9)], TypeError, "dates.*2020"),
    "polars dates": (pl.Series([datetime.date(2020, 1, 1)] * 4), TypeError, "dates.*2020"),
    "complex": (Z + 1j, TypeError, "complex"),
    "categories": (pd.Series([1, 2, 5, 9], dtype="category"), TypeError, "categories.*1"),
    "bare categories": (pd.Categorical([1, 2, 5, 9]), TypeError, "categories.*1"),
    "text column": (pd.DataFrame({"a": Z, "b": "x"}), TypeError, "Column 'b' holds strings"),
    "mapping": ({1: 2.0, 2: 3.0, 3: 9.0}, TypeError, "not a dict"),
    "ragged": ([[1.0, 2.0], [3.0]], ValueError, "different lengths"),
    "too large": ([1, 2, 10**400], ValueError, "too large.*position 2"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refused_data(kind):
    x, error, words = REFUSED[kind]
    with pytest.raises(error, match=words):
        normality_test(x)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "tables"}, ValueError, "Did you mean 'table'"),
        ({"nan_policy": "drop"}, ValueError, "'omit'"),
        ({"axis": 1}, ValueError, r"shape \(100,\)"),
        ({"resolution": -1}, ValueError, "positive step"),
        ({"n_resamples": 0}, ValueError, "at least 1"),
        ({"n_resamples": 99.5}, TypeError, "whole number"),
        ({"workers": "two"}, TypeError, "Executor"),
        ({"method": "asymptotic"}, ValueError, "no asymptotic approximation"),
        ({"method": "simulate", "n_resamples": 10**9}, ValueError, "1e10.*n_resamples.*workers"),
    ],
)
def test_refused_options(options, error, words):
    with pytest.raises(error, match=words):
        normality_test(Z, **options)


@pytest.mark.parametrize(
    ("dist", "options", "error", "words"),
    [
        ("weibull", {}, ValueError, "'weibull_min'"),
        (np.mean, {}, TypeError, "frozen distribution"),
        ("expon", {}, ValueError, r"values \(-.*outside the support of expon, \[0, inf\]"),
        (stats.uniform(), {}, ValueError, r"outside the support of uniform, \[0, 1\]"),
        (stats.norm(0, -1), {}, ValueError, "valid value"),
        (stats.norm(), {"known_params": {"loc": 0}}, ValueError, "fully specified"),
        ("t", {"known_params": {"dof": 3}}, ValueError, "'df'"),
        ("t", {"known_params": {"df": -3}}, ValueError, "not valid"),
    ],
)
def test_refused_distributions(dist, options, error, words):
    with pytest.raises(error, match=words):
        goodness_of_fit(Z, dist, **options)


@pytest.mark.parametrize("offset", [np.int64(17 * 10**17), 2**70])
def test_integers_that_lose_digits_as_floats_get_a_warning(offset):
    steps = np.random.default_rng(0).normal(0, 1e7, 50).astype(int).tolist()
    with pytest.warns(UserWarning, match="common offset"):
        normality_test(
            [offset + step // (1 if offset > 2**63 else 100) for step in steps], resolution=None
        )


@pytest.mark.parametrize(
    ("x", "options", "way_out"),
    [
        (pd.Series(range(9)).groupby(np.arange(9) % 2), {}, "each group"),
        (pl.LazyFrame({"a": range(9)}), {}, "collect"),
        (range(9), {"test": "ks"}, "mean 'lilliefors'"),
        (range(9), {"test": "mardia"}, "multivariate_normality_test"),
    ],
)
def test_a_near_miss_is_pointed_the_right_way(x, options, way_out):
    with pytest.raises((TypeError, ValueError), match=way_out):
        normality_test(x, **options)
