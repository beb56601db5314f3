"""From the checks that fail to their causes: take the likeliest fault out, and test again.

Trend, spread, order and outliers compete by the likelihood that each gains. Dispersion and shape
come last, since every other fault moves them.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.calibration.calibrate import tabled
from nullbands.core.calibration.composite import function_of
from nullbands.core.diagnosis import features, repairs
from nullbands.core.diagnosis.bins import OwnBins
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.checks import Check, Panel
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.peeled import Peeled
from nullbands.core.diagnosis.repairs import Repair
from nullbands.core.sample import Sample, standardize
from nullbands.core.statistics import moments
from nullbands.core.statistics.bands import QQ
from nullbands.core.statistics.probes import Battery, Probe
from nullbands.core.statistics.registry import REGISTRY

_MOST_CAUSES, _MOST_TRIED = 6, 5
_NEARLY_AS_LIKELY = math.log(10)
_LEFT_BEHIND = 0.03  # of a fault's strength: no repair is exact, and this much may be its remains
# A bias is simpler than a curve. In short series, slopes that differ are hard to tell from
# autocorrelation, and a fault of the mean is the one to mend first.
_PREFERRED = {"bias": 1.1, "group slopes": 1.8}
_UNSEEN = 0.1  # of its level, for an assumption that fails only once others are taken out


class Suspect(NamedTuple):
    """A check, as it stands on the residuals that are left."""

    probe: Probe
    check: Check
    departure: float
    outside: bool
    value: float  # its first, less the null's centre
    centre: Floats

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for the checks that one repair answers."""
        return self.check.assumption, self.probe.kind, self.probe.columns


