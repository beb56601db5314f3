"""A covariate's effect over time, from Schoenfeld's residuals (Grambsch and Therneau, 1994)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.core.sample import Sample
from nullbands.core.statistics.probes import Picture, Probe

# Time is counted in shares of all the events, so that each replicate has windows of its own.
# A window holds 0.6 of them, less what it overhangs, and has soft edges.
_EDGES = np.linspace(0, 1, 41)
_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_CENTRES = 0.5 + 0.0375 * np.arange(-17, 18)
_WINDOWS = special.expit((0.3 - np.abs(_MIDDLES - _CENTRES[:, None])) / 0.02)
_WINDOWS /= _WINDOWS.mean(axis=1, keepdims=True)
_PLACES = _WINDOWS @ _MIDDLES / len(_MIDDLES)
# Effects mostly drift one way, so the level goes to the windows that tell early from late.
_CONTRAST = np.abs(np.corrcoef(_MIDDLES, _WINDOWS)[0, 1:])
_SHARES = np.maximum((_CONTRAST / _CONTRAST.max()) ** 16, 0.003)
_LEAST_INFORMATION = 0.1


def local_scores(times: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Of one sample's events: each window's time, and each column's sum if all were as there.

    Tied events are spread evenly over the time since the event before them.
    """
    order = np.argsort(times)
    last = np.flatnonzero(np.diff(times[order], append=np.inf))
    sums = np.vstack([np.zeros(residuals.shape[1]), residuals[order].cumsum(axis=0)[last]])
    passed, distinct = np.append(0, (last + 1) / len(times)), times[order][last]
    edges = np.interp(_EDGES, passed, np.arange(len(passed)))
    below = np.minimum(edges.astype(np.intp), len(last) - 1)
    at_edges = sums[below] + (edges - below)[:, None] * (sums[below + 1] - sums[below])
    origin = 0 if distinct[0] > 0 else distinct[0] - 1
    places = np.interp(_PLACES, passed, np.append(origin, distinct))
    return places, floats(_WINDOWS @ np.diff(at_edges, axis=0)).T


@dataclass(frozen=True, eq=False, kw_only=True)
class ChangingEffect(Probe):
    """One coefficient's local estimates, with the others as they were fitted.

    The values are the fit's `_changes`: local scores, over the whole score's sd.
    """

    covariate: str
    place: int
    axis: Any  # an empty `Axis` that names the time

    def __call__(self, sample: Sample) -> Floats:
        return floats(sample.origin[1]["_changes"][:, self.place])

    def shares(self, points: int) -> Floats:
        return floats(_SHARES)

    def slack(self, sample: Sample, tolerance: float) -> Floats:
        return tolerance / self._local(sample)[1]

    def _local(self, sample: Sample) -> tuple[Floats, Floats]:
        """The windows' times, and the change of the coefficient that a value of 1 stands for.

        A window holds less information where the covariate varies less among those at risk.
        """
        params = sample.origin[1]
        seen = ~np.isnan(params["_times"][0])
        squares = params["_schoenfeld"][0, seen, self.place, None] ** 2
        times, (information,) = local_scores(params["_times"][0, seen], squares)
        relative = np.maximum(information / squares.sum(), _LEAST_INFORMATION)
        return times, params["_errors"][0, self.place] / relative

    def picture(self, sample: Sample) -> Picture:
        (times, scale), estimate = self._local(sample), sample.origin[1]["_coefficients"]
        return Picture(
            self.axis, np.empty(0), times, estimate[0, self.place], scale, units=self.covariate
        )
