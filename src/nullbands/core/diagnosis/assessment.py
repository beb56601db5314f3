"""All of a model's assumptions under one verdict, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

from nullbands.core.arrays import floats
from nullbands.core.diagnosis.cause import Cause
from nullbands.core.diagnosis.checks import Check, Panel, checks_of
from nullbands.core.diagnosis.cuts import HasCategories, cut_probes
from nullbands.core.diagnosis.layout import Against, Layout
from nullbands.core.diagnosis.peeling import find_causes
from nullbands.core.inference.finding import Finding, examine
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import level_of, shared_levels
from nullbands.core.inputs.axis import Axis
from nullbands.core.messages import UnusableSample, check_choice
from nullbands.core.models.base import CallsTheUser, Model
from nullbands.core.statistics.combined import JoinedPvalues, WeightedMinimum
from nullbands.core.statistics.entry import Statistic
from nullbands.core.statistics.probes import Probe
from nullbands.core.statistics.registry import resolve
from nullbands.core.statistics.tolerance import read_tolerance, tolerant

ASSUMPTIONS = ("shape", "trend", "spread", "order")
# A panel's share of the level is in inverse ratio to its handicap. No two are in a simple ratio,
# so that simulated p-values never tie.
_HANDICAPS = {"trend": 1.0, "spread": 1.9177, "order": 2.6893, "hazards": 0.6179}
_WITH_DISPERSION = {"trend": 1.5517, "spread": 1.0}  # where the spread tests the variance too
_SHAPE_HANDICAP = 2.9093


@runtime_checkable
class BringsProbes(Protocol):
    def probes(self, layout: Layout) -> Mapping[str, list[Probe] | str]:
        """For some assumptions, its own probes, or the reason why they mean nothing."""


@dataclass
class Assessment:
    """Something lies outside in some panel exactly when the one p-value rejects."""

    finding: Finding
    layout: Layout
    confidence: float
    panels: dict[str, Panel]
    left_out: dict[str, str]  # why each of the other assumptions is not tested
    declined: set[str]  # of those, the ones that the caller turned off
    tolerance: dict[str, float]

    @property
    def pvalue(self) -> float:
        return float(self.finding.result.pvalue)

    @property
    def reject(self) -> bool:
        return bool(level_of(self.finding.result, self.confidence).reject)

    @property
    def failed(self) -> list[str]:
        return [name for name, panel in self.panels.items() if panel.level.reject]

    @property
    def checks(self) -> list[Check]:
        return [check for panel in self.panels.values() for check in panel.checks if check.tested]

    @cached_property
    def causes(self) -> list[Cause]:
        """The strongest first. Empty exactly when the verdict passes."""
        return find_causes(self.layout, self.panels) if self.reject else []

    @property
    def side_effects(self) -> dict[str, Cause]:
        """For each assumption that fails only through another's fault, that fault."""
        return {name: cause for cause in self.causes for name in cause.side_effects}


