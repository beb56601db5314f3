"""The stabilized probability scale, which the S-P and MSP plots share."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator
from scipy import special

from nullbands.core.arrays import Floats
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.statistics import bands
from nullbands.core.wording import caption
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.drawing.axes import with_name, with_signs
from nullbands.plots.drawing.fitted_text import Words

_DEVIATION, _EMPIRICAL = "Fitted \N{MINUS SIGN} empirical", "Empirical probability"
_TICKS = bands.stabilize(np.array([0.01, 0.1, 0.5, 0.9, 0.99]))


def _as_probability(stabilized: float, position: float | None = None) -> str:
    return f"{math.sin(min(max(stabilized, 0), 1) * math.pi / 2) ** 2:.4g}"


def _probability_ticks(axis: Axis) -> None:
    """A formatter, not fixed words, so that the cursor and any other ticks read right too."""
    axis.set_major_locator(FixedLocator(_TICKS.tolist()))
    axis.set_major_formatter(_as_probability)


class StabilizedPlot(BandPlot):
    _constant_for = bands.MSP
    _x_range = (0.0, 1.0)
    _is_flat, _shows = True, caption.FLAT_SP

    def _x_at(self, where: Where) -> Floats:
        return bands.stabilize(plotting_positions(self._ranks[where], self.n))

    def _height(self, residuals: Floats, where: Where) -> Floats:
        if self._is_flat:
            return bands.MSP.deviation(residuals, self._ranks[where], self.n)
        return bands.stabilize(special.ndtr(residuals))

    def _centre(self, x: Floats) -> Floats:
        return np.zeros(len(x)) if self._is_flat else x

    def _view(self) -> caption.View:
        return self._shows if self._is_flat else caption.SP

    def _axis_labels(self) -> tuple[str, str]:
        name = self._request.data.name
        if self._is_flat:
            return (
                with_name(Words("Cumulative probability", "Probability"), name),
                with_signs(f"{_DEVIATION} (stabilized)", _DEVIATION, "Deviation"),
            )
        return (
            with_name(Words(f"{_EMPIRICAL} (stabilized)", _EMPIRICAL, "Empirical"), name),
            Words("Fitted probability (stabilized)", "Fitted probability", "Fitted"),
        )

    def _dress(self, ax: Axes) -> None:
        super()._dress(ax)
        _probability_ticks(ax.xaxis)
        if not self._is_flat:
            _probability_ticks(ax.yaxis)
