"""The skewness-kurtosis diagram."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import Patch

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.plane import Scatter, plane_test
from nullbands.core.inference.request import Options, Request
from nullbands.core.inference.verdict import Confidence, read_confidence
from nullbands.core.inputs.tables import select_samples
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording import caption
from nullbands.plots.base import SamplePlot
from nullbands.plots.drawing import region
from nullbands.plots.drawing.axes import shares_an_axis, with_name, with_signs
from nullbands.plots.drawing.fitted_text import Words
from nullbands.plots.drawing.points import draw_points, marker_area, shrink_with_axes
from nullbands.plots.drawing.style import Style, foreground
from nullbands.plots.functions import compute_and_draw, plot_class, plot_function
from nullbands.plots.keywords import PlaneKeywords
from nullbands.plots.reading import read_plot_request

if TYPE_CHECKING:
    import pandas as pd

_CLOUD_SIZE = 500
_MOST_NAMES = 15
_SKEW, _TAILS = ("left skew", "right skew"), ("short tails", "long tails")
_NET_OF_SKEW = ("apd", "doornik_hansen")
_AXES = {
    "z_skewness": ("Skewness z", _SKEW),
    "z_kurtosis": ("Kurtosis z", _TAILS),
    "z_g_kurtosis": ("G-kurtosis z", ("flat", "peaked")),
    "skewness": ("Skewness", _SKEW),
    "kurtosis": ("Kurtosis", _TAILS),
}


@plot_class
class SkewKurtDiagram(SamplePlot):
    """A sample as one point in the skewness-kurtosis plane, and the test's acceptance region.

    "apd" and "doornik_hansen" measure the kurtosis that is left once the skew is allowed for, so a
    very skewed sample can lie low although it has one long tail.

    A point outside the region rejects the null. Right means right skew, and up long tails.

    Parameters
    ----------
    x : array_like, DataFrame, column name(s) or fitted statsmodels linear model
        One sample, or one in each column. Samples that differ in size or null get a region each.
    confidence : float or sequence of float, default 0.95
        The chance that a sample of the null falls inside the region. A sequence draws nested
        regions, and its first entry gives the verdict.
    test : str, default "apd"
        "apd", "doornik_hansen", "dagostino_pearson" and "thulin" draw two z-scores and a circle;
        "jarque_bera" raw skewness and kurtosis, an ellipse and the impossible region;
        "bonett_seier_joint" two kurtosis scores and a square.
    alternative : {"two-sided", "greater", "less"}
        For "bonett_seier_joint".
    multivariate : bool, default False
        Take the columns as one multivariate sample, and draw the rotated coordinates of the
        Doornik-Hansen test. The circle is calibrated for the furthest of them, so the p-value
        is that of their maximum, not of the sum that `multivariate_normality_test` uses.
    cloud : bool or int, default False
        Also draw samples of the null: 500, or this many.
    landmarks : bool, default False
        With "jarque_bera", mark where common families lie.

    Attributes
    ----------
    result : GoodnessOfFitResult
    ax_, figure_, points_, outside_points_, bands_, reference_, text_
        The artists, once `plot` has drawn them; `bands_` holds the regions.
    cloud_, names_, landmarks_, impossible_
        The artists of the optional parts.

    References
    ----------
    Desgagné, A. and Lafaye de Micheaux, P. (2018). Journal of Applied Statistics 45, 2307-2327.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import SkewKurtDiagram
    >>> rng = np.random.default_rng(0)
    >>> columns = np.column_stack([rng.normal(size=100), rng.exponential(size=100)])
    >>> SkewKurtDiagram(columns).outside.tolist()
    [False, True]
    """

    cloud_: PathCollection | None
    landmarks_: list[Artist]
    impossible_: Patch | None

    _region, _shows_rows = "region", False
    _cloud_size, _landmarks = 0, False
    _scatter: Scatter

    def __init__(
        self,
        x: Any = None,
        *,
        data: Any = None,
        confidence: Confidence = 0.95,
        test: str | None = None,
        alternative: str = "two-sided",
        multivariate: bool = False,
        cloud: bool | int = False,
        landmarks: bool = False,
        errors: str = "raise",
        **options: Unpack[Options],
    ) -> None:
        statistic = plane_test(test, alternative, multivariate)
        if landmarks and statistic.name != "jarque_bera":
            raise ValueError("landmarks need raw skewness and kurtosis; pass test='jarque_bera'.")
        if not isinstance(cloud, int | np.integer) or cloud < 0:
            raise ValueError(f"cloud must be True, False or a number of samples; got {cloud!r}.")
        self._cloud_size, self._landmarks = _CLOUD_SIZE if cloud is True else int(cloud), landmarks
        confidences = read_confidence(confidence)
        if multivariate:
            scatter = Scatter.of_dimensions(select_samples(x, data), statistic, options)
        else:
            request = read_plot_request(x, data, options, many=True)
            self._request = request
            if request.data.single:
                self._examine(request, statistic, confidence, errors)
                return
            scatter = Scatter.of_columns(request, statistic)
        self._scatter, self._title = scatter, scatter.title
        self._source = statistic.source
        self._set_result(scatter.result, confidences)

    def _adopt(self, request: Request, test: Statistic, finding: Finding | None) -> None:
        super()._adopt(request, test, finding)
        self._scatter = Scatter.of_sample(request, test, finding)

    @property
    def x(self) -> Floats:
        """The horizontal coordinate of each point."""
        return self._scatter.points[:, 0]

    @property
    def y(self) -> Floats:
        """The vertical coordinate of each point."""
        return self._scatter.points[:, 1]

    @property
    def outside(self) -> Mask:
        """Which points lie outside the region."""
        return self._scatter.outside(self._levels[0])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each point: its coordinates, its sample's p-value and `outside`."""
        import pandas as pd

        columns = {"x": self.x, "y": self.y, "pvalue": self.pvalue, "outside": self.outside}
        return pd.DataFrame(columns, index=self._scatter.names)

    def _count_outside(self) -> tuple[int, int]:
        return int(self.outside.sum()), int(np.isfinite(self.x).sum())

    def _draw(self, ax: Axes, style: Style, thin: bool) -> Floats:
        scatter = self._scatter
        shown = np.flatnonzero(np.isfinite(self.x))
        points = scatter.points[shown]
        self.points_, self.outside_points_ = draw_points(
            ax,
            self.x[shown],
            self.y[shown],
            self.outside[shown],
            style.of_rows(shown, len(self.x)),
            marker_area(len(shown)),
        )
        extents = [points, *self._draw_regions(ax, style)]
        raw = scatter.plane.region == "ellipse"
        self.cloud_, self.impossible_, self.landmarks_ = None, None, []
        if self._cloud_size and len(points):
            extents.append(scatter.cloud(self._cloud_size))
            quiet: dict[str, Any] = {"color": foreground(), "alpha": 0.22, "linewidths": 0}
            x, y = extents[-1].T
            self.cloud_ = ax.scatter(x, y, s=marker_area(10**4), zorder=1.2, **quiet)
            shrink_with_axes(ax, self.cloud_)
        if self._landmarks:
            self.landmarks_, marked = region.draw_landmarks(ax)
            extents.append(marked)
        occupied = np.vstack(extents)
        top = occupied[:, 1].max(initial=0)
        self.reference_ = region.draw_crosshair(ax, floats([0, 3 * raw]), top, style.line())
        if raw:
            self.impossible_ = region.draw_impossible(ax, np.abs(occupied[:, 0]).max(initial=1))
        elif not shares_an_axis(ax) and ax.get_aspect() == "auto":
            ax.set_aspect("equal", adjustable="datalim")
        if not len(occupied):
            return occupied
        low, high = occupied.min(axis=0), occupied.max(axis=0)
        padding = (high - low) * (0.08 if len(points) > 1 else 0.02)
        ax.update_datalim([low - padding, high + padding])
        skyline = np.full(20, high[1] + padding[1] / 2)
        return np.column_stack([np.linspace(low[0], high[0], len(skyline)), skyline])

    def _draw_regions(self, ax: Axes, style: Style) -> list[Floats]:
        """Where samples differ in their region, all are outlined, and the smallest is filled."""
        scatter, self.bands_, corners = self._scatter, [], []
        for position, level in enumerate(self._levels):
            outside, regions = scatter.outside(level), []
            for members, n, calibration in scatter.groups():
                shape = region.Region(scatter.test, n)
                critical = calibration.critical(level.alpha)
                radius = shape.radius(critical, scatter.points[members], outside[members])
                regions.append((shape, radius))
            kws = style.band(position, len(self._levels), Patch, outline=len(regions) > 1)
            for shape, radius in sorted(regions, key=lambda r: abs(r[1]) * r[0].units[0]):
                self.bands_.append(ax.add_artist(shape.patch(radius, kws)))
                corners.append(shape.corners(radius))
                kws = kws | {"facecolor": "none"}
        return corners

    def _finish(self, ax: Axes) -> None:
        if self.text_ is None or self._is_empty:
            region.extend_crosshair(self.reference_)

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        """Of several samples; by default all of a few, or else those outside."""
        names, points = self._scatter.names, self._scatter.points
        if len(points) < 2:
            return super()._named_points(count)
        named = np.flatnonzero(np.isfinite(self.x))
        if count is None and len(named) > _MOST_NAMES:
            named = np.flatnonzero(self.outside)
        pvalues = np.broadcast_to(self.pvalue, len(points))[named]
        # Samples at the floor of the p-value, and a vector's coordinates, go by their distance.
        named = named[np.lexsort((-np.hypot(*points[named].T), pvalues))]
        named = named[: _MOST_NAMES if count is None else count]
        return [str(names[position]) for position in named], points[named]

    def _view(self) -> caption.View:
        return caption.DIMENSIONS if len(self.x) > np.size(self.pvalue) else caption.PLANE

    def _axis_labels(self) -> tuple[str, str]:
        labels: list[Words] = []
        for component in (self._scatter.plane.x, self._scatter.plane.y):
            measure, (low, high) = _AXES[component]
            net = ", net of skew" if labels and self._scatter.test.name in _NET_OF_SKEW else ""
            sides = f"\N{LEFTWARDS ARROW} {low}     {high} \N{RIGHTWARDS ARROW}"
            shortest = f"Net {measure.lower()}" if net else measure
            labels.append(with_signs(f"{measure}{net}\n{sides}", measure + net, shortest))
        names = self._scatter.names
        name = names[0] if names is not None and len(names) == 1 else None
        return with_name(labels[0], name), labels[1]


@plot_function(SkewKurtDiagram)
def skew_kurt_plot(
    x: Any = None,
    *,
    test: str | None = None,
    multivariate: bool = False,
    cloud: bool | int = False,
    landmarks: bool = False,
    **kwargs: Unpack[PlaneKeywords],
) -> SkewKurtDiagram:
    """Draw samples as points of skewness and kurtosis, with the test's acceptance region.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import skew_kurt_plot
    >>> skew_kurt_plot(np.random.default_rng(0).uniform(size=200), cloud=True).reject
    True
    """
    return compute_and_draw(SkewKurtDiagram, **locals())
