"""`rank_tests` on tables small enough to rank by hand."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullbands import rank_tests


def table(powers):
    cells = list(product("abc", ["t", "u"], [10, 20]))
    return pd.DataFrame(cells, columns=["test", "alternative", "n"]).assign(power=powers)


# Means over the alternatives at n = 10 and 20: a 0.3, 0.5; b 0.2, 0.8; c 0.1, 0.2.
BY_HAND = table([0.5, 0.6, 0.1, 0.4, 0.0, 0.7, 0.4, 0.9, 0.1, 0.2, 0.1, 0.2])


def test_alternatives_are_averaged_before_the_best_is_taken():
    ranking = rank_tests(BY_HAND)
    assert ranking[["test", "rank"]].to_numpy().tolist() == [["b", 1], ["a", 2], ["c", 3]]
    np.testing.assert_allclose(ranking["deviation"], [0.05, 0.15, 0.4])
    np.testing.assert_allclose(ranking["power"], [0.5, 0.4, 0.15])


def test_equal_tests_share_a_rank():
    assert rank_tests(table([0.25] * 4 + [0.5] * 8))["rank"].tolist() == [1, 1, 3]


@given(st.lists(st.integers(0, 64), min_size=12, max_size=12), st.permutations(range(12)))
def test_the_order_of_rows_does_not_matter(counts, order):
    results = table(np.divide(counts, 64))
    ranking, shuffled = (rank_tests(r).set_index("test") for r in (results, results.iloc[order]))
    assert ranking.sort_index().equals(shuffled.sort_index())
    assert ranking["deviation"].min() >= 0


@pytest.mark.parametrize(
    ("results", "error", "words"),
    [
        (BY_HAND.to_numpy(), TypeError, "DataFrame from power"),
        (BY_HAND.drop(columns="n"), ValueError, "no column 'n'"),
        (BY_HAND[:0], ValueError, "no rows"),
        (BY_HAND.assign(power=np.nan), ValueError, "missing values"),
        (BY_HAND[:-1], ValueError, "4 cases, which 'c' has not"),
        (pd.concat([BY_HAND, BY_HAND]), ValueError, "which 'a' has not"),
        (BY_HAND.assign(alpha=[0.05, 0.1] * 6), ValueError, "several levels"),
    ],
)
def test_bad_input_names_its_cause(results, error, words):
    with pytest.raises(error, match=words):
        rank_tests(results)
