"""Where proportional odds fail, and the causes of a censored regression."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel

from nullbands.core.diagnosis.assessment import assess
from nullbands.core.inference.request import read_request

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.uniform(-1.7, 1.7, (600, 2)), columns=["age", "dose"])
AGE, DOSE = TABLE.to_numpy().T
ERRORS, EXTREMES = RNG.logistic(size=600), np.log(RNG.exponential(size=600))


def causes(x, **options):
    return assess(read_request(x, n_resamples=299, **options), order=False).causes


def grades(latent, middle=0.0):
    codes = (latent > -1.5) * 1 + (latent > middle) + (latent > 1.5)
    graded = pd.Categorical.from_codes(codes, ["poor", "fair", "good", "best"], ordered=True)
    return OrderedModel(pd.Series(graded), TABLE, distr="logit").fit(method="bfgs", disp=0)


def test_an_effect_at_one_cut_is_named_with_its_column():
    first = causes(grades(0.8 * AGE + ERRORS, middle=0.6 * DOSE))[0]
    assert (first.kind, first.columns, first.cut) == ("changing effect", ("dose",), "fair | good")


def test_an_effect_that_grows_over_the_cuts_is_named():
    first = causes(grades(0.8 * AGE + ERRORS * np.exp(0.4 * DOSE)))[0]
    assert (first.kind, first.columns) == ("changing effect", ("dose",))


def test_a_missing_curve_is_not_blamed_on_the_odds():
    (only,) = causes(grades(0.8 * AGE + 0.7 * (AGE**2 - 1) + ERRORS))
    assert (only.kind, only.columns, only.cut) == ("curve", ("age",), "")


@pytest.mark.parametrize(
    ("logs", "kind", "columns"),
    [
        (0.3 * AGE**2 + 0.6 * EXTREMES, "curve", ("age",)),
        (0.6 * (EXTREMES + 0.4) * np.exp(0.4 * DOSE), "unequal variance", ("dose",)),
        (np.r_[-12, -12, 0.6 * EXTREMES[2:]], "outliers", ()),
        (0.4 * ERRORS, "skew", ()),
    ],
)
def test_a_censored_regression_has_its_cause_and_the_end_of_study_is_no_heap(logs, kind, columns):
    times = np.exp(0.5 * AGE + logs)
    options = {"event": times < 2, "exog": sm.add_constant(TABLE), "dist": "weibull_min"}
    found = causes(np.minimum(times, 2), **options)
    assert (found[0].kind, found[0].columns) == (kind, columns)
    assert "heap" not in [cause.kind for cause in found]
