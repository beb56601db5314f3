"""The S-P plot."""

from typing import Any, Unpack

from matplotlib.axes import Axes

from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.base import compute_and_draw, read_plot_request
from nullbands.plots.stabilized import StabilizedPlot


@data_may_come_first
class HorizontalSPPlot(StabilizedPlot):
    """The stabilized probability plot, laid flat, with a simultaneous band.

    Fitted and empirical probabilities are both mapped by (2/pi) arcsin(sqrt(p)), to h and g, which
    makes their variance nearly equal. h - g is drawn against g.

    Parameters
    ----------
    x : array_like, Series, column name or fitted statsmodels linear model
        One sample.
    data : DataFrame or mapping, optional
        Where `x`, `groups` and `exog` are looked up by name. As in seaborn, it may come first.
    confidence : float or sequence of float, default 0.95
        The chance that a sample of the null stays wholly inside the band. A sequence draws
        nested bands, and its first entry gives the verdict.
    test : {"msp", "qq", "fowlkes"}, default "qq"
        The band test to draw.
    horizontal : bool, default True
        False draws h against g, as Michael (1983) does.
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
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        self._horizontal = horizontal
        self._test(read_plot_request(x, data, options), confidence, test, pointwise, errors)


@data_may_come_first
def sp_plot(
    x: Any = None,
    *,
    data: Any = None,
    ax: Axes | None = None,
    confidence: Confidence = 0.95,
    test: str = "qq",
    horizontal: bool = True,
    pointwise: bool = False,
    **kwargs: Any,
) -> HorizontalSPPlot:
    """Compute a `HorizontalSPPlot` and draw it.

    Parameters
    ----------
    x, data, confidence, test, horizontal, pointwise
        As in `HorizontalSPPlot`.
    ax : Axes, optional
        By default the current Axes.
    **kwargs
        Other options of the class, and the keywords of `HorizontalSPPlot.plot`.

    Returns
    -------
    HorizontalSPPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import sp_plot
    >>> plot = sp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(
        HorizontalSPPlot,
        x,
        ax,
        kwargs,
        data=data,
        confidence=confidence,
        test=test,
        horizontal=horizontal,
        pointwise=pointwise,
    )
