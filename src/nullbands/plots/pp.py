"""The P-P view."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.verdict import Confidence
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.base import compute_and_draw
from nullbands.plots.drawing.axes import with_name
from nullbands.plots.drawing.fitted_text import Words


class PPBandPlot(BandPlot):
    """The P-P plot, with a simultaneous band.

    The fitted probability of each sorted value is drawn against (i - 3/8)/(n + 1/4).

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
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 2.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import PPBandPlot
    >>> plot = PPBandPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    _x_range = _y_range = (0.0, 1.0)

    def _x_at(self, where: Where) -> Floats:
        return plotting_positions(self._ranks[where], self.n)

    def _height(self, scores: Floats, where: Where) -> Floats:
        return floats(special.ndtr(scores))

    def _centre(self, x: Floats) -> Floats:
        return x

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        for axis in (ax.xaxis, ax.yaxis):  # none in the label's room above 1
            axis.set_major_locator(FixedLocator([0, 0.25, 0.5, 0.75, 1]))

    def _view(self) -> caption.View:
        return caption.PP

    def _axis_labels(self) -> tuple[str, str]:
        empirical = with_name(Words("Empirical probability", "Empirical"), self._request.data.name)
        return empirical, Words("Fitted probability", "Fitted")


@data_may_come_first
def pp_plot(
    x: Any = None,
    *,
    data: Any = None,
    ax: Axes | None = None,
    confidence: Confidence = 0.95,
    test: str = "qq",
    pointwise: bool = False,
    **kwargs: Any,
) -> PPBandPlot:
    """Compute a `PPBandPlot` and draw it.

    Parameters
    ----------
    x, data, confidence, test, pointwise
        As in `PPBandPlot`.
    ax : Axes, optional
        By default the current Axes.
    **kwargs
        Other options of the class, and the keywords of `PPBandPlot.plot`.

    Returns
    -------
    PPBandPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import pp_plot
    >>> plot = pp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(
        PPBandPlot, x, ax, kwargs, data=data, confidence=confidence, test=test, pointwise=pointwise
    )
