"""One monotone map, read both ways: statistic to p-value, level to critical value."""

from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.calibration.envelope import Envelope
from nullbands.core.laws import Empirical, Law
from nullbands.core.statistics.entry import Tail


@dataclass(frozen=True)
class Calibration:
    """A statistic's null law, the tail that rejects, and how far down p can be trusted."""

    law: Law
    tail: Tail
    method: str
    floor: float
    parts: tuple["Calibration", ...] = ()  # of a test that joins p-values
    n_failed: int = 0
    envelope: Envelope | None = None  # of a curve

    @classmethod
    def simulated(cls, law: Empirical, tail: Tail) -> "Calibration":
        floor = (2 if tail == "both" else 1) / (law.count + 1)
        return cls(law, tail, "simulate", min(floor, 1.0))

    @classmethod
    def from_simulation(cls, values: Floats, tail: Tail) -> "Calibration":
        return cls.simulated(Empirical(values), tail)

    @property
    def least_pvalue(self) -> float:
        """No statistic gets a smaller p-value: the floor, unless the law's tails go on."""
        return self.floor if type(self.law) is Empirical else 0.0

    def statistic(self, values: Floats) -> Floats:
        """From what a test's function returned: a curve becomes its largest excursion."""
        return values if self.envelope is None else self.envelope.excursion(values)

    def pvalue(self, statistic: Floats) -> Floats:
        if self.tail == "upper":
            p = self.law.sf(statistic)
        elif self.tail == "lower":
            p = self.law.cdf(statistic)
        else:
            p = np.minimum(2 * np.minimum(self.law.sf(statistic), self.law.cdf(statistic)), 1.0)
        return floats(np.maximum(p, TINY))

    def critical(self, alpha: float) -> float:
        """The value beyond which a one-tailed statistic rejects."""
        return float(self.law.ppf(alpha) if self.tail == "lower" else self.law.isf(alpha))

    def critical_pair(self, alpha: float) -> tuple[float, float]:
        """The values between which a two-tailed statistic accepts."""
        return float(self.law.ppf(alpha / 2)), float(self.law.isf(alpha / 2))
