"""Are these p-values uniform?"""

from typing import Any

from matplotlib.axes import Axes

from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Confidence
from nullbands.core.messages import warn
from nullbands.core.models.specified import PValues
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import compute_and_draw
from nullbands.plots.drawing.axes import with_name, with_signs
from nullbands.plots.msp import MSPPlot


class PValuePlot(MSPPlot):
    def _view(self) -> caption.View:
        return caption.PVALUES

    def _axis_labels(self) -> tuple[str, str]:
        expected = with_name("Expected p-value", self._request.data.name)
        return expected, with_signs("Observed \N{MINUS SIGN} expected (stabilized)")


@data_may_come_first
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

    Points below the band mean too many small p-values. The band is for independent, continuous
    p-values: so not for overlapping windows, correlated series or the "pearson_chi2" test, nor for
    p-values that share a simulation of fewer than ten times as many samples as there are of them.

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
        frame = x.to_frame()
        _check_shared_simulation(frame.loc[frame["method"] == "simulate", "pvalue_floor"])
        x = frame["pvalue"].rename(None)
    kwargs["dist"] = PValues()
    return compute_and_draw(PValuePlot, x, ax, kwargs, data=data, confidence=confidence, test=test)


def _check_shared_simulation(floors: Any) -> None:
    """The error of a simulation that m p-values share widens their spread by (1 + m/B)^(1/2)."""
    if floors.sum() > 0.1:
        warn(
            f"{len(floors):,} of these p-values share a simulation, whose error can push them out "
            f"of the band. Test again with n_resamples={20 * len(floors):,} or more."
        )
