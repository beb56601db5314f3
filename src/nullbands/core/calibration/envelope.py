"""A curve's null centre and reach, which turn it into one number, and a number into a band."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, floats, slices, sorted_copy
from nullbands.core.order_statistics import normal_density
from nullbands.core.statistics.curves import Curve

_NOISE = 1e-9  # relative to the heights; a height that a fit pins down varies by less
_ENOUGH = 199  # curves, among which one more changes no size; the band then owes it nothing


@dataclass(frozen=True, eq=False)
class Envelope:
    """`below` and `above` are each point's sd on that side. A point with a smaller share of the
    level must go further, by its `penalty` on the squared excursion."""

    centre: Floats
    below: Floats
    above: Floats
    penalty: Floats
    noise: float
    slack: Floats | float = 0.0  # a tolerance, which widens the band beyond the null's

    @classmethod
    def of(
        cls, curves: Floats, curve: Curve, observed: Floats | None = None
    ) -> tuple["Envelope", Floats]:
        """Also each simulated curve's excursion from the others, as an observed one's is from all.

        A side's sd is read off its outermost curves, so that the band follows skew and jumps.
        Among few curves the test is exact only if the others include the `observed` one.
        """
        simulated = len(curves)
        if observed is not None and simulated < _ENOUGH and not np.any(curve.slack):
            curves = np.vstack([curves, observed])
        count, points = curves.shape
        outer = max(int(count * curve.outer_share), min(5, count // 4), 1)
        share = min(outer / count, 0.4)
        in_sd = share / float(normal_density(floats(special.ndtri(share))))
        parts = list(slices(points, CACHE_VALUES // count))
        centre, tops = np.empty(points), np.empty((2, points, min(outer + 1, count)))
        for part in parts:
            ordered = sorted_copy(curves[:, part].T)
            centre[part] = (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2
            ordered -= centre[part, None]
            tops[:, part] = -ordered[:, outer::-1], ordered[:, -outer - 1 :]
        noise = _NOISE * max(float(np.abs(centre).max()), curve.unit)
        tops = _beyond(tops, noise)
        sds = in_sd * tops[..., -outer:].mean(axis=-1) + noise + TINY
        least, penalty = curve.least_sds(sds), -2 * np.log(curve.shares(points))
        worst = np.zeros(count)
        for part in parts:
            departures = np.ascontiguousarray(curves[:, part].T) - centre[part, None]
            for side, sign in enumerate((-1, 1)):
                distance, here = _beyond(sign * departures, noise), (side, part, None)
                own = sds[here] - _beyond(distance, tops[side, part, :1]) * (in_sd / outer)
                own = np.maximum(own, np.maximum(least[here], noise + TINY))
                worst = np.maximum(worst, _excursions(distance / own, penalty[part, None]).max(0))
                if count > simulated:
                    sds[side, part] = own[:, -1]
        below, above = np.maximum(sds, least)
        return cls(centre, below, above, penalty, noise, curve.slack), np.sqrt(worst[:simulated])

    def excursions(self, curves: Floats) -> Floats:
        """At each point."""
        distance = curves - self.centre
        sd = np.where(distance > 0, self.above, self.below)
        z = _beyond(np.abs(distance), self.noise + self.slack) / sd
        return np.sqrt(_excursions(z, self.penalty))

    def excursion(self, curves: Floats) -> Floats:
        return floats(self.excursions(curves).max(axis=1))

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        reach = np.sqrt(max(critical, 0.0) ** 2 + self.penalty) + TINY
        margin = self.noise + self.slack
        return self.centre - reach * self.below - margin, self.centre + reach * self.above + margin


def _beyond(distance: Floats, margin: Floats | float) -> Floats:
    return np.maximum(distance - margin, 0)


def _excursions(z: Floats, penalty: Floats) -> Floats:
    """Squared."""
    return _beyond(np.minimum(z, 1e100) ** 2, penalty)
