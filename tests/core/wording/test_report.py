"""What a model's summary says: the true cause first, its size, and what the fit allows for."""

import json
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import signal, special, stats
from sklearn.ensemble import GradientBoostingRegressor

import nullbands as nb
from tests.support import rate_tolerance
from tests.validation.size.sizes import FAULTS, covered

TABLES = json.loads((Path(__file__).parents[2] / "data/r_causes.json").read_text("utf-8"))


def table(name):
    frame = pd.DataFrame(TABLES[name]["columns"])
    return frame.set_index("rownames") if "rownames" in frame else frame


def made(n=200, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(n, 3)), columns=["x", "z", "e"])


def diagnosed(fit, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return nb.ModelDiagnosis(fit, n_resamples=199, workers=1, progress=False, **options)


def headline(found):
    return found.summary().splitlines()[0]


def test_anscombes_third_pair_has_one_outlier_which_moves_the_slope():
    data = table("anscombe")
    fit = smf.ols("y3 ~ x3", data).fit()
    found = diagnosed(fit)
    assert headline(found).endswith(": 1 outlier.")
    assert "(row 2)" in found.summary()
    move = (fit.params - smf.ols("y3 ~ x3", data.drop(2)).fit().params) / fit.bse
    assert found.sizes[0].value == pytest.approx(move["x3"])


def test_anscombes_fourth_pair_rests_on_one_row():
    summary = diagnosed(smf.ols("y4 ~ x4", table("anscombe")).fit()).summary()
    assert "Row 7 has leverage 1: it alone sets a coefficient" in summary


def test_the_dinosaurs_are_named_and_the_panels_that_they_bend_are_side_effects():
    found = diagnosed(smf.ols("np.log(brain) ~ np.log(body)", table("Animals")).fit())
    assert set(found.causes[0].rows) == {"Brachiosaurus", "Dipliodocus", "Triceratops"}
    assert "rows Brachiosaurus, Dipliodocus and Triceratops" in found.summary()
    assert re.search("fails? only as (a )?side effects? of the outliers", found.summary())
    assert "curve" not in found.summary()


def test_prestige_bends_in_income():
    found = diagnosed(smf.ols("prestige ~ income + education + women", table("Prestige")).fit())
    assert headline(found).endswith(": a missing curve in income.")
    assert "Try the logarithm of income" in found.summary()
    heading = found.plot(Figure()).figure_.get_suptitle()
    assert heading.startswith("The model of prestige fails: a missing curve in income")


def test_subjects_differ_in_their_slopes():
    fit = smf.mixedlm("Reaction ~ Days", table("sleepstudy"), groups="Subject").fit()
    found = diagnosed(fit)
    assert "slopes on Days that differ by Subject" in headline(found)
    # lme4 gives the slope an error of 1.546 with random slopes (Bates et al. 2015), not 0.804.
    assert found.sizes[0].value == pytest.approx(1.546 / 0.8042, rel=0.01)


def test_predicted_slopes_are_called_so_and_have_no_order():
    fit = smf.mixedlm("Reaction ~ Days", table("sleepstudy"), groups="Subject", re_formula="~Days")
    found = diagnosed(fit.fit(), effect="Days")
    assert headline(found).startswith("The model of the 18 slopes on Days by Subject")
    assert "18 rows" not in found.summary()
    assert "order" not in found.panels


def test_a_constant_error_in_chances_is_bias():
    rng = np.random.default_rng(0)
    x = rng.normal(size=600)
    y, chances = rng.binomial(1, special.expit(x - 2)), special.expit(x - 1)
    found = diagnosed(y, dist=stats.bernoulli(chances))
    assert headline(found).endswith(": bias.")
    assert f"averages {np.mean(chances - y):.3g} below the fit" in found.summary()
    assert "Recalibrate" in found.summary()


def test_a_ceiling_is_a_heap():
    d = made().assign(y=lambda d: np.minimum(d.x + d.e, 1))
    summary = diagnosed(smf.ols("y ~ x", d).fit()).summary()
    assert f"a heap at 1. {np.sum(d.y == 1)} responses stand there, as at a ceiling" in summary


@pytest.mark.parametrize(
    ("size", "kept", "kind"), [(2, 1, "overdispersion"), (1e6, 0.8, "extra zeros")]
)
def test_zeros_that_overdispersion_adds_are_not_extra(size, kept, kind):
    d, rng = made(), np.random.default_rng(1)
    d["y"] = rng.poisson(np.exp(1 + d.x / 2) * rng.gamma(size, 1 / size, 200))
    d["y"] *= rng.random(200) < kept
    fit = smf.glm("y ~ x", d, family=sm.families.Poisson()).fit()
    assert np.sum(d.y == 0) > 1.3 * np.exp(-fit.fittedvalues).sum()
    assert [cause.kind for cause in diagnosed(fit).causes] == [kind]


def test_two_causes_that_the_data_cannot_tell_apart_are_both_said():
    d = made(80).assign(z=lambda d: d.x + d.z / 20, y=lambda d: d.x**2 + d.e)
    found = diagnosed(smf.ols("y ~ x + z", d).fit())
    assert found.causes[0].rivals
    assert " or " in headline(found)
    assert "The data cannot tell this from" in found.summary()


def test_a_column_named_as_our_axis_changes_nothing():
    d = made().assign(y=lambda d: d.x + d.z**2 + d.e)
    fit = smf.ols("y ~ x", d).fit()
    plain, odd = (diagnosed(fit, against=d.z.rename(n)).summary() for n in ("QQ", "Fitted value"))
    assert odd == plain.replace("QQ", "Fitted value")


def test_the_places_of_a_trend_do_not_overlap_and_hold_what_is_said():
    d = made().assign(x=lambda d: d.x.round(2), y=lambda d: np.sin(3 * d.x) + d.e / 3)
    fit = smf.ols("y ~ x", d).fit()
    said = re.findall(
        r"(\S+) (above|below) the fit where x is (\S+) to (\S+?)[,.]\s", diagnosed(fit).summary()
    )
    above, below = (d.x.between(float(low), float(high)) for *_, low, high in said)
    assert not (above & below).any()
    gaps = fit.resid[above].mean(), -fit.resid[below].mean()
    assert [float(gap) for gap, *_ in said] == pytest.approx(gaps, rel=0.005)


def test_a_glms_row_of_leverage_1_has_no_cooks_distance():
    d = made(60).assign(y=np.random.default_rng(2).poisson(5, 60), alone=np.arange(60) == 9)
    summary = diagnosed(smf.glm("y ~ x + alone", d, family=sm.families.Poisson()).fit()).summary()
    assert "Row 9 has leverage 1" in summary
    assert "Cook" not in summary


def fan(n=200, strength=0.6):
    return made(n).assign(y=lambda d: d.x + d.e * np.exp(strength * d.x))


def test_the_factor_on_a_standard_error_is_that_of_hc2():
    fit = smf.ols("y ~ x", fan()).fit()
    size = diagnosed(fit).sizes[0]
    assert (size.coefficient, size.harmless) == ("x", False)
    assert size.value == pytest.approx(fit.HC2_se["x"] / fit.bse["x"])
    as_arrays = diagnosed(fit.model.endog, exog=fit.model.exog).sizes[0]
    assert as_arrays[1:4] == pytest.approx(size[1:4])


def test_robust_errors_and_weights_are_known_and_outlast_a_pickle():
    found = diagnosed(smf.ols("y ~ x", fan()).fit(cov_type="HC1"))
    summary = pickle.loads(pickle.dumps(found)).summary()
    assert "HC1 standard errors allow for this" in summary
    assert "robust" not in summary
    weighted = smf.wls("y ~ x", fan(), weights=np.exp(fan().x)).fit()
    assert "Try other weights" in diagnosed(weighted).summary()


def test_too_few_newey_west_lags_are_not_said_to_suffice():
    d = made(600).assign(t=np.arange(600), y=lambda d: signal.lfilter([1], [1, -0.8], d.e))
    found = diagnosed(smf.ols("y ~ t", d).fit(cov_type="HAC", cov_kwds={"maxlags": 1}))
    # The long-run variance is 1.8 / 0.2 times the variance, and one lag allows for 1.8 times.
    assert found.sizes[0].low < np.sqrt(9 / 1.8) < found.sizes[0].high
    assert "allow for this" not in found.summary()


@pytest.mark.slow
def test_a_significant_departure_can_be_harmless_and_then_comes_last():
    d = made(20_000).assign(y=lambda d: d.x + 0.14 * d.z**2 + d.e * np.exp(0.12 * d.x))
    found = diagnosed(smf.ols("y ~ x + z", d).fit())
    assert {c.kind: s.harmless for c, s in zip(found.causes, found.sizes, strict=True)} == {
        "curve": False,
        "unequal variance": True,
    }
    assert re.search("(?s)Trend: .*Spread: .*harmless for the slopes", found.summary())
    assert len(found.summary().splitlines()) <= 7


@pytest.mark.parametrize(("n", "risk"), [(60, "at risk"), (3000, "safe")])
def test_skew_puts_tests_at_risk_in_a_small_unbalanced_sample(n, risk):
    errors = stats.expon.ppf((np.random.default_rng(0).permutation(n) + 0.5) / n)
    d = pd.DataFrame({"y": errors, "rare": np.arange(n) % 6 == 0})
    assert f"are {risk} at this n" in diagnosed(smf.ols("y ~ rare", d).fit()).summary()


def test_a_boosted_tree_is_not_told_to_add_a_term():
    d = made(600).assign(y=lambda d: d.x + 2 * d.z**2 + d.e / 2)
    X, train = d[["x", "z"]], d.index < 300
    trees = GradientBoostingRegressor(n_estimators=8, random_state=0).fit(X[train], d.y[train])
    found = nb.ModelDiagnosis.from_estimator(trees, X[~train], d.y[~train], n_resamples=199)
    assert "trend" in found.failed
    assert not re.search("squared term|spline|standard error", found.summary())


def test_new_rows_and_penalized_fits_are_told_nothing_of_standard_errors():
    d = fan(400)
    smooth = sm.gam.BSplines(d[["x"]], df=[8], degree=[3])
    additive = sm.gam.GLMGam.from_formula("y ~ 1", d, smoother=smooth, alpha=[5.0]).fit()
    for found in (
        diagnosed(smf.ols("y ~ x", d[:100]).fit(), new_data=d[100:]),
        diagnosed(additive),
    ):
        assert "where the variance is largest" in found.summary()
        assert "standard error" not in found.summary()


def test_every_check_is_a_row_and_a_cause_stands_in_its_own():
    found = diagnosed(smf.ols("y ~ x + z", fan()).fit())
    frame = found.to_frame()
    assert not frame.duplicated(["assumption", "check"]).any()
    assert set(frame.assumption) == set(found.panels)
    assert set(frame.assumption[frame.outside]) == set(found.failed)
    assert frame.outside.equals(frame.pvalue <= 0.05)
    (row,) = frame[frame.cause == "unequal variance"].itertuples()
    assert (row.size, row.low, row.high) == found.sizes[0][1:4]
    assert diagnosed(smf.ols("e ~ x", made()).fit()).to_frame().cause.isna().all()


def test_a_notebook_shows_a_table_with_the_users_text_escaped():
    d, name = fan(), "<b>{0} $x$</b>"
    fit = sm.OLS(d.y.rename(name + "!"), sm.add_constant(d.x.rename(name))).fit()
    page = diagnosed(fit)._repr_html_()
    assert "<b>" not in page
    assert re.search(r"<td[^>]*>Unequal variance across &lt;b&gt;\{0\} \$x\$", page)


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 2**32), st.integers(12, 90), st.sampled_from([1e-8, 1, 1e12]), st.booleans())
def test_any_rejection_is_put_in_words(seed, n, unit, counts):
    d, rng = made(n, seed), np.random.default_rng(seed)
    d["y"] = np.abs(d.x**2 + rng.standard_t(1.5, n) * np.exp(d.z)) * unit
    d["k"], d["g"] = np.minimum(d.y / unit, 50).round(), np.arange(n) % 3
    model = smf.glm("k ~ x + C(g)", d, family=sm.families.Poisson()) if counts else None
    found = diagnosed((model or smf.ols("y ~ x + z + C(g)", d)).fit())
    assert not re.search(r"\b(nan|inf|None)\b", found.summary())
    assert all(size is None or size.low <= size.value <= size.high for size in found.sizes)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_the_intervals_of_sizes_cover(fault):
    hits = list(covered(fault, 100))
    assert len(hits) > 30
    assert np.mean(hits) > 0.95 - rate_tolerance(0.95, len(hits), comparisons=len(FAULTS))
