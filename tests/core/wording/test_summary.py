"""A summary's claims hold under the null in use."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, stats

import nullbands as nb
from nullbands.core.diagnosis.chance import NullMoments, long_tailed, share_missed, skewed
from tests.core.wording.columns import column
from tests.support import rate_tolerance
from tests.validation.size.rates import pvalues


def ideal(law, n):
    return law.ppf((np.random.default_rng(0).permutation(n) + 0.5) / n)


def diagnosed(x, **options):
    return nb.Diagnosis(x, n_resamples=999, workers=1, **options)


def summary(x, **options):
    return diagnosed(x, **options).summary()


def test_a_logarithm_is_suggested_only_where_it_passes():
    hours = column("aircondit")
    expected = nb.Diagnosis(np.log(hours)).pvalue
    assert f"The logarithms of the values pass (p = {expected:.2f})" in summary(hours)
    assert "logarithm" not in summary(ideal(stats.expon(), 500))
    assert "logarithm" not in summary(hours - 10)
    assert "logarithm" not in summary(ideal(stats.lognorm(1), 300), dist="weibull_min")


def test_the_logarithm_of_a_response_is_fitted_again():
    groups = np.arange(200) % 2
    y = np.exp(0.7 * ideal(stats.norm(), 200) + 0.6 * groups)
    assert "With the logarithm of the response, the residuals pass" in summary(y, groups=groups)


def test_a_floor_is_not_printed_as_a_value():
    assert re.search(r"\(p < 0\.00\d+, n = 200\)", summary(column("davis")))


def test_no_warning_says_that_a_test_which_rejects_has_little_power():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        diagnosis = diagnosed(column("bfi"))
    assert diagnosis.reject
    (warning,) = caught
    assert "6 distinct values" in str(warning.message)
    assert "power" not in f"{warning.message} {diagnosis.summary()}"


@pytest.mark.parametrize(("seed", "rejected"), [(0, True), (1, False)])
def test_paired_residuals_cannot_show_skew(seed, rejected):
    errors = stats.t(1.5) if rejected else stats.expon()
    y = errors.rvs(60, random_state=seed)
    diagnosis = diagnosed(y, groups=np.arange(60) // 2)
    assert diagnosis.reject == rejected
    assert "cannot show skew" in diagnosis.summary()
    assert "skewness" not in diagnosis.summary().lower()
    assert "cannot show skew" not in summary(y, groups=np.arange(60) // 3)


@pytest.mark.parametrize(("errors", "verb"), [(stats.expon(), "depart"), (stats.norm(), "show no")])
def test_the_residuals_are_blamed_and_not_the_response(errors, verb):
    weight = np.linspace(1, 5, 80)
    mpg = pd.Series(37 - 5 * weight + ideal(errors, 80), name="mpg")
    diagnosis = diagnosed(sm.OLS(mpg, sm.add_constant(weight)).fit()).plot()
    for text in (diagnosis.summary(), diagnosis.figure_.get_suptitle()):
        assert text.startswith(f"The residuals of mpg {verb}")
    assert "diagnose_model" in diagnosis.summary()
    assert "diagnose_model" not in summary(mpg)


def test_overdispersion_is_named_in_a_poisson_models_quantile_residuals():
    counts = pd.Series(ideal(stats.nbinom(5, 0.3), 100), name="breaks")
    text = summary(sm.GLM(counts, np.ones(100), sm.families.Poisson()).fit())
    assert text.startswith("The quantile residuals of breaks depart")
    assert "The residuals spread too much" in text


def test_whitening_is_said_to_mix_rows():
    correlation = linalg.toeplitz(0.9 ** np.arange(80))
    y = linalg.cholesky(correlation, lower=True) @ ideal(stats.norm(), 80)
    y[30] += 8
    text = summary(sm.GLS(y, np.ones(80), correlation).fit())
    assert "Whitening mixes rows" in text
    assert re.search(r"rows (30, 31|31, 30)\)", text)
    assert "mixes" not in summary(sm.WLS(y, np.ones(80), np.linspace(1, 2, 80)).fit())


def t_errors(excess):
    df = 4 + 6 / excess
    return stats.t(df, scale=np.sqrt(1 - 2 / df))


# Each: n, the options, and how errors become responses.
NULLS = {
    "normal": (60, {}, lambda e: e),
    "large": (4000, {"resolution": None}, lambda e: e),
    "triples": (60, {"groups": np.arange(60) // 3}, lambda e: e),
    "unequal": (60, {"groups": np.arange(60) // 6, "equal_var": False}, lambda e: e),
    "rounded": (300, {"resolution": 1.0}, np.round),
    "exponential": (60, {"dist": "expon"}, lambda e: -stats.norm.logsf(e)),
}


@pytest.mark.parametrize("null", NULLS)
def test_a_departure_is_missed_as_often_as_is_said(null):
    n, options, respond = NULLS[null]
    finding = diagnosed(respond(ideal(stats.norm(), n)), **options)._finding
    skewness, excess = 3 * np.sqrt(6 / n), 4 * np.sqrt(24 / n)
    shape, rng = 4 / skewness**2, np.random.default_rng(5)
    gamma = stats.gamma(shape, loc=-np.sqrt(shape), scale=1 / np.sqrt(shape))
    for departure, size, law in (
        (skewed, skewness, gamma),
        (long_tailed, excess, t_errors(excess)),
    ):
        x = respond(law.rvs((200, n), random_state=rng))
        (found,) = pvalues(
            lambda _, x=x: x, n, len(x), [finding.test], n_resamples=999, workers=1, **options
        ).values()
        assert share_missed(finding, 0.05, departure, size) == pytest.approx(
            np.mean(found > 0.05), abs=rate_tolerance(0.5, 200, 400)
        )


def test_a_design_that_hides_skew_says_so():
    def times(**options):
        text = summary(ideal(stats.norm(), 60), **options)
        return int(re.search(r"a skewness of 0.95 .*?missed about (\d)", text)[1])

    assert times(groups=np.arange(60) // 3) >= times() + 3


def test_a_model_that_cannot_draw_other_errors_claims_no_sensitivity():
    def draw(rng, size):
        return rng.normal(size=(size, 60))

    x, means = ideal(stats.norm(), 60), np.arange(60.0)
    assert "a real departure can be missed" in summary(x, simulate=draw)
    rounded = {"dist": stats.norm(means, 2), "resolution": 1}
    assert "a real departure can be missed" in summary(np.rint(means + 2 * x), **rounded)


@pytest.mark.parametrize("n", [400, 40_000])
@pytest.mark.parametrize(
    ("law", "options", "critical"),
    [  # Stephens (1974), table 1A: the 5% points of sqrt(n) D
        (stats.norm(), {}, 0.895),
        (stats.expon(), {"dist": "expon"}, 1.094),
        (stats.norm(), {"dist": stats.norm()}, 1.358),
    ],
)
def test_the_gap_that_chance_gives_is_the_nulls(n, law, options, critical):
    finding = nb.Diagnosis(ideal(law, n), n_resamples=199, confidence=0.5, **options)._finding
    # A 95% point from 400 samples has an error of 3%, and the plotting positions take 2% off.
    assert NullMoments.of(finding).gap.quantile(0.95) * np.sqrt(n) == pytest.approx(
        critical, rel=0.12
    )


def test_a_series_that_passes_is_told_what_may_hide():
    series = np.random.default_rng(0).normal(size=60)
    assert "missed" in nb.Diagnosis(series, dependence="ar", n_resamples=199).summary()


def test_dependence_widens_the_gap_that_chance_gives():
    def repeated(rng, size):
        return np.repeat(rng.normal(size=(size, 25)), 16, axis=1) + rng.normal(0, 0.01, (size, 400))

    x = ideal(stats.norm(), 400)
    wide, plain = (
        NullMoments.of(diagnosed(x, **o)._finding).gap for o in ({"simulate": repeated}, {})
    )
    assert wide.quantile(0.95) > 3 * plain.quantile(0.95)


def test_a_small_sample_does_not_call_its_departure_small():
    assert "departure is of uncertain size" in summary(ideal(stats.gamma(3), 150))


def test_a_fitted_family_is_not_said_to_be_misplaced():
    text = summary(ideal(stats.lognorm(1), 300), dist="weibull_min")
    assert "right skew" in text
    assert " too " not in text


def test_ties_that_the_null_expects_are_no_heap():
    x = np.floor(np.append(ideal(stats.expon(scale=0.6), 2000), np.arange(4, 13)))
    assert np.sum(x == 0) > 3 * np.sum(x == 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        diagnosis = diagnosed(x + 0.5, dist="expon", resolution=1)
    assert diagnosis.reject
    assert "heap" not in diagnosis.summary()
