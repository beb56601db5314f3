"""A small panel for each column that one test looks along."""

from typing import Any

from nullbands.core.diagnosis.checks import Check, checks_of
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.inference.finding import examine
from nullbands.core.inference.request import Request
from nullbands.core.inference.verdict import Confidence
from nullbands.core.statistics.curves import Curve, curve_test
from nullbands.core.statistics.entry import Statistic
from nullbands.core.wording.caption import joined
from nullbands.plots.check_plot import CheckPlot
from nullbands.plots.drawing.axes import alarm_color, frame_panel
from nullbands.plots.panel_figure import PanelFigure
from nullbands.plots.trend import TrendPlot

_MOST_NAMED = 4


class CheckGrid(PanelFigure):
    """The panels share one band test, so a curve lies outside exactly when it rejects."""

    _panel_inches, _shares_y = (3.0, 2.5), True
    _topic = "Trend"
    _panel_kind: type[CheckPlot] = TrendPlot

    def _test_on(self, layout: Layout) -> Statistic:
        raise NotImplementedError

    def _name_of(self, check: Check) -> Any:
        """Of its panel."""
        return (*check.columns, check.axis.name)[0]

    def _examine(self, request: Request, confidence: Confidence, xscale: str = "auto") -> None:
        layout = Layout.of(request)
        test = curve_test("trend", Curve()) if layout is None else self._test_on(layout)
        self._conclude(
            request, test, None if layout is None else examine(request, test), confidence
        )
        if self._finding is None:
            return
        checks, places = checks_of(self._finding, self._levels[0]), dict[Any, list[int]]()
        for place, check in enumerate(checks):
            places.setdefault(self._name_of(check), []).append(place)
        for name, among in places.items():
            panel = self._panel_kind._of_finding(
                request, self._finding, self._levels, self.confidence
            )
            panel._headed, panel._tolerance = True, self._tolerance
            self.panels[name] = panel._showing(checks, xscale, among)

    def _failed_in_words(self) -> str:
        names = list(map(str, self.failed))
        more = len(names) - _MOST_NAMED + 1
        return joined([*names[: _MOST_NAMED - 1], f"{more} more"] if more > 1 else names)

    def _seen(self) -> str:
        if not self.reject:
            return "Every curve stays inside its band"
        return f"The curve leaves its band for {self._failed_in_words()}"

    def _verdict(self) -> str:
        return f"departs for {self._failed_in_words()}" if self.reject else "no departure detected"

    def _briefer(self) -> list[str]:
        return [f"{self._topic}: {self._verdict()}"]

    def _heading(self, verdict: str) -> str:
        name = self._request.data.name
        return f"{self._topic}{'' if name is None else f' of {name}'}: {verdict}"

    @property
    def _sentences(self) -> list[str]:
        lines = [f"{name}: {self.panels[name]._pvalue_words()}." for name in self.failed]
        return [f"{self._heading(self._outcome())}.", *lines]

    def _draw(self, kwargs: dict[str, Any], titled: bool) -> None:
        super()._draw(kwargs, titled)
        for panel in self.panels.values():
            panel.ax_.yaxis.label.set_visible(panel.ax_.get_subplotspec().is_first_col())
            if titled and panel.reject:
                frame_panel(panel.ax_, alarm_color(panel.outside_points_))
