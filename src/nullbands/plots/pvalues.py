"""Are these p-values uniform?"""

import math
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, Ints, floats
from nullbands.core.help import documented
from nullbands.core.inference.request import Request
from nullbands.core.inference.result import GoodnessOfFitResult
from nullbands.core.inference.verdict import Confidence
from nullbands.core.messages import warn
from nullbands.core.models.specified import PValues
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.recording.probabilities import find_recording
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording import caption
from nullbands.plots.arguments import data_may_come_first
from nullbands.plots.band_plot import BandPlot, Where
from nullbands.plots.base import Plot
from nullbands.plots.drawing.axes import with_name, with_signs
from nullbands.plots.functions import compute_and_draw
from nullbands.plots.keywords import PValueKeywords
from nullbands.plots.msp import MSPPlot


class _OfPValues(BandPlot):
    def _examine(
        self, request: Request, test: Statistic, confidence: Confidence, errors: str
    ) -> None:
        if request.seen in ("auto", "warn"):
            request.seen = find_recording(request.data.values) or request.seen
        super()._examine(request, test, confidence, errors)
        if step := self.result.fit_params.get("resolution"):
            values = request.data.values
            if count := int(np.count_nonzero((values > 0) & (values < step / 100))):
                warn(
                    f"The p-values are tested as rounded to {step:.3g}, which hides how small "
                    f"{count:,} of them are. Pass resolution=None to take all of them as exact."
                )


class PValuePlot(_OfPValues, MSPPlot):
    _shows = caption.PVALUES

    def _extremity(self) -> Floats:
        """The smallest p-values are those to name."""
        return -self._residuals

    def _axis_labels(self) -> tuple[str, str]:
        expected = with_name("Expected p-value", self._request.data.name)
        deviation = "Observed \N{MINUS SIGN} expected"
        return expected, with_signs(f"{deviation} (stabilized)", deviation, "Deviation")


class LogPValuePlot(_OfPValues):
    """-log10 of each p-value against its expectation. The points run from the largest p down."""

    _y_range = (0.0, math.inf)
    _shows = caption.LOG_PVALUES

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        """Mirrored, so that both coordinates rise. Every band is its own mirror image."""
        residuals, ranks = super()._points
        return -residuals[::-1], self.n + 1 - ranks[::-1]

    @cached_property
    def _rows(self) -> Ints:
        return super()._rows[::-1]

    def _x_at(self, where: Where) -> Floats:
        return floats(-np.log10(plotting_positions(self.n + 1 - self._ranks[where], self.n)))

    def _height(self, residuals: Floats, where: Where) -> Floats:
        return floats(special.log_ndtr(-residuals) / -math.log(10))

    def _centre(self, x: Floats) -> Floats:
        return x

    def _ends(self, x: Floats) -> Floats:
        return np.maximum(super()._ends(x), 0)

    def _extremity(self) -> Floats:
        """`identify` names the smallest p-values, and never those near 1."""
        return self._residuals

    @property
    def inflation(self) -> float:
        """The chi-square on one degree of freedom at the median p-value, over that at 1/2."""
        if self._finding is None:
            return math.nan
        median = self._found.ordered[[(self.n - 1) // 2, self.n // 2]].mean()
        return float(special.chdtri(1, median) / special.chdtri(1, 0.5))

    def _own_notes(self) -> list[str]:
        """What an open band misses is in plain view here."""
        return []

    def _notes(self) -> list[str]:
        notes = [note.removeprefix("uniform, fully specified") for note in super()._notes()]
        notes = [f"inflation factor {self.inflation:.3f}", *(note.lstrip(", ") for note in notes)]
        if "resolution" not in self.result.fit_params:
            count = np.searchsorted(self._found.ordered, TINY)
            notes += [f"{count:,} below {TINY:g}, drawn at {-math.log10(TINY):g}"] * bool(count)
        return list(filter(None, notes))

    def _axis_labels(self) -> tuple[str, str]:
        scale = with_signs("\N{MINUS SIGN}log10(p)")
        return with_name(f"Expected {scale}", self._request.data.name), f"Observed {scale}"


@documented(Plot.plot, MSPPlot)
@data_may_come_first
def pvalue_plot(
    x: Any = None, *, test: str | None = None, log: bool = False, **kwargs: Unpack[PValueKeywords]
) -> MSPPlot | LogPValuePlot:
    """Draw p-values against the uniform distribution, with a simultaneous band.

    Points below the band mean too many small p-values; with `log`, points above it do. Rounded
    p-values are allowed for, whether to decimals or to significant digits.

    The band is for independent p-values of continuous statistics: so not for overlapping windows,
    linked markers or the "pearson_chi2" test, nor for p-values that share a simulation of fewer
    than ten times as many samples as there are of them.

    Parameters
    ----------
    x : array_like, column name or GoodnessOfFitResult
        The p-values, or the result of testing a batch. NaN is left out.
    test : {"msp", "qq", "fowlkes"}, optional
        The band test. By default "msp", or with `log` "qq", which alone sees a few tiny p-values.
    log : bool, default False
        Draw -log10(p) against its expectation, down to p = 1e-300. The label gives the genomic
        inflation factor: the median p-value as a chi-square on one degree of freedom, over 0.455.

    Returns
    -------
    MSPPlot
        With `log`, a plot with the same attributes and methods, and the factor as `inflation`.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import normality_test, pvalue_plot
    >>> series = np.random.default_rng(0).standard_t(8, size=(100, 500))
    >>> pvalue_plot(normality_test(series, "apd")).reject
    True
    >>> p = np.random.default_rng(0).uniform(size=50_000)
    >>> p[:3] = 1e-30
    >>> plot = pvalue_plot(p, log=True)
    >>> plot.reject, plot.outside[:3].tolist()
    (True, [True, True, True])
    """
    if "dist" in kwargs or "known_params" in kwargs:
        raise TypeError("pvalue_plot tests the uniform distribution; for another, use msp_plot.")
    if isinstance(x, GoodnessOfFitResult):
        frame = x.to_frame()
        _check_shared_simulation(frame.loc[frame["method"] == "simulate", "pvalue_floor"])
        x = frame["pvalue"].rename(None)
    options = {**kwargs, "dist": PValues()}
    if log:
        return compute_and_draw(LogPValuePlot, x, options, test=test)
    return compute_and_draw(PValuePlot, x, options, test=test)


def _check_shared_simulation(floors: Any) -> None:
    """The error of a simulation that m p-values share widens their spread by (1 + m/B)^(1/2)."""
    if floors.sum() > 0.1:
        warn(
            f"{len(floors):,} of these p-values share a simulation, whose error can push them out "
            f"of the band. Test again with n_resamples={20 * len(floors)} or more."
        )
