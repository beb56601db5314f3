"""The P-P view."""

from typing import Any, Unpack

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.wording import caption
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.drawing.axes import with_name
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords


@plot_class
class PPBandPlot(BandPlot):
    """The P-P plot, with a simultaneous band.

    The fitted probability of each sorted value is drawn against (i - 3/8)/(n + 1/4).

    A point outside the band rejects the null. The plot shows the middle of a distribution well,
    and its tails poorly.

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
    _shows = caption.PP

    def _x_at(self, where: Where) -> Floats:
        return plotting_positions(self._ranks[where], self.n)

    def _height(self, residuals: Floats, where: Where) -> Floats:
        return floats(special.ndtr(residuals))

    def _centre(self, x: Floats) -> Floats:
        return x

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        for axis in (ax.xaxis, ax.yaxis):  # none in the label's room above 1
            axis.set_major_locator(FixedLocator([0, 0.25, 0.5, 0.75, 1]))

    def _axis_labels(self) -> tuple[str, str]:
        empirical = with_name(Words("Empirical probability", "Empirical"), self._request.data.name)
        return empirical, Words("Fitted probability", "Fitted")


@plot_function(PPBandPlot)
def pp_plot(
    x: Any = None, *, test: str = "qq", pointwise: bool = False, **kwargs: Unpack[BandKeywords]
) -> PPBandPlot:
    """Draw a P-P plot with a simultaneous band.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import pp_plot
    >>> plot = pp_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(PPBandPlot, **locals())
