"""The S-P plot."""

from typing import Any, Unpack

from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.reading import read_plot_request
from nullbands.plots.stabilized import StabilizedPlot


@plot_class
class HorizontalSPPlot(StabilizedPlot):
    """The stabilized probability plot, laid flat, with a simultaneous band.

    Fitted and empirical probabilities are both mapped by (2/pi) arcsin(sqrt(p)), to h and g, which
    makes their variance nearly equal. h - g is drawn against g.

    A point outside the band rejects the null. Points above the line are larger than the null
    expects at their rank; a dip in the middle means right skew.

    Parameters
    ----------
    horizontal : bool, default True
        False draws h against g, as Michael (1983) does.

    References
    ----------
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import HorizontalSPPlot
    >>> plot = HorizontalSPPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str = "qq",
        horizontal: bool = True,
        pointwise: bool = False,
        tolerance: float | None = None,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        self._is_flat = horizontal
        self._test(
            read_plot_request(x, data, options), confidence, test, pointwise, errors, tolerance
        )


@plot_function(HorizontalSPPlot)
def sp_plot(
    x: Any = None,
    *,
    test: str = "qq",
    horizontal: bool = True,
    pointwise: bool = False,
    **kwargs: Unpack[BandKeywords],
) -> HorizontalSPPlot:
    """Draw the stabilized probability (S-P) plot with a simultaneous band.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import sp_plot
    >>> plot = sp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(HorizontalSPPlot, **locals())
