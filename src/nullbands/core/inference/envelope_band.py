"""The envelope test as a band, which any band plot can draw."""

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.inference.finding import Finding
from nullbands.core.sample import Sample
from nullbands.core.statistics.bands import Band
from nullbands.core.statistics.curves import envelope_ranks


class EnvelopeBand(Band):
    """Between tested ranks it steps outward: no point leaves it unless a tested one does."""

    def __init__(self, finding: Finding) -> None:
        assert finding.calibration.envelope is not None
        self._finding, self._envelope = finding, finding.calibration.envelope
        self._tested = envelope_ranks(finding.sample.n)

    def _residuals(self, heights: Floats) -> Floats:
        fit = self._finding.fit
        return (
            heights
            if fit.sample.as_given is None
            else fit.model.quantile_residuals(fit.params, heights[None])[0]
        )

    def points(self, sample: Sample) -> tuple[Floats, Floats]:
        values = sample.complete.residuals if sample.as_given is None else sample.as_given
        return self._residuals(values[0]), np.arange(1.0, sample.n + 1)

    def expected(self, ranks: Floats, n: int) -> Floats:
        # Where the null has ties, so has its centre; each rank must still have a place of its own.
        centre = self._envelope.centre
        apart = 1e-7 * np.ptp(centre) * (ranks / n - 0.5)
        return self._residuals(np.interp(ranks, self._tested, centre) + apart)

    def limits(self, critical: float, ranks: Floats, n: int) -> tuple[Floats, Floats]:
        lower, upper = self._envelope.limits(critical)
        before = np.searchsorted(self._tested, ranks, "right") - 1
        return self._residuals(lower[before]), self._residuals(
            upper[np.searchsorted(self._tested, ranks)]
        )
