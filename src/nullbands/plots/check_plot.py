"""One of a test's checks, drawn as a curve in its band."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.diagnosis.checks import Check, checks_of, shown
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.diagnosis.views import for_reading
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import Confidence, Level, Sides
from nullbands.core.messages import check_choice
from nullbands.core.statistics.curves import Curve, curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.plots.curve_plot import CurveInBand
from nullbands.plots.drawing.stretch import XSCALES


class CheckPlot(CurveInBand):
    """The usual check, or the one furthest outside; and after it the dispersion, if that is one."""

    _name: str
    _xscale = "auto"
    _first: Check | None = None  # to draw in place of the furthest
    _among: Sequence[int] | None = None  # its own checks, where other panels share the test

    def _examine_curve(
        self,
        request: Request,
        make: Callable[[Layout], Statistic],
        confidence: Confidence,
        errors: str,
    ) -> None:
        check_choice("xscale", self._xscale, XSCALES)
        test = None
        with self._excusing(errors):
            layout = Layout.of(request)
            test = None if layout is None else make(layout)
        if test is not None:
            self._examine(request, test, confidence, errors)
        else:
            self._leave_untested(request, curve_test(self._name, Curve()), confidence)

    def _showing(
        self, checks: list[Check], xscale: str, among: Sequence[int] | None = None
    ) -> Self:
        """As a panel of a figure, which has the checks at the first level already."""
        check_choice("xscale", xscale, XSCALES)
        self._checks, self._xscale, self._among = checks, xscale, among
        return self

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._request, self._found.fit)

    @cached_property
    def _checks(self) -> list[Check]:
        return checks_of(self._found, self._levels[0])

    @property
    def _own(self) -> list[Check]:
        return [self._checks[place] for place in self._among or range(len(self._checks))]

    @property
    def pvalue(self) -> Any:
        """The test's p-value."""
        return min(check.pvalue for check in self._own) if self._among else self.result.pvalue

    @property
    def reject(self) -> Any:
        """Whether the curve lies outside the band, which is ``pvalue <= 1 - confidence``."""
        return any(check.outside for check in self._own) if self._among else super().reject

    def _drawn_at(self, level: Level) -> list[Check]:
        checks = self._checks if level == self._levels[0] else checks_of(self._found, level)
        first = self._first or shown(self._own)
        plain = "size lags" if first.form == "size decay" else "levels"
        points = (c for c in self._own if c.form == plain and c.axis.name == first.axis.name)
        first = next((c for c in points if c.outside), first)  # they say more than their curve
        drawn = [first, *(c for c in self._own if c.form == "dispersion" and c is not first)]
        found = (checks[self._checks.index(check)] for check in drawn)
        return [for_reading(check, self._layout) for check in found]

    @cached_property
    def _drawn(self) -> list[Check]:
        return self._drawn_at(self._levels[0])

    @property
    def _check(self) -> Check:
        return self._drawn[0]

    def _joined(self, field: str, level: Level | None = None) -> Any:
        drawn = self._drawn if level in (None, self._levels[0]) else self._drawn_at(level)
        return np.concatenate([getattr(check, field) for check in drawn])

    def _places(self) -> Floats:
        return self._check.x

    def _heights(self) -> Any:
        return self._joined("y")

    def _centres(self) -> Any:
        return self._joined("centre")

    def _limits(self, level: Level) -> tuple[Floats, Floats]:
        return self._joined("lower", level), self._joined("upper", level)

    def _sides(self, level: Level) -> Sides:
        sides: Sides = (
            np.zeros(0, np.int8) if self._finding is None else self._joined("sides", level)
        )
        return sides
