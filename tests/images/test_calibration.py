"""Calibration plots against their baselines (`pytest --mpl`)."""

import pytest

import nullbands as nb
from tests.images import test_baselines
from tests.images.test_baselines import DPI, TOLERANCE, without_text
from tests.plots.test_calibration import classes, outcomes

pytestmark = test_baselines.pytestmark
compared = pytest.mark.mpl_image_compare(
    style="default", tolerance=TOLERANCE, savefig_kwargs={"dpi": DPI}
)


@compared
def test_calibration_overconfident():
    return without_text(nb.calibration_plot(*outcomes(1000, lambda z: 0.6 * z)).figure_)


@compared
def test_calibration_classes():
    return without_text(nb.calibration_plot(*classes(1000, [1, 1, 0.3]), n_resamples=999).figure_)
