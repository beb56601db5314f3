"""What each probe found, as plain data: its curve, its band and its p-value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.verdict import Level, Sides, reconciled
from nullbands.core.inputs.axis import Axis
from nullbands.core.statistics.probes import Battery, Picture, Probe


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Check:
    """One look at an assumption. The curve `y` and its band stand at `x`, over a scatter.

    The scatter has a point for each residual, or for each group where there are `labels`.
    """

    assumption: str
    name: str
    form: str
    outside: bool
    pvalue: float  # allowing for all the checks under the same verdict
    departure: float = 0.0  # comparable within an assumption
    tested: bool = True  # False where the fit pins it
    columns: tuple[Any, ...] = ()
    fitted: bool = False  # its axis is the fitted values
    axis: Axis = field(default_factory=lambda: Axis(_nothing()))
    heights: Floats = field(default_factory=_nothing)
    labels: tuple[Any, ...] = ()
    units: str = ""  # of the heights, unless they are quantile residuals or their sizes
    places: Ints | None = None  # of each residual: its group, or its time; -1 if it has none
    x: Floats = field(default_factory=_nothing)
    y: Floats = field(default_factory=_nothing)
    centre: Floats = field(default_factory=_nothing)
    lower: Floats = field(default_factory=_nothing)
    upper: Floats = field(default_factory=_nothing)
    sides: Sides = field(default_factory=lambda: np.empty(0, np.int8))


def checks_of(
    finding: Finding, level: Level, adjusted: Callable[[float], float] = float
) -> list[Check]:
    """`adjusted` allows the finding's p-values for other tests under the same verdict."""
    battery, calibration, name = finding.test.function, finding.calibration, finding.test.name
    if not isinstance(battery, Battery):  # a band test, which draws itself
        return [
            Check("shape", "shape", "shape", bool(level.reject), adjusted(finding.result.pvalue))
        ]
    envelope = calibration.envelope
    assert envelope is not None
    values, critical = battery(finding.sample)[0], calibration.critical(level.alpha)
    excursions, limits = envelope.excursions(values), envelope.limits(critical)

    def check(probe: Probe, part: slice) -> Check:
        picture, departure = probe.picture(finding.sample), float(excursions[part].max())
        outside = bool(level.reject) and (departure > critical or departure == excursions.max())
        low, high = (limit[part] for limit in limits)
        if np.isinf(envelope.below[part]).all():  # a variance has nothing below 0 to show
            low = np.minimum(values[part], -high if probe.form == "size decay" else 0.0)
        y, centre, *edges = (
            _drawn(picture, each) for each in (values[part], envelope.centre[part], low, high)
        )
        lower, upper = np.minimum(*edges), np.maximum(*edges)
        sides = reconciled(lower - y, y - upper) if outside else np.zeros(len(y), np.int8)
        pvalue = adjusted(calibration.pvalue(floats([departure])).item())
        tested = bool(np.isfinite(envelope.above[part]).any())
        return Check(
            name, probe.name, probe.form, outside, pvalue, departure, tested,
            probe.columns, probe.fitted,
            picture.axis, picture.heights, picture.labels, picture.units, picture.places,
            picture.x, y, centre, lower, upper, sides,
        )  # fmt: skip

    return [check(*each) for each in battery.parts()]


def _drawn(picture: Picture, values: Floats) -> Floats:
    scale = np.where(picture.scale == 0, 1e-12, picture.scale)
    return floats(np.broadcast_to(picture.offset + scale * values, picture.x.shape))


def shown(checks: Sequence[Check]) -> Check:
    """The first, unless another lies outside and departs further. Dispersion is drawn beside it."""
    outside = [check for check in checks if check.outside and check.form != "dispersion"]
    return max(outside, key=lambda check: check.departure, default=checks[0])


@dataclass(frozen=True, eq=False)
class Panel:
    """An assumption's test, at its share of the level."""

    assumption: str
    finding: Finding
    level: Level
    checks: list[Check]

    @property
    def shown(self) -> Check:
        return shown(self.checks)
