"""The size of residuals against fitted values, with a band for their local mean."""

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.assumptions import Layout, dispersion
from nullbands.core.statistics.curves import Spread
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording import caption
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.style import Style
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import PlotKeywords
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
    _least = 0.0

    def _test_on(self, layout: Layout) -> Statistic:
        return layout.spread(self._axis)

    @property
    def _has_overall(self) -> bool:
        return self._finding is not None and isinstance(self._curve, Spread) and self._curve.overall

    @property
    def dispersion(self) -> float | None:
        """The variance over the one that the model fixes; None where the model fits it."""
        return dispersion(self._found) if self._has_overall else None

    def _places(self) -> Floats:
        local = super()._places()
        if not self._has_overall:
            return local
        rows = self._scatter[1]
        return np.append(local, len(self._axis.levels) or rows.max() + 0.1 * np.ptp(rows))

    def _boxes(self) -> Floats:
        boxes = super()._boxes()
        if self._has_overall and not self._axis.levels:
            boxes[-1] = 0.03 * np.ptp(self._scatter[1])
        return boxes

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        obstacles = super()._draw(ax, style, thin)
        if self._has_overall:
            foot = np.nanmin(np.r_[self.y[-1], self._envelope.limits(3.0)[0][-1], self._lowest()])
            place = {"xytext": (0, -6), "textcoords": "offset points", "ha": "center", "va": "top"}
            ax.annotate("sd", (self.x[-1], foot), fontsize="small", **place)  # type: ignore[arg-type]
        return obstacles

    def _lowest(self) -> Floats:
        edges = np.array([self.band(level.confidence)[0][-1] for level in self._levels])
        return floats(edges[np.isfinite(edges)])

    def _count(self) -> str:
        if self._has_overall and self.outside[-1] and not self.outside[:-1].any():
            return "overall sd outside"
        return super()._count().replace(" means", "") if self._has_overall else super()._count()

    def _view(self) -> caption.View:
        return super()._view().also("with the sd of them all at the right", self._has_overall)

    def _seen(self) -> str:
        if self._has_overall and self.outside[-1]:
            return "The overall sd lies outside"
        return super()._seen()

    def _statistic_words(self) -> str | None:
        return None if self.dispersion is None else f"dispersion {self.dispersion:#.3g}".rstrip(".")

    def _axis_labels(self) -> tuple[str, str]:
        name = self._request.data.name
        size = "Size of residual" + ("" if name is None else f" of {name}")
        return self._x_label(), Words(size, "Size of residual", "Size")


@plot_function(SpreadPlot)
def spread_plot(
    x: Any = None, *, against: Any = None, **kwargs: Unpack[PlotKeywords]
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
