"""The Fowlkes plot."""

from typing import Any, Unpack

from nullbands.core.arrays import Floats
from nullbands.core.statistics import bands
from nullbands.core.wording import caption
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.drawing.axes import with_name, with_signs
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords


@plot_class
class FowlkesMPPlot(BandPlot):
    """Fowlkes's mixture-detection plot, with a band of constant width.

    Phi(z) - t is drawn against the standardized values z, with t = (i - 3/8)/(n + 1/4). A mixture
    shows as a wave in the middle.

    A point outside the band rejects the null.

    References
    ----------
    Paolella, M. S. (2015). Econometrics 3, 532-560, section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import FowlkesMPPlot
    >>> plot = FowlkesMPPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    _default_test, _is_flat = "fowlkes", True
    _constant_for = bands.FOWLKES
    _shows = caption.FOWLKES

    def _x_at(self, where: Where) -> Floats:
        return self._residuals[where]

    def _height(self, residuals: Floats, where: Where) -> Floats:
        return bands.FOWLKES.deviation(residuals, self._ranks[where], self.n)

    def _axis_labels(self) -> tuple[str, str]:
        standardized = self._finding is None or self._finding.sample.standardized
        scale = "Standardized value" if standardized else "Normal score under the fit"
        deviation = "Fitted \N{MINUS SIGN} empirical"
        return (
            with_name(Words(scale, "Score"), self._request.data.name),
            with_signs(f"{deviation} probability", deviation, "Deviation"),
        )


@plot_function(FowlkesMPPlot)
def fowlkes_plot(
    x: Any = None, *, test: str = "fowlkes", pointwise: bool = False, **kwargs: Unpack[BandKeywords]
) -> FowlkesMPPlot:
    """Draw Fowlkes's mixture-detection plot, with a band of constant width.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import fowlkes_plot
    >>> plot = fowlkes_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(FowlkesMPPlot, **locals())
