"""The size of residuals against fitted values, with a band for their local mean."""

from typing import Any, Unpack

from matplotlib.axes import Axes

from nullbands.core.diagnosis.layout import dispersion
from nullbands.core.wording import caption
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.levels import name_beyond
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import BandKeywords
from nullbands.plots.residual_plot import ResidualPlot


@plot_class
class SpreadPlot(ResidualPlot):
    """The size of the residuals, with a simultaneous band for the curve of their mean size.

    The curve is what is tested, not the points; one that rises means a variance that grows. Where
    the model fixes the variance, as the Poisson does, a last point to the right of the curve tests
    the sd of all the residuals, and the label gives the dispersion.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import SpreadPlot
    >>> y = np.random.default_rng(0).normal(np.repeat([5, 9], 40), np.repeat([1, 3], 40))
    >>> SpreadPlot(y, groups=np.repeat(["a", "b"], 40)).reject
    True
    """

    _name, _shows = "spread", caption.SPREAD

    @property
    def _has_overall(self) -> bool:
        return self._finding is not None and self._drawn[-1].form == "dispersion"

    @property
    def dispersion(self) -> float | None:
        """The variance over the one that the model fixes; None where the model fits it."""
        return dispersion(self._found) if self._has_overall else None

    def _finish(self, ax: Axes) -> None:
        """The overall sd stands apart from the axis, under a name of its own."""
        if self._has_overall and not self._has_names:
            place, value = self._x_scale
            edge = value(place(self.x[-1]) - 1.9 * self._boxes()[-1])
            ax.axvline(float(edge), color=ax.spines["bottom"].get_edgecolor(), linewidth=0.5)
            name_beyond(ax, float(edge), self.x[-1], "sd")

    def _count(self) -> str:
        if self._has_overall and self.outside[-1] and not self.outside[:-1].any():
            return "overall sd outside"
        return super()._count()

    def _view(self) -> caption.View:
        return super()._view().also("with the sd of them all at the right", self._has_overall)

    def _seen(self) -> str:
        if self._has_overall and self.outside[-1]:
            return "The overall sd lies outside"
        return super()._seen()

    def _statistic_words(self) -> str | None:
        return None if self.dispersion is None else f"dispersion {self.dispersion:#.3g}".rstrip(".")

    def _y_label(self) -> str:
        if self._finding is not None and self._check.units:  # a model's own probe
            return self._check.units
        units, name = (self._request.units or "residual").lower(), self._shown_name
        size = "Size of residual" + ("" if name is None else f" of {name}")
        return Words(f"Size of {units}" if name is None else size, "Size of residual", "Size")


@plot_function(SpreadPlot)
def spread_plot(
    x: Any = None,
    *,
    against: Any = None,
    xscale: str = "auto",
    **kwargs: Unpack[BandKeywords],
) -> SpreadPlot:
    """Draw the size of the residuals, with a band for the curve of their mean size.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import spread_plot
    >>> rng = np.random.default_rng(0)
    >>> size = rng.uniform(1, 10, 100)
    >>> spread_plot(size * rng.normal(2, 0.3, 100), exog=np.c_[np.ones(100), size]).reject
    True
    """
    return compute_and_draw(SpreadPlot, **locals())
