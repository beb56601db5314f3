"""lifelines' `CoxPHFitter`, which needs an environment of its own."""

import numpy as np
import pandas as pd
import pytest

import nullbands as nb
from nullbands.core.diagnosis.layout import Layout
from nullbands.plots.reading import read_plot_request
from tests.core.fitting.test_partial_likelihood import LUNG, R

lifelines = pytest.importorskip("lifelines")
pytestmark = pytest.mark.filterwarnings("ignore:::lifelines")

TABLE = pd.DataFrame(LUNG, [f"p{k}" for k in range(227)])
FEW = {"n_resamples": 99, "workers": 1}


def fit(table=TABLE, **options):
    return lifelines.CoxPHFitter().fit(table, "time", "event", **options)


def martingales(fitter, table):
    return Layout.of(read_plot_request(fitter, table, {})).fit.sample.in_row_order[0]


def test_residuals_are_those_of_r_in_the_tables_order():
    np.testing.assert_allclose(martingales(fit(), TABLE)[:25], R["efron"]["martingale"], atol=1e-5)


@pytest.mark.parametrize("strata", [None, "sex", ["sex", "old"]])
def test_the_order_of_the_table_does_not_matter(strata):
    table = TABLE.assign(old=np.where(TABLE["age"] > 62, "yes", "no"))
    fitter = fit(table, strata=strata, formula="age + ecog")
    first, second = (nb.HazardsPlot(fitter, data=t, **FEW) for t in (table, table[::-1]))
    assert list(first.panels) == ["age", "ecog"]
    np.testing.assert_allclose(first.panels["ecog"].y, second.panels["ecog"].y, atol=1e-6)
    assert ("strata" in first.result.null) == (strata is not None)


def test_a_formulas_terms_are_named_by_their_columns():
    table = TABLE[TABLE["ecog"] < 3]
    fitter = fit(table, formula="bs(age, df=3) + C(ecog)")
    found = nb.ModelDiagnosis(fitter, data=table, n_resamples=399)
    assert list(found.panels) == ["trend", "hazards"]
    assert {column for each in found.to_frame()["columns"] for column in each} == {"age", "ecog"}


def test_the_table_must_be_the_one_that_was_fitted():
    with pytest.raises(TypeError, match="data="):
        nb.HazardsPlot(fit())
    with pytest.raises(TypeError, match="the very table"):
        nb.HazardsPlot(fit(), data=TABLE[:200])
    with pytest.raises(ValueError, match="lacks a column"):
        nb.HazardsPlot(fit(), data=TABLE.drop(columns="age"))


@pytest.mark.parametrize(
    ("option", "words"),
    [("entry_col", "late entry"), ("cluster_col", "clusters"), ("weights_col", "weights")],
)
def test_refusals_name_the_option(option, words):
    table = TABLE.assign(other=np.minimum(np.arange(227) % 20 + 1, TABLE["time"] - 1))
    with pytest.raises(ValueError, match=words):
        nb.HazardsPlot(fit(table, **{option: "other"}), data=table)


def test_other_kinds_of_fit_are_refused_by_name():
    penalized = lifelines.CoxPHFitter(penalizer=0.1).fit(TABLE, "time", "event")
    smooth = lifelines.CoxPHFitter(baseline_estimation_method="spline", n_baseline_knots=2)
    for fitter, words in (
        (penalized, "penalized"),
        (smooth.fit(TABLE, "time", "event"), "parametric baseline"),
        (lifelines.CoxTimeVaryingFitter(), "time-varying"),
        (lifelines.CoxPHFitter(), "not fitted"),
    ):
        with pytest.raises((TypeError, ValueError), match=words):
            nb.HazardsPlot(fitter, data=TABLE)
