"""Ghosh's T3 plot."""

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.request import Options
from nullbands.core.inference.verdict import Confidence, Level
from nullbands.core.statistics import mgf
from nullbands.core.statistics.registry import resolve
from nullbands.core.wording import caption
from nullbands.plots.curve_plot import CurveInBand
from nullbands.plots.drawing.axes import with_name
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.points import draw_points, marker_area
from nullbands.plots.drawing.style import Style
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import PlotKeywords
from nullbands.plots.reading import read_plot_request


@plot_class
class T3Plot(CurveInBand):
    """The third derivative of the log empirical moment generating function, with a band.

    For a normal distribution it is 0 everywhere. Its height at t = 0 shows skew, and its slope
    there shows tail length. The curve is tested at 41 points from -1 to 1.

    A point outside the band rejects the null.

    Parameters
    ----------
    test : "ghosh"
        The one test that this plot draws.

    Attributes
    ----------
    result : GoodnessOfFitResult
    x, y : ndarray
        The points of the curve.
    ax_, figure_, points_, outside_points_, curve_, bands_, reference_, text_
        The artists, once `plot` has drawn them.

    References
    ----------
    Ghosh, S. (1996), as described in Paolella, M. S. (2015). Econometrics 3, 532-560, section 5.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import T3Plot
    >>> plot = T3Plot(np.random.default_rng(0).exponential(size=100))
    >>> plot.reject, plot.outside.shape
    (True, (41,))
    """

    curve_: Line2D
    _shows, _is_flat = caption.T3, True

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str = "ghosh",
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        if test != "ghosh":
            raise ValueError(f"The T3 plot draws the 'ghosh' test only, not {test!r}.")
        self._examine(read_plot_request(x, data, options), resolve(test), confidence, errors)

    def _places(self) -> Floats:
        return mgf.GRID.copy()

    def _heights(self) -> Floats:
        return floats(mgf.t3_curve(self._found.sample)[0])

    def _limits(self, level: Level) -> tuple[Floats, Floats]:
        half_width = self._found.calibration.critical(level.alpha) * mgf.NULL_SD
        return -half_width, half_width

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        x, y = self.x, self.y
        self.points_, self.outside_points_ = draw_points(
            ax, x, y, self.outside, style.of_rows(np.arange(len(x)), len(x)), marker_area(100)
        )
        width = style.line()["linewidth"]
        (self.curve_,) = ax.plot(x, y, color=style.color, linewidth=width, marker="", zorder=1.8)
        if self._finding is None:
            return self._leave_empty(ax, style)
        wide, padded = np.r_[x[0] - 0.02, x, x[-1] + 0.02], np.pad(np.arange(len(x)), 1, "edge")
        (self.reference_,) = ax.plot(wide, np.zeros(len(wide)), **style.line())
        edges = [(lower[padded], upper[padded]) for lower, upper in map(self._band, self._levels)]
        return np.vstack([np.column_stack([x, y]), self._fill(ax, style, wide, edges)])

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        ax.xaxis.set_major_locator(MultipleLocator(0.5))

    def _axis_labels(self) -> tuple[str, str]:
        tilt = with_name(Words("Tilt t towards high values", "Tilt t"), self._request.data.name)
        return tilt, Words("T3: skew of the tilted sample", "T3")


@plot_function(T3Plot)
def t3_plot(x: Any = None, *, test: str = "ghosh", **kwargs: Unpack[PlotKeywords]) -> T3Plot:
    """Draw Ghosh's T3 curve with a simultaneous band.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import t3_plot
    >>> t3_plot(np.random.default_rng(0).normal(size=100)).reject
    False
    """
    return compute_and_draw(T3Plot, **locals())
