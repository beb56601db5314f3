"""Cox's model against its baselines (`pytest --mpl`)."""

import pytest

import nullbands as nb
from tests.images.test_baselines import DPI, TOLERANCE, pytestmark, without_text  # noqa: F401
from tests.plots.test_hazards import veteran

COMPARE = {"style": "default", "tolerance": TOLERANCE, "savefig_kwargs": {"dpi": DPI}}


@pytest.mark.mpl_image_compare(filename="hazards.png", **COMPARE)
def test_hazards():
    return without_text(nb.hazards_plot(veteran(), n_resamples=999).figure_)


@pytest.mark.mpl_image_compare(filename="cox.png", **COMPARE)
def test_diagnosis():
    return without_text(nb.diagnose_model(veteran(), n_resamples=999).figure_)
