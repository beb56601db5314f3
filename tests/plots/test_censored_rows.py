"""A censored row is never drawn as if it had been observed."""

import numpy as np
import pytest

import nullbands as nb
from tests.core.models.test_censored_regression import EVENT, EXOG, TIME
from tests.plots.drawn import new_axes


@pytest.mark.parametrize(
    ("function", "artist"),
    [(nb.trend_plot, "residuals_"), (nb.spread_plot, "residuals_"), (nb.influence_plot, "points_")],
)
def test_each_is_an_arrowhead(function, artist):
    plot = function(TIME, event=EVENT, exog=EXOG, dist="weibull_min", n_resamples=39, ax=new_axes())
    points = getattr(plot, artist)
    arrowheads = np.array([len(path) == 7 for path in points.get_paths()])
    assert (len(arrowheads), arrowheads.sum()) == (227, 63)
    assert (points.get_offsets()[arrowheads, 1] > 0).all()  # the mean beyond a limit is
    assert "arrowheads" in plot.caption()
