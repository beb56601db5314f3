"""What makes a public name of a plot: its help, its order of arguments, its function's body."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from nullbands.core.help import documented
from nullbands.core.inference.request import read_request
from nullbands.core.messages import collecting_warnings, warn
from nullbands.plots.arguments import PlotFunction, data_may_come_first
from nullbands.plots.base import Plot
from nullbands.plots.drawing.axes import own_scales, titles_of
from nullbands.plots.keywords import COMPUTING
from nullbands.plots.panel_figure import PanelFigure

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T", bound=Plot)
F = TypeVar("F", bound=PanelFigure)
C = TypeVar("C", bound=type)


def plot_class(cls: C) -> C:
    """For a class of `(x, *, data, **options)`, whose options go to `read_request`."""
    return documented(read_request)(data_may_come_first(cls))


def plot_function(cls: type[Any]) -> Callable[[Callable[P, R]], PlotFunction[P, R]]:
    """For the function that computes a `cls`, draws it and returns it."""

    def complete(function: Callable[P, R]) -> PlotFunction[P, R]:
        if function.__doc__ is not None:
            function.__doc__ = f"{inspect.getdoc(function)}\n\nReturns\n-------\n{cls.__name__}"
        return documented(cls, Plot.plot, cls.plot)(data_may_come_first(function))

    return complete


def split_keywords(kwargs: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the test, and the keywords of drawing."""
    drawing = dict(kwargs)
    if str(drawing.get("label")) == "_nolegend_":  # matplotlib's word for no label
        del drawing["label"]
    return {key: drawing.pop(key) for key in kwargs if key in COMPUTING}, drawing


def _is_mapped_by_seaborn() -> bool:
    """A grid's `map` passes nothing that says so; only the caller's module can tell."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    return next((m for m in modules if not m.startswith("nullbands.")), "").startswith("seaborn.")


def compute_and_draw(make: Callable[..., T], x: Any, kwargs: Mapping[str, Any], **own: Any) -> T:
    """The body of an axes-level function, which passes on its `locals()`."""
    options, drawing = split_keywords(kwargs)
    if not _is_mapped_by_seaborn():
        return make(x, **own | options).plot(**drawing)
    import matplotlib.pyplot as plt

    ax = drawing.pop("ax", None) or plt.gca()
    place = filter(
        None, (*(title.get_text() for title in titles_of(ax)), str(drawing.get("label", "")))
    )
    complaints: list[str] = []
    with collecting_warnings(", ".join(place), complaints):  # a tiny group must not abort a grid
        plot = make(x, **{"errors": "warn"} | own | options)
    if complaints:
        warn(" ".join(complaints))
    return plot.plot(own_scales(ax), **drawing)


def fill_figure(
    make: Callable[..., F], x: Any, kwargs: Mapping[str, Any], figure: Any, **own: Any
) -> F:
    """The same for a function that fills a whole figure."""
    options, drawing = split_keywords(kwargs)
    return make(x, **own | options).plot(figure, **drawing)
