"""The MSP plot."""

from typing import Any, Unpack

from nullbands.core.wording import caption
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.stabilized import StabilizedPlot


@plot_class
class MSPPlot(StabilizedPlot):
    """The modified stabilized probability plot: a band of constant width.

    Fitted and empirical probabilities are both mapped by (2/pi) arcsin(sqrt(p)), to h and g.
    h - g is drawn against g, and the test rejects when the largest absolute value passes the band.

    A point outside the band rejects the null. Points that dip in the middle and rise at both
    ends mean right skew, and an arch left skew. Its ends are open: for outliers, use `qq_plot`.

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
    _shows = caption.MSP


@plot_function(MSPPlot)
def msp_plot(
    x: Any = None, *, test: str = "msp", pointwise: bool = False, **kwargs: Unpack[BandKeywords]
) -> MSPPlot:
    """Draw the modified stabilized probability (MSP) plot, whose band has constant width.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import msp_plot
    >>> plot = msp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(MSPPlot, **locals())
