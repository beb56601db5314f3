"""A plot for each subset of the data, on a seaborn FacetGrid."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, Unpack

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D

from nullbands.core.help import documented
from nullbands.core.inference.verdict import Confidence, read_confidence
from nullbands.core.messages import UnusableSample, check_choice, collecting_warnings, listed, warn
from nullbands.core.wording import caption as captions
from nullbands.plots.acf import AutocorrelationPlot
from nullbands.plots.base import Plot, SamplePlot
from nullbands.plots.drawing.axes import titles_of
from nullbands.plots.drawing.fitted_text import fit_text
from nullbands.plots.drawing.literal import LiteralText, make_legend_literal, make_literal
from nullbands.plots.fowlkes import FowlkesMPPlot
from nullbands.plots.functions import split_keywords
from nullbands.plots.keywords import FacetKeywords
from nullbands.plots.long_form import VARIABLE, is_wide, long_form
from nullbands.plots.msp import MSPPlot
from nullbands.plots.pp import PPBandPlot
from nullbands.plots.qq import QQBandPlot
from nullbands.plots.skew_kurt import SkewKurtDiagram
from nullbands.plots.sp import HorizontalSPPlot
from nullbands.plots.spread import SpreadPlot
from nullbands.plots.t3 import T3Plot
from nullbands.plots.trend import TrendPlot

_KINDS: dict[str, Any] = {
    "msp": MSPPlot,
    "qq": QQBandPlot,
    "sp": HorizontalSPPlot,
    "pp": PPBandPlot,
    "fowlkes": FowlkesMPPlot,
    "skew_kurt": SkewKurtDiagram,
    "t3": T3Plot,
    "trend": TrendPlot,
    "spread": SpreadPlot,
    "acf": AutocorrelationPlot,
}
_OWN_UNITS = ("qq", "trend", "spread")  # whose axes subsets do not share


class PlotGrid(sns.FacetGrid):
    """A FacetGrid that keeps its plots, and draws the user's words as they were typed."""

    plots: dict[tuple[Any, ...], SamplePlot]

    @property
    def reject(self) -> bool:
        """Whether any point in any panel lies outside its band."""
        return any(plot.reject for plot in self.plots.values())

    def caption(self) -> str:
        """Sentences for under the figure. Each of `plots` also has a caption of its own."""
        tested = [plot for plot in self.plots.values() if not plot._is_empty]
        if not tested:
            return next(iter(self.plots.values())).caption()
        first = tested[0]
        outcomes = captions.outcomes([p.reject for p in tested], first._title, first.confidence)
        return f"{first._described([plot.result for plot in tested])} {outcomes}"

    def set_titles(self, *args: Any, **kwargs: Any) -> Self:
        super().set_titles(*args, **kwargs)
        for ax in self.axes.flat:
            for text in [*titles_of(ax), *ax.texts]:  # the latter hold titles in the margin
                if text not in ax.texts or not isinstance(text, LiteralText):
                    make_literal(text)
        return self


