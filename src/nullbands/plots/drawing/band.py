"""Drawing a band, so that it holds exactly the points that the test does not flag."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from nullbands.core.arrays import Floats, floats
from nullbands.core.inference.verdict import Sides
from nullbands.plots.drawing.scale import LINEAR, Scale

_OPEN = 1000  # an unbounded side is drawn this many plot heights away


class Band(PolyCollection):
    def thickness(self, ax: Axes) -> float:
        """Its usual height on the page, in points."""
        outline = (
            floats(self.get_paths()[0].vertices)[:-1] if self.get_paths() else np.empty((0, 2))
        )
        heights = ax.transData.transform(outline)[:, 1]
        gaps = np.abs(heights - heights[::-1])
        gaps = gaps[np.isfinite(gaps)]
        return float(np.median(gaps) * 72 / ax.figure.dpi) if gaps.size else np.inf


def agree(
    x: Floats, y: Floats, lower: Floats, upper: Floats, sides: Sides
) -> tuple[Floats, Floats]:
    """Move limits that rounding left on the wrong side of their point to just the right side.

    Points that share an x get one pair of limits, as a drawn band has.
    """
    starts = np.flatnonzero(np.diff(x, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(x))

    def lowest(values: Floats, where: Any) -> Floats:
        return np.minimum.reduceat(np.where(where, values, np.inf), starts)

    def highest(values: Floats, where: Any) -> Floats:
        return np.maximum.reduceat(np.where(where, values, -np.inf), starts)

    if not len(x):
        return lower, upper
    lower = np.minimum(lowest(lower, True), lowest(y, sides >= 0))
    upper = np.maximum(highest(upper, True), highest(y, sides <= 0))
    lower = np.maximum(lower, highest(np.nextafter(y, np.inf), sides < 0))
    upper = np.minimum(upper, lowest(np.nextafter(y, -np.inf), sides > 0))
    return np.repeat(lower, lengths), np.repeat(upper, lengths)


def draw_band(
    ax: Axes,
    x: Floats,
    lower: Floats,
    upper: Floats,
    view: Floats,
    kws: dict[str, Any],
    scale: Scale = LINEAR,
) -> PolyCollection:
    """Fill between the limits. Those far beyond the heights in `view` are cut off, unseen."""
    seen = scale.place(view)
    far = scale.value([seen.min() - _OPEN * np.ptp(seen), seen.max() + _OPEN * np.ptp(seen)])
    lower, upper = np.clip(lower, *far), np.clip(upper, *far)
    if np.ptp(lower) == 0 and np.ptp(upper) == 0:
        x, lower, upper = x[[0, -1]], lower[[0, -1]], upper[[0, -1]]
    outline = np.column_stack([np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]])
    band = Band([outline], **kws)
    ax.add_collection(band, autolim=False)
    return band
