"""Are these p-values uniform?"""

from typing import Any

from matplotlib.axes import Axes
from scipy import stats

from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Confidence
from nullbands.plots.base import compute_and_draw
from nullbands.plots.drawing.axes import with_name
from nullbands.plots.msp import MSPPlot


class PValuePlot(MSPPlot):
    def _axis_labels(self) -> tuple[str, str]:
        expected = with_name("Expected p-value", self._request.data.name)
        return expected, "Observed \N{MINUS SIGN} expected (stabilized)"


def pvalue_plot(
    x: Any = None,
    *,
    data: Any = None,
    ax: Axes | None = None,
    confidence: Confidence = 0.95,
    test: str = "msp",
    **kwargs: Any,
) -> MSPPlot:
    """Draw p-values against the uniform distribution, with a simultaneous band.

    Points below the band mean too many small p-values. The band is for independent p-values,
    so not for overlapping windows or correlated series.

    Parameters
    ----------
    x : array_like, column name or GoodnessOfFitResult
        The p-values, or the result of testing a batch. NaN is left out.
    data, confidence, test
        As in `MSPPlot`.
    ax : Axes, optional
        By default the current Axes.
    **kwargs
        Other options of `MSPPlot`, and the keywords of `MSPPlot.plot`.

    Returns
    -------
    MSPPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import normality_test, pvalue_plot
    >>> series = np.random.default_rng(0).standard_t(8, size=(100, 500))
    >>> pvalue_plot(normality_test(series, "apd")).reject
    True
    """
    if "dist" in kwargs or "known_params" in kwargs:
        raise TypeError("pvalue_plot tests the uniform distribution; for another, use msp_plot.")
    if isinstance(x, GoodnessOfFitResult):
        x = x.to_frame()["pvalue"].rename(None)
    # Reported p-values are often rounded, and simulated ones always lie on a fine grid.
    kwargs = {"resolution": None} | kwargs | {"dist": stats.uniform()}
    return compute_and_draw(PValuePlot, x, ax, kwargs, data=data, confidence=confidence, test=test)
