"""The stabilized probability scale, which the S-P and MSP plots share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from scipy import special

from nullbands.core.arrays import Floats
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.statistics import bands
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.drawing.axes import with_name

_TICKS = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)


def _probability_ticks(axis: Axis) -> None:
    axis.set_ticks(bands.stabilize(np.array(_TICKS)), [f"{tick:g}" for tick in _TICKS])


class StabilizedPlot(BandPlot):
    _constant_for = bands.MSP
    _x_range = (0.0, 1.0)
    _horizontal = True

    def _x_at(self, where: Where) -> Floats:
        return bands.stabilize(plotting_positions(self._ranks[where], self.n))

    def _height(self, scores: Floats, where: Where) -> Floats:
        if self._horizontal:
            return bands.MSP.deviation(scores, self._ranks[where], self.n)
        return bands.stabilize(special.ndtr(scores))

    def _centre(self, x: Floats) -> Floats:
        return np.zeros(len(x)) if self._horizontal else x

    def _axis_labels(self) -> tuple[str, str]:
        name = self._request.data.name
        if self._horizontal:
            return (
                with_name("Cumulative probability (stabilized)", name),
                "Fitted \N{MINUS SIGN} empirical (stabilized)",
            )
        return (
            with_name("Empirical probability (stabilized)", name),
            "Fitted probability (stabilized)",
        )

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        _probability_ticks(ax.xaxis)
        if not self._horizontal:
            _probability_ticks(ax.yaxis)
