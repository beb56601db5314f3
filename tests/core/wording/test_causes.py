"""The classifier behind a summary, on samples whose cause is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from nullbands.core.diagnosis.explanations import classify
from nullbands.core.diagnosis.features import shape_of
from nullbands.core.wording.explanation import explain
from tests.core.wording.columns import column
from tests.validation.size.causes import measure


def classified(x):
    x = np.sort(x)
    return classify(stats.zscore(x), x)


def causes_in_words(x):
    lines = nb.Diagnosis(x, n_resamples=999).summary().splitlines()[1:]
    return [line for line in lines if not line.startswith("Null model")]


def test_a_height_of_57_cm_is_an_outlier():
    assert causes_in_words(column("davis"))[0].startswith("1 outlier: 57 (row 11)")


def test_times_between_failures_are_skewed_and_hold_no_outlier():
    lines = causes_in_words(column("aircondit"))
    assert lines[0].startswith("Strong right skew")
    assert "outlier" not in " ".join(lines)


def test_wild_diamonds_are_named_with_the_shape_of_the_rest():
    outliers, rest, *_ = causes_in_words(column("diamonds"))
    assert outliers.startswith("9 outliers: 58.9, 31.8, 0,")
    assert rest.startswith("Among the others, ")


def test_eruptions_lead_with_two_modes():
    x = column("eruptions")
    line = causes_in_words(x)[0]
    assert line.startswith("Two modes")
    dip = float(line.split("near ")[1].split(",")[0])
    assert 2.6 < dip < 3.3  # the histogram's valley
    assert f"{np.mean(x < 3):.0%}" in line or f"{np.mean(x < dip):.0%}" in line


@pytest.mark.parametrize("sign", [1, -1])
def test_an_outlier_on_either_side_of_a_small_even_sample(sign):
    assert classified(sign * column("chem")).names[0] == "outliers"


def test_skew_is_named_in_small_lognormal_samples():
    x = np.random.default_rng(0).lognormal(0, 0.7, size=(120, 25))
    diagnoses = [nb.Diagnosis(row, resolution=None) for row in x]
    named = ["right skew" in d.summary() for d in diagnoses if d.reject]
    assert np.mean(named) >= 0.9


def test_causes_that_cannot_be_told_apart_are_both_said():
    x = np.append(stats.norm.ppf((np.arange(24) + 0.5) / 24), 6)
    assert "cannot tell an outlier from" in nb.Diagnosis(x).summary()
    assert "cannot tell" not in nb.Diagnosis(np.append(x[:-1], 60)).summary()


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(5, 300), st.sampled_from([0, 1, 8]), st.floats(0.5, 6))
def test_any_sample_is_put_in_words(seed, n, decimals, df):
    x = np.sort(
        np.append(np.random.default_rng(seed).standard_t(df, n - 2), [-1, 1]).round(decimals)
    )
    shape = shape_of(stats.zscore(x), x, np.arange(n))
    text = " ".join(explain(shape, None, ""))
    assert "nan" not in text
    assert bool(text) == bool(shape.features)


@pytest.mark.slow
def test_the_leading_cause_is_true_nine_times_in_ten_at_n_100():
    rows = list(measure(sizes=(100,), count=60))
    assert np.mean([row["leads"] for row in rows]) > 0.9
    assert min(row["named"] for row in rows) > 0.9
