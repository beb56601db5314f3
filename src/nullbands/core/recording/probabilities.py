"""How p-values were written. The smallest matter most, and an even grid would lose them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.messages import counted
from nullbands.core.recording.exact import EXACT, Exactly, Points
from nullbands.core.traits import Description

_MOST_DIGITS = 7
_HARMLESS_STEP = 1e-3  # times 1/n
_PROBE = 10_000
_SINGLE_ERROR = 6e-8  # relative, of a decimal that was stored as float32


@dataclass(frozen=True)
class Significant(Exactly):
    """Few significant digits, as programs print them.

    Ties are spread evenly over their cell and then taken as exact, which errs towards accepting.
    """

    digits: int | None  # None for those of float32

    def described(self, description: Description) -> list[Description]:
        if self.digits is None:
            return [description.also("in single precision")]
        return [description.also(f"to {counted(self.digits, 'significant digit')}")]

    def record(self, points: Points, identical: bool) -> Points:
        """Of one sample."""
        (ordered,) = points.ordered
        starts = np.flatnonzero(np.diff(ordered, prepend=np.nan) != 0)
        untied = len(starts) == points.n and ordered[-1] < 1
        if untied or ordered[0] < 0 or ordered[-1] > 1:
            return points
        values, counts = ordered[starts], np.diff(starts, append=points.n)
        below, above = self._gaps(values)
        lower, upper = values - below / 2, np.minimum(values + above / 2, 1)
        spread = np.arange(0.5, points.n) - np.repeat(starts, counts)
        spread *= np.repeat((upper - lower) / counts, counts)
        spread += np.repeat(lower, counts)
        spread.sort()  # a stray value with more digits may lie within another's cell
        record = Points(points.values, spread[None])
        record.recording = self
        return record

    def _gaps(self, values: Floats) -> tuple[Floats, Floats]:
        """To the next value that can be written, down and up; none from an underflow."""
        if self.digits is None:
            single = values.astype(np.float32)
            gaps = np.spacing(np.nextafter(single, np.float32(0))), np.spacing(single)
        else:
            gaps = (
                _unit(values * (1 - 2.5 * _SINGLE_ERROR), self.digits),
                _unit(values, self.digits),
            )
        return floats(gaps[0] * (values > TINY)), floats(gaps[1] * (values > TINY))


def find_recording(values: NDArray[Any]) -> Exactly | None:
    """None where the values may lie on an even grid."""
    if significant := _find_significant(values):
        return significant
    positive = values[values > 0]
    gaps = np.diff(np.unique(positive))
    # Tiny p-values would pass for ties in the search for a grid.
    too_fine = 2 * len(gaps) > len(positive) and gaps.min() < _HARMLESS_STEP / len(values)
    return EXACT if too_fine else None


def _find_significant(values: NDArray[Any]) -> Significant | None:
    """None for values with all their digits, or with a fixed number of decimals."""
    probe = floats(values[:: 1 + len(values) // _PROBE])
    probe = probe[(probe > TINY) & (probe <= 1)]
    small = probe[probe < 0.1]
    if not len(small):
        return None
    error = _SINGLE_ERROR if (probe == probe.astype(np.float32)).mean() >= 0.99 else 1e-12
    for digits in range(1, _MOST_DIGITS + (error < _SINGLE_ERROR)):
        if _multiples(probe, _unit(probe, digits), error).mean() >= 0.99:
            fixed = _multiples(small, 10.0**-digits, error).mean() > 0.5
            return None if fixed else Significant(digits)
    dense = len(np.unique(probe)) > 0.99 * len(probe)  # or else a grid, such as k/(B + 1)
    return Significant(None) if error == _SINGLE_ERROR and dense else None


def _unit(values: Floats, digits: int) -> Floats:
    """Of the last digit."""
    decade = np.floor(np.log10(np.maximum(values * (1 + _SINGLE_ERROR), TINY)))
    return floats(10.0 ** (decade + 1 - digits))


def _multiples(values: Floats, unit: Floats | float, error: float) -> Mask:
    return np.asarray(np.abs(values - np.rint(values / unit) * unit) <= error * values)
