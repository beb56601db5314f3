"""The Fowlkes plot."""

from typing import Any

from matplotlib.axes import Axes

from nullbands.core.arrays import Floats
from nullbands.core.inference.verdict import Confidence
from nullbands.core.statistics import bands
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.base import compute_and_draw
from nullbands.plots.drawing.axes import few_ticks, with_name, with_signs
from nullbands.plots.drawing.fitted_text import Words


class FowlkesMPPlot(BandPlot):
    """Fowlkes's mixture-detection plot, with a band of constant width.

    Phi(z) - t is drawn against the standardized values z, with t = (i - 3/8)/(n + 1/4). A mixture
    shows as a wave in the middle.

    Parameters
    ----------
    x : array_like, Series, column name or fitted statsmodels linear model
        One sample.
    data : DataFrame or mapping, optional
        Where `x`, `groups` and `exog` are looked up by name. As in seaborn, it may come first.
    confidence : float or sequence of float, default 0.95
        The chance that a sample of the null stays wholly inside the band. A sequence draws
        nested bands, and its first entry gives the verdict.
    test : {"msp", "qq", "fowlkes"}, default "fowlkes"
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
    >>> from nullbands import FowlkesMPPlot
    >>> plot = FowlkesMPPlot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, bool(plot.outside.any())
    (True, True)
    """

    _default_test = "fowlkes"
    _constant_for = bands.FOWLKES

    def _x_at(self, where: Where) -> Floats:
        return self._scores[where]

    def _height(self, scores: Floats, where: Where) -> Floats:
        return bands.FOWLKES.deviation(scores, self._ranks[where], self.n)

    def _view(self) -> caption.View:
        return caption.FOWLKES

    def _axis_labels(self) -> tuple[str, str]:
        standardized = self._finding is None or self._finding.sample.standardized
        scale = "Standardized value" if standardized else "Normal score under the fit"
        deviation = "Fitted \N{MINUS SIGN} empirical"
        return (
            with_name(Words(scale, "Score"), self._request.data.name),
            with_signs(f"{deviation} probability", deviation, "Deviation"),
        )

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        few_ticks(ax)


@data_may_come_first
def fowlkes_plot(
    x: Any = None,
    *,
    data: Any = None,
    ax: Axes | None = None,
    confidence: Confidence = 0.95,
    test: str = "fowlkes",
    pointwise: bool = False,
    **kwargs: Any,
) -> FowlkesMPPlot:
    """Compute a `FowlkesMPPlot` and draw it.

    Parameters
    ----------
    x, data, confidence, test, pointwise
        As in `FowlkesMPPlot`.
    ax : Axes, optional
        By default the current Axes.
    **kwargs
        Other options of the class, and the keywords of `FowlkesMPPlot.plot`.

    Returns
    -------
    FowlkesMPPlot

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import fowlkes_plot
    >>> plot = fowlkes_plot(np.random.default_rng(0).normal(size=100), confidence=[0.95, 0.99])
    >>> len(plot.bands_)
    2
    """
    return compute_and_draw(
        FowlkesMPPlot,
        x,
        ax,
        kwargs,
        data=data,
        confidence=confidence,
        test=test,
        pointwise=pointwise,
    )
