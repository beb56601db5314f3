"""One verdict over four panels, and its summary in words."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import nullbands as nb
from tests.core.wording.columns import column
from tests.plots.drawn import beyond, drawn_points, new_axes
from tests.plots.test_picture_is_test import NULLS, at_the_boundary, confidences, methods, samples
from tests.support import rate_tolerance

# The property tests draw levels that a short simulation cannot always set a band for.
pytestmark = pytest.mark.filterwarnings("ignore:.*too small to set the band")

BAND_TESTS = [None, "msp", "qq", "fowlkes"]
band_tests = st.sampled_from([None, *BAND_TESTS])
# The statistic and p-value of nullbands' first release on these ideal samples.
RELEASED = [
    (stats.gamma(8), 100, 0.017517620062, 0.018868604591),
    (stats.t(5), 60, 0.26887626724, 0.27443058083),
    (stats.triang(0.3), 400, 2.043670617e-05, 2.1991456905e-05),
]


def ideal(distribution, n=400):
    return distribution.ppf((np.arange(n) + 0.5) / n)


def assert_one_verdict(diagnosis, confidence):
    outside = {}
    for name, panel in diagnosis.panels.items():
        outside[name] = beyond(panel.plot(new_axes(), annotate=False))
        np.testing.assert_array_equal(outside[name], drawn_points(panel)[1])
    assert any(map(np.any, outside.values())) == diagnosis.reject
    assert diagnosis.reject == (diagnosis.pvalue <= 1 - confidence)
    qq, msp = diagnosis.panels["qq"], diagnosis.panels["msp"]
    np.testing.assert_array_equal(diagnosis.outside, qq.outside | msp.outside)
    assert diagnosis.outside.any() == (outside["qq"].any() or outside["msp"].any())
    if qq.result.test == msp.result.test:
        np.testing.assert_array_equal(qq.outside, msp.outside)


@given(samples(5), confidences, methods, band_tests)
def test_something_is_outside_exactly_when_the_p_value_rejects(x, confidence, method, test):
    assert_one_verdict(nb.Diagnosis(x, confidence=confidence, test=test, **method), confidence)


@settings(max_examples=25)
@given(samples(5), methods)
def test_at_the_boundary(x, method):
    for confidence in at_the_boundary(nb.Diagnosis(x, **method).pvalue):
        assert_one_verdict(nb.Diagnosis(x, confidence=confidence, **method), confidence)


@pytest.mark.filterwarnings("ignore:.*distinct values")
@pytest.mark.parametrize("null", NULLS)
@settings(max_examples=8)
@given(samples(20, 80), confidences)
def test_other_nulls(null, x, confidence):
    x, options = NULLS[null](x)
    diagnosis = nb.Diagnosis(x, confidence=confidence, n_resamples=999, **options)
    assert_one_verdict(diagnosis, confidence)
    assert diagnosis.result.null in diagnosis.summary()


@pytest.mark.parametrize("test", BAND_TESTS)
def test_normal_samples_leave_a_drawn_band_or_the_circle_at_the_stated_rate(test):
    z = np.sort(stats.zscore(np.random.default_rng(22).normal(size=(40_000, 45)), axis=1))
    diagnosis = nb.diagnose(z[0], confidence=0.9, test=test)
    assert diagnosis.result.method == "table"
    qq, msp = diagnosis.panels["qq"], diagnosis.panels["msp"]
    heights = np.arcsin(np.sqrt(stats.norm.cdf(z))) * 2 / np.pi - msp.x
    left = np.zeros(len(z), dtype=bool)
    for y, (lower, upper) in ((z, qq.band()), (heights, msp.band())):
        left |= ((y < lower - 1e-12) | (y > upper + 1e-12)).any(axis=1)
    radii = np.sqrt(nb.normality_test(z, "thulin", axis=1).statistic)
    circle = diagnosis.panels["skew_kurt"].bands_[0]
    rate = (left | (radii > circle.radius)).mean()
    assert rate == pytest.approx(0.1, abs=rate_tolerance(0.1, len(z)))


def test_a_height_of_57_cm_is_outside_the_closed_band():
    heights = column("davis")
    diagnosis = nb.diagnose(heights, n_resamples=999)
    qq = diagnosis.panels["qq"]
    assert np.isfinite(qq.band()).all()
    assert diagnosis.outside[heights == 57]
    assert 57 in qq.outside_points_.get_offsets()[:, 1]
    assert not nb.Diagnosis(heights, test="msp", n_resamples=999).outside[heights == 57]


@pytest.mark.parametrize("test", BAND_TESTS)
def test_the_statistic_is_the_least_handicapped_p_value(test):
    x = np.random.default_rng(3).normal(size=300) + np.tile([0, 0, 2.4], 100)
    bands = [test] if test else ["msp", "qq"]
    pvalues = [nb.normality_test(x, "thulin").pvalue]
    pvalues += [8 * nb.normality_test(x, band).pvalue for band in bands]
    diagnosis = nb.Diagnosis(x, test=test)
    assert diagnosis.statistic == pytest.approx(min(pvalues))
    assert [diagnosis.panels[name].result.test for name in ("msp", "qq")] == [bands[0], bands[-1]]


@pytest.mark.parametrize(("law", "n", "statistic", "pvalue"), RELEASED)
def test_the_msp_band_alone_gives_the_released_verdict(law, n, statistic, pvalue):
    diagnosis = nb.Diagnosis(ideal(law, n), test="msp")
    assert (diagnosis.statistic, diagnosis.pvalue) == pytest.approx((statistic, pvalue), rel=1e-8)


def test_only_a_band_test_can_be_chosen():
    with pytest.raises(ValueError, match="Unknown band test 'apd'"):
        nb.diagnose(ideal(stats.norm()), test="apd")


def test_the_caption_covers_all_panels():
    diagnosis = nb.Diagnosis(pd.Series(ideal(stats.gamma(2)), name="wait"))
    text = diagnosis.caption()
    assert text.startswith("Diagnosis of wait (n = 400)")
    assert "MSP band, Q-Q band and circle, after Paolella (2015) and Thulin (2010), are" in text
    assert f"{diagnosis.outside.sum()} lie outside a band, and the shape lies outside" in text
    assert "is rejected at the 5% level" in text
    text = nb.Diagnosis(ideal(stats.norm()), test="fowlkes", confidence=0.9).caption()
    assert "The Fowlkes band and circle" in text
    assert "90% of samples" in text
    assert "is not rejected at the 10% level" in text


def test_the_histogram_holds_every_value_under_the_fitted_density():
    x = 50 + 3 * np.random.default_rng(0).normal(size=500)
    ax = nb.diagnose(x).axes_["histogram"]
    counts, edges, _ = ax.patches[0].get_data()
    np.testing.assert_array_equal(counts, np.histogram(x, edges)[0])
    at, height = ax.lines[0].get_data()
    expected = stats.norm(x.mean(), x.std()).pdf(at) * len(x) * np.diff(edges)[0]
    np.testing.assert_allclose(height, expected)
    assert len(plt.get_fignums()) == 1


@pytest.mark.parametrize(
    ("x", "said", "unsaid"),
    [
        (ideal(stats.gamma(2)), "Strong right skew", "left"),
        (-ideal(stats.gamma(12)), "Moderate left skew", "right"),
        (ideal(stats.t(5)), "long tails", "skew"),
        (ideal(stats.uniform()), "short tails", "long"),
        (np.append(ideal(stats.norm()), 9.0), "1 outlier: 9 (row 400)", "skew"),
        (np.r_[ideal(stats.norm(), 5000), 12, -13, 14, 15], "4 outliers", "skew"),
        (np.maximum(ideal(stats.norm()), -1), "63 of the values equal -1", "outlier"),
        (ideal(stats.norm(), 5), "even a gross departure", "up to"),
        (ideal(stats.skewnorm(0.8), 50_000), "Slight right skew", "Strong"),
        (ideal(stats.skewnorm(0.8), 50_000), "the departure is small", "large"),
        (ideal(stats.expon(), 50_000), "the departure is large", "small"),
        (ideal(stats.norm()), "does not show that the fit is right", "Departs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_summary(x, said, unsaid):
    summary = nb.Diagnosis(x, resolution=None).summary()
    assert said in summary
    assert unsaid not in summary
    assert "are normal" not in summary
    assert "is normal" not in summary


def test_the_summary_quotes_scipys_measures():
    x = ideal(stats.gamma(2))
    summary = nb.Diagnosis(x).summary()
    assert f"skewness {stats.skew(x):.2f}" in summary


def test_names_are_escaped_in_html_and_literal_in_the_figure():
    name = "<b>cost ($) vs $_x^</b>"
    series = pd.Series(np.append(ideal(stats.norm()), 9.0), name=name).rename({400: "<i>"})
    diagnosis = nb.diagnose(series)
    diagnosis.figure_.savefig(io.BytesIO())
    markup = diagnosis._repr_html_()
    assert "&lt;b&gt;cost" in markup
    assert "&lt;i&gt;" in markup
    assert "<b>" not in markup
    assert diagnosis.figure_.get_suptitle().startswith(name)


def test_an_error_leaves_no_figure():
    with pytest.raises(TypeError, match="colour"):
        nb.diagnose(ideal(stats.norm()), colour="red")
    with pytest.raises(ValueError, match="5"):
        nb.diagnose([1.0, 2.5, 2.7, 4.1])
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("law", "said", "unsaid"),
    [(stats.norm(3), "too high", "spread"), (stats.norm(0, 0.5), "spread too little", "lie too")],
)
def test_a_specified_distribution_can_be_missed_in_place_or_spread(law, said, unsaid):
    summary = nb.Diagnosis(ideal(law), dist=stats.norm()).summary()
    assert said in summary
    assert unsaid not in summary


def test_an_outlier_is_named_in_the_figure():
    x = pd.Series(np.append(ideal(stats.norm()), 9.0)).rename({400: "Oslo"})
    diagnosis = nb.diagnose(x, groups=np.arange(401) % 2, n_resamples=999)
    (name,) = diagnosis.axes_["qq"].texts
    assert (name.get_text(), name.xy[1]) == ("outlier (row Oslo)", diagnosis.panels["qq"].y[-1])
    assert "1 outlier: studentized residual" in diagnosis.summary()


def test_too_few_resamples_for_a_band_get_a_warning():
    with pytest.warns(UserWarning, match="only the circle can reject"):
        nb.Diagnosis(ideal(stats.norm(3)), dist=stats.norm(), n_resamples=499, confidence=0.99)
