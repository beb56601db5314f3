"""From the checks that fail to their causes: take the likeliest fault out, and test again.

Trend, spread, order and outliers compete by the likelihood that each gains. Dispersion and shape
come last, since every other fault moves them.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from nullbands.core.arrays import Floats, Ints
from nullbands.core.calibration.calibrate import tabled
from nullbands.core.calibration.composite import function_of
from nullbands.core.diagnosis import features, repairs
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.checks import Panel
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.peeled import Peeled
from nullbands.core.diagnosis.repairs import Repair
from nullbands.core.diagnosis.suspects import UNSEEN, Step, Suspect, candidates, suspects_in
from nullbands.core.sample import Sample
from nullbands.core.statistics import moments
from nullbands.core.statistics.bands import QQ
from nullbands.core.statistics.registry import REGISTRY
from nullbands.core.statistics.tolerance import tolerant

_MOST_CAUSES = 6
_NEARLY_AS_LIKELY = math.log(10)
# Shares of a fault's strength. A repair is nearly exact for least squares alone.
_LEFT_BY_LEAST_SQUARES, _LEFT, _LEFT_OF_ITS_KIND = 0.03, 0.1, 0.3
_CLEAR = 2.5  # a gain in log likelihood
_ANY = Cause("shape", "")  # of those that are judged last


@runtime_checkable
class TakesCausesOut(Protocol):
    def less_causes(self, sample: Sample, terms: Floats, checks: Collection[str]) -> Sample:
        """Refitted with these rows as further terms, and allowing for what these checks found."""


def find_causes(layout: Layout, panels: Mapping[str, Panel]) -> list[Cause]:
    """Of a model that is rejected. At least one, and the strongest first."""
    peeling = _Peeling(layout, panels)
    peeling.take_a_heap()
    while len(peeling.steps) < _MOST_CAUSES and peeling.take_the_likeliest():
        pass
    peeling.take_the_dispersion()
    peeling.take_the_shape()
    return list(peeling.causes())


class _Peeling:
    def __init__(self, layout: Layout, panels: Mapping[str, Panel]) -> None:
        self.layout, self.panels, self.traits = layout, panels, layout.fit.model.traits
        self.finding = next(iter(panels.values())).finding
        self.failed = [name for name, panel in panels.items() if panel.level.reject]
        checks = (check for panel in panels.values() for check in panel.checks)
        centred = any(check.form == "mean" and not check.tested for check in checks)
        self.start = self.left = Peeled.of(layout, self.finding.sample, centred)
        self.zeros = features.extra_zeros(self.finding)
        self.steps: list[Step] = []
        self.suspects = list(suspects_in(layout, panels.values(), None))

    def _take(self, step: Step) -> None:
        failing = self._failing()
        self.steps.append(step)
        if step.repair is not None:
            self.left = step.repair.apply(self.left)
        sample = None if self.left is self.start else self.left.as_sample(self.finding.sample)
        if isinstance(model := self.layout.fit.model, TakesCausesOut):
            terms = np.reshape(self.left.added, (-1, len(self.left.used)))
            checks = {step.cause.check.name for step in self.steps if step.cause.check}
            sample = model.less_causes(self.finding.sample, terms, checks)
        answered = {key for step in self.steps for key in step.answers}
        found = suspects_in(self.layout, self.panels.values(), sample)
        self.suspects = [suspect for suspect in found if suspect.key not in answered]
        step.mends = failing - self._failing()

    def _failing(self) -> set[str]:
        return {suspect.check.assumption for suspect in self.suspects if suspect.outside}

    def _dispersion(self) -> Suspect | None:
        return next((s for s in self.suspects if s.probe.form == "dispersion"), None)

    def _least_strength(self, cause: Cause) -> float:
        """No repair is exact. A weaker cause than this may be what the earlier ones left behind."""
        linear = self.traits.standardized and not self.traits.fitted_hold_errors
        left = _LEFT_BY_LEAST_SQUARES if linear else _LEFT
        shares = [
            step.cause.strength * (_LEFT_OF_ITS_KIND if _overlap(step.cause, cause) else left)
            for step in self.steps
            if step.cause.kind != "outliers"
        ]
        return max(_CLEAR, *shares) if shares else -math.inf

    def take_a_heap(self) -> None:
        """A floor or a ceiling fakes a curve and a fan, which no repair of either would mend."""
        if self.traits.identical or "shape" not in self.panels or self.failed == ["order"]:
            return
        if (heaps := features.heaped_responses(self.finding)) is not None and heaps.edge:
            heaped = np.isin(self.layout.positions, heaps.rows)
            gain = 2.0 * len(heaps.rows)  # each stands at one value, and might have had any
            repair = Repair(gain, lambda left: left.uncensored(heaped, heaps.edge))
            self._take(Step(self._feature(features.Shape((heaps,)), heaps, gain), repair))

    def take_the_likeliest(self) -> bool:
        if not self._failing() and (self.steps or "shape" not in self.failed):
            return False
        suspects = [s for s in self.suspects if s is not self._dispersion()]
        dispersed = self.traits.discrete and (one := self._dispersion()) and one.outside
        if dispersed or ("shape" in self.failed and self.zeros):
            # The variance of overdispersed or inflated counts is wrong unevenly.
            suspects = [s for s in suspects if s.check.assumption != "spread"]
        steps = list(candidates(self.layout, suspects, self.left))
        may_stray = self.left.used.all() and "shape" in self.panels
        if may_stray and (wild := repairs.outliers(self.left)) is not None and wild.gain > 0:
            steps.append(Step(self._outliers(wild.apply(self.left), wild.gain), wild))
        steps = [step for step in steps if step.cause.strength > self._least_strength(step.cause)]
        if not steps:
            return False
        best, *others = sorted(steps, key=lambda step: -step.cause.strength)
        least = best.cause.strength - _NEARLY_AS_LIKELY
        rivals = tuple(other.cause for other in others if other.cause.strength > least)
        best.answers.update(*(o.answers for o in others if _name(o.cause) == _name(best.cause)))
        self._take(replace(best, cause=replace(best.cause, rivals=rivals)))
        return True

    def take_the_dispersion(self) -> None:
        """Where the model fixes the variance, a wrong one is the likeliest fault of the shape."""
        unexplained = self.traits.fixes_variance or self.traits.discrete
        unexplained &= all(step.cause.kind == "outliers" for step in self.steps)
        if unexplained and "trend" not in self.panels:
            mean = float(self.finding.sample.in_row_order.mean())
            if (
                gain := len(self.left.used) * mean**2 / 2
            ) > 2 * _CLEAR and not self.traits.discrete:
                effect = np.full(len(self.left.used), mean)
                repair = Repair(gain, lambda left: left.with_terms(effect[None]))
                self._take(Step(Cause("trend", "bias", strength=gain, effect=effect), repair))
        suspect, squares = self._dispersion(), self.left.squares[self.left.used]
        taken = [step.cause for step in self.steps if step.cause.kind != "outliers"]
        if self._one_sample_has_no_spread_of_its_own() and all(
            c.assumption == "order" for c in taken
        ):
            unexplained, squares = True, self.start.squares[self.left.used]  # no order changes it
        variance = float(squares.mean()) + 1e-16
        gain = len(squares) / 2 * (variance - 1 - math.log(variance))
        if unexplained:  # there may be no check of it
            least = _CLEAR + len(self.steps) + sum(cause.strength for cause in taken)
            fails = gain > least or bool(suspect and suspect.outside)
        else:
            fails = bool(suspect and suspect.outside and gain > self._least_strength(_ANY))
        spread = {s.key for s in self.suspects if s.check.assumption == "spread"}
        zeros = self.zeros if fails or self._shape_fails() else None
        if zeros is not None:
            own = zeros.seen * (math.log(zeros.seen / (zeros.expected + 1e-9)) - 1) + zeros.expected
            own = own if zeros.overdispersed else max(own, gain)
            self._take(Step(self._feature(features.Shape((zeros,)), zeros, own), None, spread))
        if fails and (zeros is None or zeros.overdispersed):
            usual = 1.0 if suspect is None else suspect.centre[0] ** 2
            kind = "overdispersion" if variance > usual else "underdispersion"
            sds, check = np.full(len(self.left.used), variance**0.5), suspect and suspect.check
            cause = Cause("spread", kind, strength=gain, check=check, effect=sds)
            self._take(Step(cause, Repair(gain, lambda left: left.divided(sds)), spread))

    def _one_sample_has_no_spread_of_its_own(self) -> bool:
        """As under an exponential, whose one parameter is spent on the mean."""
        null = self.layout.fit.model.description
        rigid = self.traits.fixes_variance or len(null.names) - len(null.known) == 1
        return self.traits.identical and rigid and "shape" in self.failed

    def _shape_fails(self, rows: Any = slice(None)) -> bool:
        """After a repair the residuals are no longer the model's, and the normal's table serves."""
        if self.left is self.start or "shape" not in self.panels:
            return "shape" in self.failed
        sample, panel = self.left.as_normal_sample(rows), self.panels["shape"]
        table = tabled(REGISTRY["qq"], "", sample.n)
        if panel.finding.test.name == "envelope":  # its null is not the normal
            return False
        if table is None or _evidence(sample) < self._least_strength(_ANY):
            return False
        test = tolerant(REGISTRY["qq"], getattr(panel.finding.test.function, "tolerance", None))
        pvalue = table.pvalue(function_of(test)(sample)).item()
        return bool(pvalue <= panel.level.alpha * (1 if panel.level.reject else UNSEEN))

    def take_the_shape(self) -> None:
        """Rows that were set aside are judged again here: they may be the end of a long tail."""
        aside = next((step for step in self.steps if step.cause.kind == "outliers"), None)
        others = [step for step in self.steps if step is not aside]
        named = any(step.cause.assumption == "shape" for step in others)
        shapes = list(self._shapes(bool(others))) if not named and self._shape_fails() else []
        if aside is None:
            self.steps += map(Step, shapes if shapes or others else [self._farthest_moment()])
        elif shapes:
            wild = next((cause for cause in shapes if cause.kind == "outliers"), shapes[0])
            if wild.kind == "outliers" and self._shape_fails(self.left.used):
                rest = _evidence(self.left.as_normal_sample(self.left.used))
                self.steps += [Step(replace(c, strength=rest)) for c in shapes if c is not wild]
            strength = max(aside.cause.strength, wild.strength * (wild.kind != "outliers"))
            rivals = wild.rivals * (not aside.mends) + aside.cause.rivals
            aside.cause = replace(wild, strength=strength, rivals=rivals)
        elif others and not aside.mends:
            self.steps = others

    def _shapes(self, explained: bool) -> Iterator[Cause]:
        peeled = None if self.left is self.start else self.left.residuals
        shape = features.shape_of_residuals(self.finding, peeled, explained=explained)
        strength = _evidence(self.left.as_normal_sample())
        dispersed = any(step.cause.kind.endswith("dispersion") for step in self.steps)
        rivals = tuple(Cause("shape", features.kind_of(name)) for name in shape.rivals[:1])
        for place, feature in enumerate(shape.features, 1):
            # Counts with another variance have another skewness and kurtosis too.
            if feature.name == "outliers" or not (dispersed and self.traits.discrete):
                cause = self._feature(shape, feature, strength / place)
                yield replace(cause, rivals=rivals * (place == 1))

    def _farthest_moment(self) -> Cause:
        """For a shape that fails with no clear feature."""
        skewness, kurtosis = (each.item() for each in moments.shape(self.left.as_normal_sample()))
        tails = "long tails" if kurtosis > 3 else "short tails"
        return Cause("shape", "skew" if 2 * abs(skewness) > abs(kurtosis - 3) else tails)

    def _feature(self, shape: features.Shape, feature: Any, strength: float) -> Cause:
        cause = Cause("shape", features.kind_of(feature.name), strength=strength, shape=shape)
        return self._at(cause, feature.rows)

    def _outliers(self, peeled: Peeled, strength: float) -> Cause:
        rows = np.flatnonzero(~peeled.used)
        farthest = self.layout.positions[rows[np.argsort(-np.abs(peeled.residuals[rows]))]]
        return self._at(Cause("shape", "outliers", strength=strength), farthest)

    def _at(self, cause: Cause, positions: Ints) -> Cause:
        rows = self.layout.request.data.observations
        labels = rows.positions[positions] if rows.labels is None else rows.labels[positions]
        return replace(cause, positions=positions, rows=tuple(dict.fromkeys(labels.tolist())))

    def causes(self) -> Iterator[Cause]:
        ranked = sorted(self.steps, key=lambda step: -step.cause.strength)
        names, blamed = {_name(s.cause) for s in ranked}, {s.cause.assumption for s in ranked}
        mended_by = {name: step for step in self.steps for name in step.mends}
        side_effects = [name for name in self.failed if name not in blamed]
        for step in ranked:
            left = self.start
            for other in self.steps:
                if other.repair and (other is not step or step.cause.assumption == "shape"):
                    left = other.repair.apply(left)
            rivals: dict[Any, Cause] = {}
            for rival in step.cause.rivals:
                rivals.setdefault(_name(rival), rival)
            yield replace(
                step.cause,
                rivals=tuple(rival for name, rival in rivals.items() if name not in names),
                side_effects=tuple(n for n in side_effects if mended_by.get(n, ranked[0]) is step),
                residuals=left.residuals,
            )


def _name(cause: Cause) -> tuple[Any, ...]:
    return cause.kind, cause.columns


def _overlap(first: Cause, second: Cause) -> bool:
    """Whether a repair of the first is likely to leave something like the second."""
    if first.kind == "volatility":  # each row's variance is only guessed
        return second.assumption in ("shape", "spread")
    along_fitted = any(cause.check and cause.check.fitted for cause in (first, second))
    return first.assumption == second.assumption and along_fitted


def _evidence(sample: Sample) -> float:
    """Against a normal shape. The least pointwise level of a normal sample is about e^-3."""
    return -math.log(QQ(sample).item()) - 3