@dataclass
class Peeling:
    layout: Layout
    panels: Mapping[str, Panel]
    found: list[tuple[Cause, Repair | None]] = field(default_factory=list)
    answered: set[tuple[Any, ...]] = field(default_factory=set)
    passed_after: dict[str, int] = field(default_factory=dict)  # which of `found` mended each

    def __post_init__(self) -> None:
        self.finding = next(iter(self.panels.values())).finding
        checks = (check for panel in self.panels.values() for check in panel.checks)
        centred = any(check.form == "mean" and not check.tested for check in checks)
        self.start = self.peeled = Peeled.of(self.layout, self.finding.sample, centred)
        self.suspects = list(self._suspects(self.finding.sample))
        self.failed = [name for name, panel in self.panels.items() if panel.level.reject]

    def _suspects(self, sample: Sample) -> Iterator[Suspect]:
        for panel in self.panels.values():
            battery, calibration = panel.finding.test.function, panel.finding.calibration
            if not isinstance(battery, Battery) or (envelope := calibration.envelope) is None:
                continue
            values, critical = battery(sample)[0], self._critical(panel)
            excursions = envelope.excursions(values)
            for (probe, part), check in zip(battery.parts(), panel.checks, strict=True):
                departure, centre = float(excursions[part].max()), envelope.centre[part]
                outside = check.outside if sample is self.finding.sample else departure > critical
                suspect = Suspect(
                    probe, check, departure, outside, (values[part] - centre)[0], centre
                )
                # A fit that shrinks gives this curve a slope, which no repair keeps.
                own = isinstance(getattr(probe, "bins", None), OwnBins) and check.form == "smooth"
                lost = own and check.assumption == "trend" and sample is not self.finding.sample
                if check.tested and not lost and suspect.key not in self.answered:
                    yield suspect

    @staticmethod
    def _critical(panel: Panel) -> float:
        critical = panel.finding.calibration.critical(panel.level.alpha)
        return critical if panel.level.reject else math.sqrt(critical**2 - 2 * math.log(_UNSEEN))

    def _failing(self) -> set[str]:
        return {suspect.check.assumption for suspect in self.suspects if suspect.outside}

    def _take(self, cause: Cause, repair: Repair | None = None) -> None:
        self.found.append((cause, repair))
        if repair is not None:
            self.peeled = repair.apply(self.peeled)
        sample = (
            self.peeled.as_sample(self.finding.sample) if self._repaired else self.finding.sample
        )
        self.suspects = list(self._suspects(sample))
        for name in set(self.failed) - self._failing() - {"shape"}:
            self.passed_after.setdefault(name, len(self.found) - 1)

    @property
    def _repaired(self) -> bool:
        return any(repair is not None for _, repair in self.found)

    def _answer(self, *assumptions: str) -> None:
        self.answered |= {s.key for s in self.suspects if s.check.assumption in assumptions}

    @property
    def _least_strength(self) -> float:
        strengths = [cause.strength for cause, _ in self.found if cause.kind != "outliers"]
        return _LEFT_BEHIND * max(strengths) if strengths else -math.inf

    def _candidates(self) -> Iterator[tuple[Cause, Repair | None, Suspect]]:
        traits = self.layout.fit.model.traits
        local = [s for s in self.suspects if s.probe.form != "dispersion"]
        failing = {suspect.check.assumption for suspect in local if suspect.outside}
        if traits.discrete and self._dispersion() is not None:
            failing -= {"spread"}  # the variance of overdispersed counts is wrong unevenly
        for name in sorted(failing):
            ranked = sorted(
                (s for s in local if s.check.assumption == name), key=lambda s: -s.departure
            )
            leading = {suspect.key: suspect for suspect in reversed(ranked)}
            for place, suspect in enumerate(s for s in ranked if leading[s.key] is s):
                probe, clear = suspect.probe, suspect.departure > 0.6 * ranked[0].departure
                if not (place == 0 or (clear and place < _MOST_TRIED) or probe.kind == "bias"):
                    continue
                repair = repairs.best_repair(probe, self.peeled, suspect.centre)
                if repair is not None or suspect.outside:
                    yield self._cause_of(suspect, repair), repair, suspect

    def _cause_of(self, suspect: Suspect, repair: Repair | None) -> Cause:
        probe, traits = suspect.probe, self.layout.fit.model.traits
        assumption, kind, columns = suspect.check.assumption, probe.kind, probe.columns
        strength = suspect.departure**2 / 2 if repair is None else repair.gain
        strength *= _PREFERRED.get(kind, _PREFERRED.get(probe.form, 1))
        if probe.fitted and kind != "bias":
            strength -= 0.5  # where a column does as well, it says more
            if len(predictors := self.layout.observations.predictors) == 1:
                columns = () if traits.fitted_hold_errors else (predictors[0].name,)
        effect = None if repair is None else repair.effect
        return Cause(
            assumption, kind, columns, strength=strength, check=suspect.check, effect=effect
        )

    def _dispersion(self) -> Suspect | None:
        return next((s for s in self.suspects if s.probe.form == "dispersion" and s.outside), None)

    def take_a_heap(self) -> None:
        """A floor or a ceiling fakes a curve and a fan, which no repair of either would mend."""
        if self.layout.fit.model.traits.identical or "shape" not in self.panels:
            return
        heaps = features.heaped_responses(self.finding)
        if heaps is None or not heaps.edge or self.failed == ["order"]:
            return
        heaped = np.isin(self.layout.positions, heaps.rows)
        # A row that stands at one value, where it might have had any, says a few units each.
        cause = self._shape_cause(features.Shape((heaps,)), heaps, 2.0 * len(heaps.rows))
        self._take(cause, Repair(cause.strength, lambda left: left.uncensored(heaped, heaps.edge)))

    def take_the_likeliest(self) -> bool:
        if not self._failing() and (self.found or "shape" not in self.failed):
            return False
        candidates = sorted(self._candidates(), key=lambda each: -each[0].strength)
        candidates = [each for each in candidates if each[0].strength > self._least_strength]
        wild = None
        if self.peeled.used.all() and not self.layout.fit.model.traits.binary:
            wild = repairs.outliers(self.peeled)
        if wild is not None and wild.gain > max([0, *(each[0].strength for each in candidates)]):
            rivals = [c for c, _, _ in candidates[:1] if c.strength > wild.gain - _NEARLY_AS_LIKELY]
            self._take(Cause("shape", "outliers", rivals=tuple(rivals), strength=wild.gain), wild)
            return True
        if not candidates:
            return False
        (cause, repair, _), *others = candidates
        rivals = [c for c, _, _ in others if c.strength > cause.strength - _NEARLY_AS_LIKELY]
        if wild is not None and wild.gain > max(cause.strength - _NEARLY_AS_LIKELY, 0):
            rivals.append(self._outliers(wild.apply(self.peeled), wild.gain))
        self.answered |= {s.key for c, _, s in candidates if _named(c) == _named(cause)}
        self._take(replace(cause, rivals=tuple(rivals)), repair)
        return True

    def take_the_dispersion(self) -> None:
        suspect, counts = self._dispersion(), self.layout.fit.model.traits.discrete
        unexplained = counts and not self.found
        if suspect is None and unexplained:  # it is the likeliest reason for a shape that fails
            suspect = next(
                (s for s in self.suspects if s.probe.form == "dispersion" and s.departure > 2), None
            )
        squares = self.peeled.squares[self.peeled.used]
        strength = len(squares) / 2 * (squares.mean() - 1 - math.log(squares.mean() + 1e-16))
        if suspect is not None and strength < self._least_strength:
            suspect = None
        zeros = None
        if "shape" in self.panels and (suspect is not None or unexplained or self._shape_fails()):
            zeros = features.extra_zeros(self.finding)
        if zeros is not None:
            self._answer("spread")
            gain = (
                zeros.seen * (math.log(zeros.seen / (zeros.expected + 1e-9)) - 1) + zeros.expected
            )
            gain = gain if zeros.overdispersed else max(gain, strength)
            self._take(self._shape_cause(features.Shape((zeros,)), zeros, gain))
        if suspect is not None and (zeros is None or zeros.overdispersed):
            sds = np.full(len(self.peeled.used), np.sqrt(squares.mean()))
            kind = "overdispersion" if suspect.value > 0 else "underdispersion"
            self._answer("spread")
            cause = Cause("spread", kind, strength=strength, check=suspect.check, effect=sds)
            self._take(cause, Repair(strength, lambda peeled: peeled.divided(sds)))

    def _shape_evidence(self, sample: Sample) -> float:
        """The least pointwise level of a normal sample's Q-Q plot is about e^-3."""
        return -math.log(QQ(sample).item()) - 3

    def _as_normal_sample(self, rows: Any = slice(None)) -> Sample:
        values = self.peeled.values[2:] * self.peeled.studentizer
        return Sample(standardize(np.sort(values[:, rows]))[0])

    def _shape_fails(self, rows: Any = slice(None)) -> bool:
        """After a repair the residuals are no longer the model's, and the normal's table serves."""
        if not self._repaired:
            return "shape" in self.failed
        sample = self._as_normal_sample(rows)
        table = tabled(REGISTRY["qq"], "", sample.n)
        if table is None or self._shape_evidence(sample) < self._least_strength:
            return False
        level = self.panels["shape"].level
        return bool(
            table.pvalue(function_of(self.panels["shape"].finding.test)(sample)).item()
            <= level.alpha * (level.reject or _UNSEEN)
        )

    def take_the_shape(self) -> None:
        """Rows that were set aside are judged again here: they may be the end of a long tail."""
        kinds = [cause.kind for cause, _ in self.found]
        aside = kinds.index("outliers") if "outliers" in kinds else None
        shapes = []
        if (
            "shape" in self.panels
            and not {"heap", "extra zeros"} & set(kinds)
            and self._shape_fails()
        ):
            shapes = list(self._shapes(explained=len(kinds) > (aside is not None)))
        if aside is None:
            self.found += [(cause, None) for cause in shapes]
            return
        (cause, repair), used = self.found[aside], self.peeled.used
        wild = next((each for each in shapes if each.kind == "outliers"), None)
        needed = aside in self.passed_after.values() or len(kinds) == 1
        if wild is not None and self._shape_fails(used):
            strength = self._shape_evidence(self._as_normal_sample(used))
            self.found += [(replace(c, strength=strength), None) for c in shapes if c is not wild]
        elif wild is None and shapes:
            wild = shapes[0]
        elif wild is None:
            wild = replace(self._outliers(self.peeled, 0), kind="outliers" * needed)
        strength = cause.strength if wild.kind == "outliers" else max(cause.strength, wild.strength)
        self.found[aside] = (
            replace(wild, strength=strength, rivals=wild.rivals + cause.rivals),
            repair,
        )

    def _shapes(self, explained: bool) -> Iterator[Cause]:
        peeled = self.peeled.residuals if self._repaired else None
        shape = features.shape_of_residuals(self.finding, peeled, explained=explained)
        strength = self._shape_evidence(self._as_normal_sample())
        dispersed = any(cause.kind.endswith("dispersion") for cause, _ in self.found)
        for place, feature in enumerate(shape.features):
            # Counts with another variance have another skewness and kurtosis too.
            if not (
                dispersed and self.layout.fit.model.traits.discrete and feature.name != "outliers"
            ):
                rivals = [
                    Cause("shape", features.kind_of(name)) for name in shape.rivals[:1] if not place
                ]
                cause = self._shape_cause(shape, feature, strength / (1 + place))
                yield replace(cause, rivals=tuple(rivals))

    def _shape_cause(self, shape: features.Shape, feature: Any, strength: float) -> Cause:
        cause = Cause("shape", features.kind_of(feature.name), strength=strength, shape=shape)
        return self._at(cause, feature.rows)

    def _outliers(self, peeled: Peeled, strength: float) -> Cause:
        rows = np.flatnonzero(~peeled.used)
        farthest = rows[np.argsort(-np.abs(peeled.residuals[rows]))]
        return self._at(
            Cause("shape", "outliers", strength=strength), self.layout.positions[farthest]
        )

    def _at(self, cause: Cause, positions: Ints) -> Cause:
        rows = self.layout.request.data.observations
        labels = rows.positions[positions] if rows.labels is None else rows.labels[positions]
        return replace(cause, positions=positions, rows=tuple(dict.fromkeys(labels.tolist())))

    def take_any_shape(self) -> None:
        """The shape fails with no clear feature. The moment that departs most stands for it."""
        sample = self._as_normal_sample()
        skewness, kurtosis = (each.item() for each in moments.shape(sample))
        scores = {
            ("shape", "skew"): abs(skewness) / math.sqrt(6),
            ("shape", "long tails" if kurtosis > 3 else "short tails"): abs(kurtosis - 3)
            / math.sqrt(24),
        }
        self.found.append((Cause(*max(scores, key=scores.__getitem__)), None))

    def causes(self) -> list[Cause]:
        found = [cause for cause, _ in self.found]
        order = sorted(
            (k for k, cause in enumerate(found) if cause.kind), key=lambda k: -found[k].strength
        )
        named = {_named(cause) for cause in found}
        blamed = {found[k].assumption for k in order}
        through = {name: self.passed_after.get(name) for name in self.failed if name not in blamed}
        causes = []
        for k in order:
            others = self.start
            for place, (cause, repair) in enumerate(self.found):
                if repair is not None and (place != k or cause.assumption == "shape"):
                    others = repair.apply(others)
            rivals = {_named(r): r for r in reversed(found[k].rivals) if _named(r) not in named}
            side = (
                n for n, by in through.items() if by == k or (by not in order and k == order[0])
            )
            residuals = (
                self.finding.sample.in_row_order[0] if others is self.start else others.residuals
            )
            causes.append(
                replace(
                    found[k],
                    rivals=tuple(reversed(rivals.values())),
                    side_effects=tuple(side),
                    residuals=residuals,
                )
            )
        return causes


def _named(cause: Cause) -> tuple[Any, ...]:
    return cause.kind, cause.columns


def find_causes(layout: Layout, panels: Mapping[str, Panel]) -> list[Cause]:
    """Of a model that is rejected. At least one, and the strongest first."""
    peeling = Peeling(layout, panels)
    peeling.take_a_heap()
    while len(peeling.found) < _MOST_CAUSES and peeling.take_the_likeliest():
        pass
    peeling.take_the_dispersion()
    peeling.take_the_shape()
    if not peeling.found:
        peeling.take_any_shape()
    return peeling.causes()
