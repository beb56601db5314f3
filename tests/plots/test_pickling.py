import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import nullbands as nb
from tests.plots.drawn import new_axes

X = np.random.default_rng(0).gamma(4, size=50)
KINDS = [
    nb.QQBandPlot,
    nb.T3Plot,
    nb.SkewKurtDiagram,
    nb.AutocorrelationPlot,
    nb.Diagnosis,
    nb.ModelDiagnosis,
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_plot_made_with_a_lambda_and_an_executor_can_be_pickled(kind):
    with ThreadPoolExecutor(1) as pool:
        plot = kind(
            X, simulate=lambda rng, size: rng.normal(size=(size, 50)), workers=pool, n_resamples=499
        )
        copy = pickle.loads(pickle.dumps(plot))
        assert (copy.pvalue, copy.caption()) == (plot.pvalue, plot.caption())
        if hasattr(plot, "summary"):
            assert copy.summary() == plot.summary()
        else:
            np.testing.assert_array_equal(copy.plot(new_axes()).outside, plot.outside)
