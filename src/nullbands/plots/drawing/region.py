"""Acceptance regions in the skewness-kurtosis plane, and what is drawn around them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Ellipse, Patch, Polygon, Rectangle

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.statistics.entry import Statistic
from nullbands.plots.drawing.names import draw_name
from nullbands.plots.drawing.style import foreground

FAR = 1e4
# Skewness and kurtosis, from the families' moments.
_LANDMARKS = {
    "uniform": (0, 1.8),
    "logistic": (0, 4.2),
    "Laplace": (0, 6),
    "Gumbel": (1.1395, 5.4),
    "exponential": (2, 9),
}


@dataclass(frozen=True)
class Region:
    """The points at which a plane's statistic is on the accepted side of a critical value."""

    test: Statistic
    n: int

    @property
    def kind(self) -> str:
        assert self.test.plane is not None
        return self.test.plane.region

    @property
    def centre(self) -> Floats:
        return floats([0, 3 if self.kind == "ellipse" else 0])

    @property
    def units(self) -> Floats:
        return np.sqrt(floats([6, 24]) / self.n) if self.kind == "ellipse" else np.ones(2)

    @property
    def _open_side(self) -> int:
        """For a one-sided square, the direction in which it has no edge."""
        return {"": 0, "-greater": -1, "-less": 1}[self.test.table_suffix]

    def radius(self, critical: float, points: Floats, outside: Mask) -> float:
        """From the critical value, moved by rounding error if the verdicts need it."""
        offsets = (points - self.centre) / self.units
        if self.kind != "square":
            radius, distance = math.sqrt(critical), np.hypot(*offsets.T)
        elif self._open_side:
            radius, distance = -self._open_side * critical, (-self._open_side * offsets).max(axis=1)
        else:
            radius, distance = critical, np.abs(offsets).max(axis=1)
        radius = min(max(radius, -FAR), FAR)  # too few replicates can leave no bound at all
        slack = 1e-14 * abs(radius)
        radius = max(radius, distance[~outside].max(initial=-np.inf) + slack)
        return float(min(radius, distance[outside].min(initial=np.inf) - slack))

    def patch(self, radius: float, kws: dict[str, Any]) -> Patch:
        if self.kind == "circle":
            return Circle((0, 0), radius, **kws)
        if self.kind == "ellipse":
            width, height = 2 * radius * self.units
            return Ellipse((0, 3), width, height, **kws)
        corner = radius if self._open_side < 0 else -radius
        side = self._open_side * FAR or 2 * radius
        return Rectangle((corner, corner), side, side, **kws)

    def corners(self, radius: float) -> Floats:
        shown = abs(radius) if abs(radius) < FAR / 2 else 3
        return floats(self.centre + np.outer([-1.15, 1.15], shown * self.units))


def draw_crosshair(ax: Axes, centre: Floats, top: float, kws: dict[str, Any]) -> Line2D:
    """Lines through the null's centre. The upright one stops at `top`, short of the label."""
    x, y = centre
    line = Line2D([-FAR, FAR, np.nan, x, x], [y, y, np.nan, -FAR, top], **kws)
    ax.add_artist(line)
    return line


def extend_crosshair(line: Line2D) -> None:
    y = floats(line.get_ydata())
    line.set_ydata([*y[:-1], y[-1] + FAR])


def draw_impossible(ax: Axes, widest: float) -> Polygon:
    """No distribution has a kurtosis below 1 + skewness^2."""
    skewness = np.sinh(np.linspace(-1, 1, 401) * np.arcsinh(10 * widest + 10))
    edge = np.column_stack([skewness, 1 + skewness**2])
    outline = np.vstack([edge, [(skewness[-1], -FAR), (skewness[0], -FAR)]])
    patch = Polygon(outline, facecolor=foreground(), alpha=0.1, linewidth=0, zorder=0.8)
    patch.set_label("_impossible")
    ax.add_artist(patch)
    return patch


def draw_landmarks(ax: Axes) -> tuple[list[Artist], Floats]:
    """Common families, as the points and curves on which their shapes lie."""
    quiet: dict[str, Any] = {"color": foreground(), "alpha": 0.6, "zorder": 1.5}
    points = floats(list(_LANDMARKS.values()))
    artists: list[Artist] = [*ax.plot(*points.T, linestyle="", marker="+", **quiet)]
    skewness, w = np.linspace(0, 2, 50), np.linspace(1, 1.3, 50)
    curves = {
        "gamma": (skewness, 3 + 1.5 * skewness**2, ":"),
        "lognormal": ((w + 2) * np.sqrt(w - 1), w**4 + 2 * w**3 + 3 * w**2 - 3, "--"),
    }
    for x, y, linestyle in curves.values():
        artists += ax.plot(x, y, linestyle=linestyle, marker="", linewidth=0.8, **quiet)
    places = {name: (at, name != "Gumbel") for name, at in _LANDMARKS.items()}
    places |= {"gamma": ((1.6, 6.84), True), "lognormal": ((1.6, 7.87), False)}
    for name, (at, right) in places.items():
        artists.append(draw_name(ax, name, at, not right, **quiet))
    return artists, np.vstack([points, [(3, 9)]])
