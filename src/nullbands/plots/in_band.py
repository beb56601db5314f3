"""Points in a band: their edges, their table and the drawing of the band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from nullbands.core.arrays import Floats, Ints, Mask, floats
from nullbands.core.inference.verdict import Level
from nullbands.core.messages import row_labels
from nullbands.plots.base import Plot, most_extreme
from nullbands.plots.drawing.band import draw_band
from nullbands.plots.drawing.scale import LINEAR, Scale
from nullbands.plots.drawing.style import Style

if TYPE_CHECKING:
    import pandas as pd

Edges = tuple[Floats, Floats]


class InBand(Plot):
    _scale: Scale = LINEAR  # of both axes

    if TYPE_CHECKING:

        @property
        def x(self) -> Floats: ...
        @property
        def y(self) -> Floats: ...

    def _band(self, level: Level) -> Edges:
        raise NotImplementedError

    @property
    def _flagged(self) -> Mask:
        """For each of `x`, whether its point lies outside."""
        raise NotImplementedError

    def band(self, confidence: float | None = None) -> Edges:
        """The band's lower and upper edge at each of `x`; infinite where it is open.

        Parameters
        ----------
        confidence : float, optional
            By default the level that gives the verdict.
        """
        level = self._level(confidence)
        return (np.empty(0), np.empty(0)) if self._is_empty else self._band(level)

    def _columns(self) -> dict[str, Floats]:
        return dict(zip(("x", "y", "lower", "upper"), (self.x, self.y, *self.band()), strict=True))

    def _count_outside(self) -> tuple[int, int]:
        return int(np.count_nonzero(self._flagged)), len(self._flagged)

    def _fill(
        self, ax: Axes, style: Style, x: Floats, edges: Sequence[Edges], view: Floats | None = None
    ) -> Floats:
        """A band for each level. Returns the points of their edges that are to be in view."""
        outline = np.column_stack([np.tile(x, 2 * len(edges)), np.ravel(edges)])
        if view is None:
            heights = np.r_[self.y, outline[np.isfinite(outline[:, 1]), 1]]
            view = np.array([heights.min(), heights.max()]) + np.array([-1e-9, 1e-9]) * np.ptp(
                heights
            )
        self.bands_ = [
            draw_band(ax, x, *pair, view, style.band(position, len(edges)), self._scale)
            for position, pair in enumerate(edges)
        ]
        outline = outline[(outline[:, 1] > view[0]) & (outline[:, 1] < view[1])]
        ax.update_datalim(outline)
        return floats(outline)

    def _leave_empty(self, ax: Axes, style: Style) -> Floats:
        self.bands_, (self.reference_,) = [], ax.plot([], [], **style.line())
        return np.empty((0, 2))


class RowsInBand(InBand):
    """Each point is a row of the input."""

    @property
    def _rows(self) -> Ints:
        """The input position of each point."""
        raise NotImplementedError

    def _input(self) -> tuple[Floats, Any]:
        """The value of each row of the input, and its index."""
        raise NotImplementedError

    def _extremity(self) -> Floats:
        raise NotImplementedError

    @property
    def outside(self) -> Mask:
        """Which rows lie outside the band, in the input's order; False at missing values."""
        mask = np.zeros(len(self._input()[0]), dtype=bool)
        if self.reject:
            mask[self._rows] = self._flagged
        return mask

    def to_frame(self) -> "pd.DataFrame":
        """A row for each row of the input, under its index: value, x, y, band and `outside`."""
        import pandas as pd

        values, index = self._input()
        frame = pd.DataFrame(self._columns(), self._rows).reindex(range(len(values)))
        frame.insert(0, "value", values)
        return frame.assign(outside=self.outside).set_axis(frame.index if index is None else index)

    def _named_points(self, count: int | None) -> tuple[list[str], Floats]:
        if not count or self._is_empty:
            return super()._named_points(None)
        return self._names_of(most_extreme(self._extremity(), count))

    def _names_of(self, where: Ints) -> tuple[list[str], Floats]:
        return row_labels(self._rows[where], self._input()[1]), np.c_[self.x[where], self.y[where]]
