"""The MSP plot."""

from typing import Any

from matplotlib.axes import Axes

from nullbands.core.inference.verdict import Confidence
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import compute_and_draw
from nullbands.plots.stabilized import StabilizedPlot


class MSPPlot(StabilizedPlot):
    """The modified stabilized probability plot: a band of constant width.

    Fitted and empirical probabilities are both mapped by (2/pi) arcsin(sqrt(p)), to h and g.
    h - g is drawn against g, and the test rejects when the largest absolute value passes the band.

    Parameters
    ----------
    x : array_like, Series, column name or fitted statsmodels linear model
        One sample.
    data : DataFrame or mapping, optional
        Where `x`, `groups` and `exog` are looked up by name. As in seaborn, it may come first.
    confidence : float or sequence of float, default 0.95
        The chance that a sample of the null stays wholly inside the band. A sequence draws
        nested bands, and its first entry gives the verdict.
    test : {"msp", "qq", "fowlkes"}, default "msp"
        The band test to draw.
    pointwise : bool, default False
        Add the pointwise envelope as thin guides, which never give the verdict.
    errors : {"raise", "warn"}
        With "warn", a sample that cannot be tested gives an empty plot, as suits a facet.
    **options
        `dist`, `known_params` and the other options of `goodness_of_fit`.

    Attributes
    ----------
    result : GoodnessOfFitResult
    ax_, figure_, points_, outside_points_, bands_, reference_, guides_, text_
        The artists, once `plot` has drawn them.

    References
    ----------
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import MSPPlot
    >>> plot = MSPPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    _default_test = "msp"

    def _view(self) -> caption.View:
        return caption.MSP


@data_may_come_first
def msp_plot(
    x: Any = None,
    *,
    data: Any = None,
    ax: Axes | None = None,
    confidence: Confidence = 0.95,
    test: str = "msp",
    pointwise: bool = False,
    **kwargs: Any,
) -> MSPPlot:
    """Compute a `MSPPlot` and draw it.

    Parameters
    ----------
    x, data, confidence, test, pointwise
        As in `MSPPlot`.
    ax : Axes, optional
        By default the current Axes.
    **kwargs
        Other options of the class, and the keywords of `MSPPlot.plot`.

    Returns
    -------
    MSPPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import msp_plot
    >>> plot = msp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(
        MSPPlot, x, ax, kwargs, data=data, confidence=confidence, test=test, pointwise=pointwise
    )
