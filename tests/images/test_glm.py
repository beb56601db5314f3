"""An overdispersed Poisson regression against its baseline (`pytest --mpl`)."""

import pytest

import nullbands as nb
from tests.core.models.test_glm import fit_as_in_r
from tests.images import test_baselines
from tests.images.test_baselines import DPI, TOLERANCE, without_text

pytestmark = test_baselines.pytestmark


@pytest.mark.mpl_image_compare(
    filename="glm.png", style="default", tolerance=TOLERANCE, savefig_kwargs={"dpi": DPI}
)
def test_overdispersed_counts():
    return without_text(nb.qq_plot(fit_as_in_r("warpbreaks_poisson"), n_resamples=999).figure_)