@documented(
    Plot.plot, QQBandPlot, HorizontalSPPlot, SkewKurtDiagram, TrendPlot, AutocorrelationPlot
)
def facet_plot(
    data: Any,
    *,
    x: Any = None,
    kind: str = "msp",
    col: Any = None,
    row: Any = None,
    hue: Any = None,
    col_wrap: int | None = None,
    confidence: Confidence = 0.95,
    familywise: bool = False,
    col_order: Sequence[Any] | None = None,
    row_order: Sequence[Any] | None = None,
    hue_order: Sequence[Any] | None = None,
    palette: Any = None,
    height: float = 3.2,
    aspect: float = 1.15,
    facet_kws: Mapping[str, Any] | None = None,
    **kwargs: Unpack[FacetKeywords],
) -> PlotGrid:
    """Test and draw each subset of a table in a panel of its own.

    A subset that cannot be tested leaves its panel empty, and one warning names all such.

    Parameters
    ----------
    data : DataFrame, mapping or 2-D array
        The table.
    x : column name or list of them, optional
        One name means long data. Several, or by default every numeric column, mean wide data:
        their names form a variable called "variable", which goes to `col` or else `row` unless
        you place it.
    kind : {"msp", "qq", "sp", "pp", "fowlkes", "skew_kurt", "t3", "trend", "spread", "acf"}
        The plot in each panel. A point outside its band rejects the null for that subset.
    col, row, hue : column name, optional
        Variables that define the subsets.
    col_wrap, col_order, row_order, hue_order, palette, height, aspect
        The grid's layout and colours, passed to `seaborn.FacetGrid`.
    familywise : bool, default False
        Hold the level over all k subsets together, by drawing each band at confidence^(1/k).
        This is exact for independent subsets.
    facet_kws : dict, optional
        Other arguments of `seaborn.FacetGrid`, such as `sharey` or `hue_kws`.
    test : str, optional
        The test to draw; by default that of the `kind`. Like the options up to `xscale`, it is for
        the kinds that have it.

    Returns
    -------
    seaborn.FacetGrid
        With two more attributes: `plots`, keyed by the subset's (row, col, hue) values, as far
        as those are used; and `reject`, whether any of them rejects.

    Examples
    --------
    >>> import numpy as np
    >>> from nullbands import facet_plot
    >>> rng = np.random.default_rng(0)
    >>> table = {"a": rng.normal(size=80), "b": rng.exponential(size=80)}
    >>> grid = facet_plot(table, familywise=True)
    >>> {key: plot.reject for key, plot in grid.plots.items()}
    {('a',): False, ('b',): True}
    """
    check_choice("kind", kind, _KINDS)
    confidences = read_confidence(confidence)
    facets = {"row": row, "col": col, "hue": hue}
    options, drawing = split_keywords(kwargs)
    shared = kind not in _OWN_UNITS
    layout: dict[str, Any] = {"sharex": shared, "sharey": shared, "col_wrap": col_wrap}
    layout |= {"row_order": row_order, "col_order": col_order, "hue_order": hue_order}
    layout |= {"palette": palette, "height": height, "aspect": aspect, **(facet_kws or {})}
    for key in {"data", *facets} & set(layout):
        raise TypeError(f"Pass {key} to facet_plot itself, not within facet_kws.")
    table, column, facets = long_form(data, x, facets, options)
    if layout["col_wrap"] is not None and facets["row"] is not None:
        raise ValueError("col_wrap cannot be combined with row.")
    used = {role: name for role, name in facets.items() if name is not None}
    orders = {role: _levels(table[name], layout[f"{role}_order"]) for role, name in used.items()}
    looks = _hue_looks(orders.get("hue"), layout["palette"], layout.get("hue_kws") or {})

    def make(subset: pd.DataFrame) -> SamplePlot:
        # The column that wide data were stacked into has no name of the user's.
        sample = subset[column].rename(None if is_wide(x) else column)
        plot: SamplePlot = _KINDS[kind](
            sample, data=subset, confidence=confidences, errors="warn", **options
        )
        return plot

    plots = _compute(make, table, used, orders)
    if familywise:
        tested = sum(not np.isnan(plot.pvalue) for plot in plots.values())
        for plot in plots.values():
            plot._joint = confidences[0]
            plot._set_result(plot.result, tuple(c ** (1 / max(tested, 1)) for c in confidences))

    layout |= {f"{role}_order": order for role, order in orders.items()}
    grid = PlotGrid(table, **used, **layout)
    grid.plots = plots
    try:
        grid.set_titles(
            **{f"{r}_template": f"{{{r}_name}}" for r in ("row", "col") if facets[r] == VARIABLE}
        )
        for ax in grid.axes.flat:
            for title in titles_of(ax):
                fit_text(title, title.get_text(), ax)
        _draw(grid, orders, [drawing | look for look in looks], hue)
    except BaseException:
        import matplotlib.pyplot as plt

        plt.close(grid.figure)
        raise
    return grid


def _levels(values: "pd.Series[Any]", given: Sequence[Any] | None) -> list[Any]:
    """Ordered as seaborn orders them."""
    if given is not None:
        return list(given)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return list(values.cat.categories)
    levels = values.dropna().unique().tolist()
    return sorted(levels) if pd.api.types.is_numeric_dtype(values) else list(levels)


