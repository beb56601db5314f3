"""The checks, run again on what is left of the residuals, and the causes that they suggest."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.diagnosis import plan, repairs
from nullbands.core.diagnosis.bins import Bins, OwnBins
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.checks import Check, Panel
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.local import Along, AmongGroups
from nullbands.core.diagnosis.peeled import Peeled
from nullbands.core.diagnosis.repairs import Repair
from nullbands.core.sample import Sample
from nullbands.core.statistics.probes import Battery, Probe

UNSEEN = 0.1  # of its level, for an assumption that fails only once others are taken out
_MOST_TRIED = 5  # of one assumption's checks
# A bias is simpler than a curve, and clusters than an autoregression. In short series, slopes that
# differ are hard to tell from autocorrelation, and a fault of the mean is the one to mend first.
_PREFERRED = {"bias": 1.1, "clusters": 1.2, "group slopes": 1.8}


class Suspect(NamedTuple):
    probe: Probe
    check: Check  # as it was at first
    departure: float
    outside: bool
    centre: Floats  # of the probe's values under the null

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for the checks that one repair answers."""
        return self.check.assumption, self.probe.kind, self.probe.columns


@dataclass
class Step:
    """A cause, how it is taken out, and what that does."""

    cause: Cause
    repair: Repair | None = None
    answers: set[tuple[Any, ...]] = field(default_factory=set)  # the keys of suspects
    mends: set[str] = field(default_factory=set)  # the assumptions that then pass


def suspects_in(
    layout: Layout, panels: Iterable[Panel], peeled: Sample | None
) -> Iterator[Suspect]:
    """The simulated null serves for peeled residuals too, nearly enough."""
    for panel in panels:
        battery, calibration = panel.finding.test.function, panel.finding.calibration
        if not isinstance(battery, Battery) or (envelope := calibration.envelope) is None:
            continue
        penalty = 0 if panel.level.reject else -2 * math.log(UNSEEN)
        critical = math.sqrt(calibration.critical(panel.level.alpha) ** 2 + penalty)
        excursions = None if peeled is None else envelope.excursions(battery(peeled)[0])
        for (probe, part), check in zip(battery.parts(), panel.checks, strict=True):
            departure, outside = check.departure, check.outside
            if excursions is not None:
                departure = float(excursions[part].max())
                outside = departure > critical
            if check.tested and not (excursions is not None and _shrunk(layout, probe)):
                yield Suspect(probe, check, departure, outside, envelope.centre[part])


def _shrunk(layout: Layout, probe: Probe) -> bool:
    """Shrinkage gives the trend by a fit's own values or groups a shape that no repair keeps."""
    if not isinstance(probe, Along | AmongGroups) or probe.kind != "curve":
        return False
    own = isinstance(probe.bins, OwnBins) and probe.form == "smooth"
    return own or probe.bins.axis is layout.random_groups


def candidates(layout: Layout, suspects: list[Suspect], peeled: Peeled) -> Iterator[Step]:
    """For each assumption that fails, the faults that its leading checks look for."""
    for name in sorted({suspect.check.assumption for suspect in suspects if suspect.outside}):
        ranked = [suspect for suspect in suspects if suspect.check.assumption == name]
        ranked.sort(key=lambda suspect: -suspect.departure)
        leading = {suspect.key: suspect for suspect in reversed(ranked)}
        for place, suspect in enumerate(s for s in ranked if leading[s.key] is s):
            near = place < _MOST_TRIED and suspect.departure >= 0.6 * ranked[0].departure
            if near or suspect.probe.kind == "bias":
                repair = repairs.best_repair(suspect.probe, peeled, suspect.centre)
                if repair is not None or suspect.outside:
                    yield Step(_cause_of(layout, suspect, repair), repair, {suspect.key})
            if near and suspect.probe.kind == "autocorrelation":
                yield from _clusters(layout, suspect, peeled)


def _cause_of(layout: Layout, suspect: Suspect, repair: Repair | None) -> Cause:
    probe, predictors = suspect.probe, layout.observations.predictors
    cause = Cause(suspect.check.assumption, probe.kind, probe.columns, check=suspect.check)
    strength = suspect.departure**2 / 2 if repair is None else repair.gain
    strength *= _PREFERRED.get(probe.kind, _PREFERRED.get(probe.form, 1))
    if probe.fitted and probe.kind != "bias":
        strength = 0.85 * strength - 0.5  # where a column does as well, it says more
        if len(predictors) == 1 and not layout.fit.model.traits.fitted_hold_errors:
            cause = replace(cause, columns=(predictors[0].name,))
    return replace(cause, strength=strength, effect=None if repair is None else repair.effect)


def _clusters(layout: Layout, suspect: Suspect, peeled: Peeled) -> Iterator[Step]:
    """Neighbours are alike too where the rows come in runs of a column that the model lacks."""
    if layout.fit.model.traits.fitted_hold_errors:
        return
    for axis in layout.other_columns():
        runs = np.count_nonzero(np.diff(axis.values)) + 1
        if runs > len(axis.values) / 2 or not runs / 2 < len(np.unique(axis.values)) > 2:
            continue
        probe = plan.among(Bins.of_levels(axis), layout.heights, 1.0, "clusters")
        repair = repairs.best_repair(probe, peeled, suspect.centre)
        *_, labels, _, places = probe.picture(layout.fit.sample)
        check = Check("order", probe.name, probe.form, False, math.nan, columns=probe.columns)
        found = suspect._replace(probe=probe, check=replace(check, labels=labels, places=places))
        if repair is not None:
            yield Step(_cause_of(layout, found, repair), repair, {found.key})
