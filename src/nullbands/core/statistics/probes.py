"""Several looks at one assumption, which share its level as the points of one curve do."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.sample import Sample
from nullbands.core.statistics.curves import Curve

_POINT_COST = 60.0  # of making, keeping and ranking one point of one replicate's curve


class Picture(NamedTuple):
    """A probe's values are drawn at `x` as `offset + scale * value`, over a scatter of `heights`.

    A single value may stand for a whole line: `scale` then has that line's shape.
    """

    axis: Any  # an `Axis`, with the place of each of `heights`
    heights: Floats
    x: Floats
    offset: Floats | float = 0.0
    scale: Floats | float = 1.0
    labels: tuple[Any, ...] = ()  # of the heights, where each is a group's
    units: str = ""  # of the heights, unless they are quantile residuals or their sizes
    places: Ints | None = None  # of each residual: its group, or its time; -1 if it has none


@dataclass(frozen=True, eq=False, kw_only=True)
class Probe:
    """A function from a batch of samples to a few numbers for each, which one kind of fault moves.

    `share` is its part of its assumption's level, relative to the other probes'.
    """

    name: str
    form: str
    kind: str
    columns: tuple[Any, ...] = ()
    share: float = 1.0
    fitted: bool = False  # it looks along the fitted values

    @property
    def cost(self) -> float:
        """For each observation, in the units of `Source.cost`."""
        return 0.05

    def __call__(self, sample: Sample) -> Floats:
        raise NotImplementedError

    def picture(self, sample: Sample) -> Picture:
        """Of a single sample."""
        raise NotImplementedError

    def shares(self, points: int) -> Floats:
        """Each point's part of the probe's share."""
        return np.full(points, 1 / min(points, 8))  # neighbours on a curve leave together

    def least_sds(self, sds: Floats) -> Floats | float:
        """See `Curve.least_sds`."""
        return 0.0

    def slack(self, sample: Sample, tolerance: float) -> Floats | float:
        """How far a departure of this size can move each value of a single sample."""
        return tolerance


@dataclass(frozen=True, eq=False)
class Battery(Curve):
    """The values of all its probes, end to end. The first probe is the usual one."""

    probes: tuple[Probe, ...]
    points: tuple[int, ...]  # of each probe
    n: int
    slack: Floats | float = 0.0

    @classmethod
    def of(cls, probes: list[Probe], sample: Sample, tolerance: float = 0.0) -> "Battery":
        points = tuple(probe(sample).shape[1] for probe in probes)
        slacks = (
            np.broadcast_to(probe.slack(sample, tolerance), count)
            for probe, count in zip(probes, points, strict=True)
        )
        slack = floats(np.concatenate(list(slacks))) if tolerance else 0.0
        return cls(tuple(probes), points, sample.n, slack)

    @cached_property
    def cost(self) -> float:  # type: ignore[override]
        # One curve's points cost too little to count, whatever the sample's size.
        extra = _POINT_COST * sum(self.points[1:]) / self.n
        return max(sum(probe.cost for probe in self.probes), Curve.cost) + extra

    def parts(self) -> Iterator[tuple[Probe, slice]]:
        ends = np.cumsum(self.points).tolist()
        for probe, count, end in zip(self.probes, self.points, ends, strict=True):
            yield probe, slice(end - count, end)

    def __call__(self, sample: Sample) -> Floats:
        return np.concatenate([probe(sample) for probe in self.probes], axis=1)

    def shares(self, points: int) -> Floats:
        each = zip(self.probes, self.points, strict=True)
        shares = np.concatenate([probe.share * probe.shares(count) for probe, count in each])
        return floats(shares / shares.max())

    def least_sds(self, sds: Floats) -> Floats:
        least = np.empty_like(sds)
        for probe, part in self.parts():
            least[:, part] = probe.least_sds(sds[:, part])
        return least
