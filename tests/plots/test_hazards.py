"""`hazards_plot`, and Cox's model in `diagnose_model`."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from statsmodels.api import OLS, PHReg

import nullbands as nb
from tests.plots.drawn import beyond
from tests.validation.size import cox

# R's survival::veteran, from Kalbfleisch and Prentice (1980).
VETERAN = pd.read_csv(Path(__file__).parents[1] / "data/veteran.csv")
FEW = {"n_resamples": 199, "workers": 1}


def veteran(formula="time ~ karno + age + trt", **options):
    return PHReg.from_formula(formula, VETERAN, status="status", ties="efron", **options).fit()


@pytest.mark.parametrize("seed", range(6))
def test_the_picture_is_the_test(seed):
    data = cox.fitted(*cox.lifetimes(np.random.default_rng(seed), 120, ends=0.5, step=seed % 2 / 5))
    plot = nb.hazards_plot(data, figure=Figure(), confidence=0.7, n_resamples=99)
    drawn = [name for name, panel in plot.panels.items() if beyond(panel).any()]
    assert drawn == plot.failed
    assert bool(drawn) == plot.reject == (plot.pvalue <= 0.3 + 1e-12)
    assert min(panel.pvalue for panel in plot.panels.values()) == plot.pvalue
    assert all(np.all(np.diff(panel.x) > 0) for panel in plot.panels.values())


def test_karnofskys_score_fades():
    found = nb.diagnose_model(veteran(), figure=Figure(), n_resamples=399)
    assert found.failed == ["hazards"]
    assert [(c.assumption, c.kind, c.columns) for c in found.causes] == [
        ("hazards", "changing effect", ("karno",))
    ]
    assert "It fades" in found.summary()
    assert found.axes_["hazards"].get_ylabel() == "Log hazard ratio of karno"
    assert beyond(found.panels["hazards"]).any()
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


def test_the_advice_of_strata_can_be_followed():
    rng, arm = np.random.default_rng(0), np.arange(200) % 2
    age = rng.normal(size=200)
    times = rng.exponential(np.exp(age / 2)) ** (1 / (1 + 2 * arm))
    found = nb.ModelDiagnosis(PHReg(times, np.c_[arm, age]).fit(), n_resamples=399)
    assert "Try strata of x1." in found.summary()
    assert not nb.ModelDiagnosis(PHReg(times, age, strata=arm).fit(), n_resamples=399).reject


def test_each_level_of_a_factor_has_a_panel_about_its_coefficient():
    results = veteran("time ~ karno + celltype")
    plot = nb.HazardsPlot(results, **FEW)
    assert list(plot.panels) == results.model.exog_names
    for panel, estimate in zip(plot.panels.values(), results.params, strict=True):
        lower, upper = panel.band()
        assert np.all((lower < estimate) & (estimate < upper))


def test_a_tolerance_widens_the_band_in_log_hazard_ratios():
    plain, lenient = (nb.HazardsPlot(veteran(), tolerance=t, **FEW) for t in (None, 0.05))
    np.testing.assert_allclose(
        lenient.panels["age"].band()[1] - plain.panels["age"].band()[1], 0.05
    )
    assert (plain.reject, lenient.reject) == (True, False)


@pytest.mark.parametrize(
    ("xscale", "expected"), [("auto", "log"), ("linear", "linear"), ("rank", "function")]
)
def test_names_are_drawn_as_typed_on_any_scale(xscale, expected):
    exog = VETERAN[["karno"]].rename(columns={"karno": "$_x^ ($)"})
    results = PHReg(VETERAN["time"], exog, VETERAN["status"]).fit()
    plot = nb.hazards_plot(results, figure=Figure(), xscale=xscale, **FEW)
    plot.figure_.savefig(io.BytesIO())
    assert plot.axes_["$_x^ ($)"].get_xscale() == expected


def test_another_model_is_refused():
    with pytest.raises(TypeError, match="PHReg"):
        nb.HazardsPlot(OLS(VETERAN["time"], VETERAN["karno"]).fit())
