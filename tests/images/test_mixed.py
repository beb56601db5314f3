"""A mixed model's residuals and predicted effects against their baseline (`pytest --mpl`)."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import nullbands as nb
from tests.core.models.fitted_models import R
from tests.images.test_baselines import DPI, TOLERANCE, pytestmark, without_text  # noqa: F401


@pytest.mark.mpl_image_compare(
    filename="mixed.png", style="default", tolerance=TOLERANCE, savefig_kwargs={"dpi": DPI}
)
def test_sleep_study():
    sleep = pd.DataFrame(R["sleepstudy_slope"]["data"])
    results = smf.mixedlm("Reaction ~ Days", sleep, groups="Subject", re_formula="~Days").fit()
    figure, axes = plt.subplots(1, 2, figsize=(8, 4))
    for effect, ax in zip((None, "Days"), axes, strict=True):
        nb.qq_plot(results, effect=effect, n_resamples=999, ax=ax)
    return without_text(figure)
