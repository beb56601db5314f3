"""A curve's null centre and reach, which turn it into one number, and a number into a band."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, floats, slices
from nullbands.core.order_statistics import normal_density
from nullbands.core.statistics.curves import Curve

_NOISE = 1e-9  # relative to the heights; a height that a fit pins down varies by less


@dataclass(frozen=True, eq=False)
class Envelope:
    """`below` and `above` are each point's sd on that side. A point with a smaller share of the
    level must go further, by its `penalty` on the squared excursion."""

    centre: Floats
    below: Floats
    above: Floats
    penalty: Floats
    noise: float

    @classmethod
    def of(cls, curves: Floats, curve: Curve) -> tuple["Envelope", Floats]:
        """Also each simulated curve's excursion from the others, as an observed one's is from all.

        A side's sd is read off its outermost curves, so that the band follows skew and jumps.
        """
        count, points = curves.shape
        outer = max(int(count * curve.outer_share), min(5, count // 4), 1)
        share = min(outer / count, 0.4)
        in_sd = share / float(normal_density(floats(special.ndtri(share))))
        centre, penalty = np.median(curves, axis=0), -2 * np.log(curve.shares(points))
        noise = _NOISE * max(float(np.abs(centre).max()), curve.unit)
        sds, worst = np.empty((2, points)), np.zeros(count)
        for part in slices(points, 4 * CACHE_VALUES // count):
            for side, sign in enumerate((-1, 1)):
                distance = _beyond(sign * (curves[:, part] - centre[part]), noise)
                top = np.sort(distance, axis=0)[-outer - 1 :]
                reach = top[-outer:].mean(axis=0)
                sds[side, part] = in_sd * reach + noise + TINY
                own = in_sd * (reach - np.maximum(distance - top[0], 0) / outer) + noise + TINY
                worst = np.maximum(worst, _excursion(distance / own, penalty[part]))
        return cls(centre, sds[0], sds[1], penalty, noise), worst

    def excursion(self, curves: Floats) -> Floats:
        distance = curves - self.centre
        sd = np.where(distance > 0, self.above, self.below)
        return _excursion(_beyond(np.abs(distance), self.noise) / sd, self.penalty)

    def limits(self, critical: float) -> tuple[Floats, Floats]:
        reach = np.sqrt(max(critical, 0.0) ** 2 + self.penalty)
        return (
            self.centre - reach * self.below - self.noise,
            self.centre + reach * self.above + self.noise,
        )


def _beyond(distance: Floats, noise: float) -> Floats:
    return np.maximum(distance - noise, 0)


def _excursion(z: Floats, penalty: Floats) -> Floats:
    return floats(np.sqrt(np.maximum((np.minimum(z, 1e100) ** 2 - penalty).max(axis=1), 0)))