def assess(
    request: Request,
    confidence: float = 0.95,
    *,
    against: Against = None,
    order: Any = None,
    lags: Any = None,
    within: Axis | None = None,
    assumptions: Any = None,
    tolerance: Any = None,
    test: str | None = None,
) -> Assessment | None:
    """None if the sample has missing values that are to propagate.

    `order` is what `Observations.steps` gives, or False.
    """
    if (layout := Layout.of(request)) is None:
        return None
    model = layout.fit.model
    own = model.probes(layout) if isinstance(model, BringsProbes) else {}
    names = list(dict.fromkeys([*ASSUMPTIONS, *own]))
    wanted, allowed = _read_assumptions(assumptions, names), read_tolerances(tolerance, names)
    axes = layout.axes(against) if {"trend", "spread"} & set(wanted) else []
    tests, left_out = {}, {}
    for name in names:
        found: list[Probe] | str
        if name not in wanted:
            found = "not among the assumptions that were asked for"
        elif name in own:
            found = own[name]
        elif name in ("shape", "spread") and model.traits.binary:
            found = "a response of 0 or 1 has no shape beyond its mean"
        elif name == "shape":
            found = []
        elif name == "order":
            found = _why_no_order(layout, order) or layout.order_probes(order, lags, within)
        elif not axes:
            found = "no fitted values vary; name a column as against"
        elif name == "spread" and isinstance(model, HasCategories):
            columns = [bins for bins in axes if not bins.fitted]
            found = cut_probes(columns or axes, model.categories) or layout.spread_probes(axes)
        elif name == "spread":
            found = layout.spread_probes(axes)
        else:
            found = layout.trend_probes(axes) or "the model gives each group a mean of its own"
        if isinstance(found, str):
            left_out[name] = found
        elif found:
            tests[name] = layout.test(name, found, allowed[name])
        else:
            tests[name] = tolerant(_shape_test(test, model), allowed[name])
    if not tests:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in left_out.items())
        raise UnusableSample(f"This model has no assumption left to test ({reasons}).")
    handicaps = _handicaps(list(tests.values()), layout.tests_dispersion)
    finding = examine(request, joint_test(list(tests.values()), layout.tests_dispersion))
    assert finding is not None
    parts = zip(tests, finding.parts, shared_levels(finding, confidence), handicaps, strict=True)
    panels = {}
    for name, part, level, handicap in parts:

        def adjusted(pvalue: float, handicap: float = handicap) -> float:
            return float(finding.calibration.pvalue(floats([handicap * pvalue])).item())

        panels[name] = Panel(name, part, level, checks_of(part, level, adjusted))
    declined = {
        name for name in names if name not in wanted or (name == "order" and order is False)
    }
    return Assessment(finding, layout, confidence, panels, left_out, declined, allowed)


def _shape_test(name: str | None, model: Model) -> Statistic:
    """A user's own residuals need not be near the distribution that they are drawn against."""
    as_given = isinstance(model, CallsTheUser) and model.traits.identical
    name = name or ("envelope" if as_given and model.traits.fixes_variance else "qq")
    check_choice("test", name, ("qq", "msp", "fowlkes", "envelope"))
    return resolve(name)


def _why_no_order(layout: Layout, order: Any) -> str:
    if order is False:
        return "order=False was passed"
    if order is None and layout.request.data.effects:
        return "the effects of groups have no order"
    if not layout.observations.in_order:
        return "CensoredData does not keep the order of its rows"
    if layout.observations.frequencies is not None:
        return "a table of frequencies has no order"
    if order is None and not layout.fit.model.traits.in_time_order and layout.sorted_by_response:
        return "the rows are sorted by the response; name a time column as order"
    return ""


def _handicaps(tests: list[Statistic], tests_dispersion: bool) -> tuple[float, ...]:
    known = _HANDICAPS | (_WITH_DISPERSION if tests_dispersion else {})
    handicaps = [known.get(test.name, _SHAPE_HANDICAP) for test in tests]
    return tuple(handicap / min(handicaps) for handicap in handicaps)


def joint_test(tests: list[Statistic], tests_dispersion: bool = False) -> Statistic:
    function = JoinedPvalues(tuple(tests), WeightedMinimum(_handicaps(tests, tests_dispersion)))
    return Statistic("model", "Joint", function, "lower", 5, "any misfit", "nullbands")


def _read_assumptions(assumptions: Any, names: list[str]) -> list[str]:
    if assumptions is None:
        return names
    wanted = list(assumptions) if isinstance(assumptions, list | tuple | set) else [assumptions]
    if not wanted:
        raise ValueError(f"assumptions is empty; name some of {names}.")
    for name in wanted:
        check_choice("assumptions", name, tuple(names))
    return wanted


def read_tolerances(tolerance: Any, names: list[str]) -> dict[str, float]:
    """One number for all the assumptions, or a mapping with some of them."""
    given = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(names, tolerance)
    for name in given:
        check_choice("a key of tolerance", name, tuple(names))
    return {name: read_tolerance(given.get(name)) for name in names}