def _compute(
    make: Callable[[pd.DataFrame], SamplePlot],
    table: pd.DataFrame,
    used: dict[str, Any],
    orders: dict[str, list[Any]],
) -> dict[tuple[Any, ...], SamplePlot]:
    """Every subset's plot, before any figure exists, with all their warnings as one."""
    columns = [table[name] for name in used.values()]
    subsets: Any = table.groupby(columns, observed=True, sort=False) if used else [((), table)]
    plots = {}
    complaints: list[str] = []
    for key, subset in subsets:
        if not all(value in order for value, order in zip(key, orders.values(), strict=True)):
            continue
        place = ", ".join(
            f"{name} = {value}" for name, value in zip(used.values(), key, strict=True)
        )
        with collecting_warnings(place, complaints):
            plots[key] = make(subset)
    if all(np.isnan(plot.pvalue) for plot in plots.values()) and (complaints or not plots):
        raise UnusableSample(f"No subset can be tested. {' '.join(complaints[:3])}")
    if complaints:
        warn(" ".join(complaints))
    return plots


def _draw(
    grid: PlotGrid, orders: dict[str, list[Any]], looks: list[dict[str, Any]], hue: Any
) -> None:
    def place(key: tuple[Any, ...]) -> dict[str, int]:
        return {role: order.index(v) for (role, order), v in zip(orders.items(), key, strict=True)}

    for key in sorted(grid.plots, key=lambda key: list(place(key).values())):
        at, plot = place(key), grid.plots[key]
        ax = grid.facet_axis(at.get("row", 0), at.get("col", 0), modify_state=False)
        plot.plot(ax, **looks[at.get("hue", 0)])
    xlabel, ylabel = plot._axis_labels()
    grid.set_axis_labels(xlabel, ylabel)
    for ax in grid.axes.flat:
        for along, (label, words) in enumerate(
            ((ax.xaxis.label, xlabel), (ax.yaxis.label, ylabel))
        ):
            if label.get_text():
                fit_text(label, words, ax, along)
    grid.tight_layout()
    if orders.get("hue"):
        handles = [_legend_handle(look) for look in looks]
        # Stand-in names, since seaborn measures the legend before its texts can be made literal.
        names = [str(look["label"]) for look in looks]
        stand_ins = [str(position).ljust(len(name), "n") for position, name in enumerate(names)]
        legend_data = dict(zip(stand_ins, handles, strict=True))
        grid.add_legend(legend_data, title="n" * len(str(hue)), label_order=stand_ins)
        assert grid.legend is not None
        texts = [grid.legend.get_title(), *grid.legend.get_texts()]
        for text, name in zip(texts, [str(hue), *names], strict=True):
            text.set_text(name)
        make_legend_literal(grid.legend)


def _legend_handle(look: dict[str, Any]) -> Line2D:
    return Line2D([], [], color=look["color"], marker=look.get("marker", "o"), linestyle="")


def _hue_looks(
    levels: list[Any] | None, palette: Any, hue_kws: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """The keywords of `plot` for each level. As in seaborn, no hue counts as one level."""
    looks: list[dict[str, Any]] = [{}]
    if levels:
        pairs = zip(_hue_colors(levels, palette), levels, strict=True)
        looks = [{"color": color, "label": level} for color, level in pairs]
    for key, values in hue_kws.items():
        if not hasattr(values, "__len__") or len(values) < len(looks):
            raise ValueError(f"hue_kws[{key!r}] needs a list of {len(looks)}: one for each hue.")
        for position, look in enumerate(looks):
            look[key] = values[position]
    return looks


def _hue_colors(levels: list[Any], palette: Any) -> list[Any]:
    if isinstance(palette, Mapping):
        if missing := [level for level in levels if level not in palette]:
            raise ValueError(f"palette has no colour for {listed(missing, 'or')}.")
        return [palette[level] for level in levels]
    if palette is None and len(levels) > len(sns.color_palette()):
        palette = "husl"
    return list(sns.color_palette(palette, len(levels)))
