import tracemalloc

import numpy as np
import pandas as pd
import pytest

from nullbands import normality_test, rolling_test

DATES = pd.date_range("2020-01-01", periods=120)
FRAME = pd.DataFrame(np.random.default_rng(0).standard_t(5, (120, 3)), DATES, list("abc"))


@pytest.mark.parametrize(("test", "step"), [("msp", 1), ("jarque_bera", 7)])
def test_each_window_is_tested_and_labelled_by_its_end(test, step):
    frame = FRAME.copy()
    frame.iloc[40:45, 1] = np.nan
    found = rolling_test(frame, 30, test, step=step)
    assert found.index.equals(DATES[29::step])
    for end, row in found.iterrows():
        expected = normality_test(frame.loc[:end].tail(30), test).pvalue
        np.testing.assert_allclose(row, expected)
    pd.testing.assert_series_equal(rolling_test(frame["b"], 30, test, step=step), found["b"])


def test_windows_that_cannot_be_tested_are_named_once():
    series = FRAME["a"].copy()
    series.iloc[:25] = np.nan
    with pytest.warns(UserWarning, match="8 windows.*2020-01-20") as caught:
        found = rolling_test(series, 20)
    assert len(caught) == 1
    assert found.isna().tolist() == [True] * 8 + [False] * 93


def test_memory_does_not_grow_with_window_times_length():
    x = np.random.default_rng(1).normal(size=(6000, 2))
    tracemalloc.start()
    rolling_test(x, 2000, "jarque_bera", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    all_windows = 2 * 4001 * 2000 * 8
    assert peak < all_windows / 10


@pytest.mark.parametrize(
    ("window", "options", "error", "words"),
    [
        (121, {}, ValueError, "longer than the series"),
        (2, {}, ValueError, "at least 3"),
        ("30D", {}, TypeError, "whole number"),
        (30, {"step": 0}, ValueError, "step"),
        (30, {"groups": np.arange(120) % 2}, ValueError, "no design"),
    ],
)
def test_refused(window, options, error, words):
    with pytest.raises(error, match=words):
        rolling_test(FRAME, window, **options)
