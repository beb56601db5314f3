"""In a model's figures, no text is clipped or touches another: over models, sizes and names."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nullbands as nb
from tests.plots import fits
from tests.plots.drawn import faults_of

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
LONG = {
    "y": "systolic_blood_pressure_mm_hg",
    "a": "years_since_first_diagnosis",
    "b": "household_income_in_dollars",
    "kind": "treatment_arm_as_randomized",
    "unit": "hospital_of_first_admission",
}
# Inches and type size. None is the figure's own default.
SIZES = [(None, 10), ((3.4, 3.4), 8), ((6.8, 2.4), 8), ((5, 4.5), 9), ((7, 6), 11)]


def faults(make, size, draw, seed=0, long_names=True):
    (inches, points), table = size, fits.table(seed, 60)
    if long_names:
        table["kind"] += " for twelve weeks"
    fit = make(table, LONG if long_names else {})
    with mpl.rc_context({"font.size": points}):
        figure = inches and plt.figure(figsize=inches, layout="constrained")
        if draw in (nb.diagnose_model, nb.predictor_plot):
            figure = draw(fit, figure=figure, **fits.FAST).figure_
        else:
            figure = figure or plt.figure(layout="constrained")
            draw(fit, ax=figure.subplots(), **fits.FAST)
        found = faults_of(figure)
    plt.close("all")
    return found


@pytest.mark.parametrize("make", [fits.groups, fits.counts, fits.binary])
def test_a_diagnosis_fits_one_column(make):
    assert faults(make, SIZES[1], nb.diagnose_model) == []


@pytest.mark.slow
@pytest.mark.parametrize("make", fits.FITS)
@settings(max_examples=12)
@given(
    size=st.sampled_from(SIZES),
    draw=st.sampled_from([nb.diagnose_model, nb.predictor_plot, nb.influence_plot, nb.spread_plot]),
    seed=st.integers(0, 99),
    long_names=st.booleans(),
)
def test_no_text_is_clipped_or_overlaps(make, size, draw, seed, long_names):
    draw = nb.diagnose_model if make is fits.series else draw
    assert faults(make, size, draw, seed, long_names) == []
