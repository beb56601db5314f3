"""The keywords that plot functions pass on, so that editors can complete and check them."""

from typing import Any, Literal, TypedDict

from matplotlib.axes import Axes

from nullbands.core.calibration.simulation import SimulationOptions
from nullbands.core.inference.request import CalibrationOptions, NanPolicy, Options
from nullbands.core.inference.verdict import Confidence
from nullbands.core.inputs.recording import Resolution
from nullbands.plots.drawing.style import Keywords


class _Points(TypedDict, total=False):
    """The usual ones of `Axes.scatter`, and those of `Axes.plot` that stand for them."""

    alpha: Any
    c: Any
    clip_on: bool
    cmap: Any
    color: Any
    ec: Any
    edgecolor: Any
    edgecolors: Any
    facecolor: Any
    facecolors: Any
    fc: Any
    gid: str
    label: Any
    linewidth: Any
    linewidths: Any
    lw: Any
    marker: Any
    markeredgecolor: Any
    markeredgewidth: float
    markerfacecolor: Any
    markersize: float
    mec: Any
    mew: float
    mfc: Any
    ms: float
    norm: Any
    picker: Any
    rasterized: bool
    s: Any
    vmax: float
    vmin: float
    zorder: float


class Drawing(_Points, total=False):
    annotate: bool | Literal["p"]
    identify: int | None
    thin: bool
    band_kws: Keywords | None
    line_kws: Keywords | None
    outside_kws: Keywords | None


class _OfAny(TypedDict, total=False):
    data: Any
    confidence: Confidence


class _OnAxes(_OfAny, total=False):
    ax: Axes | None
    errors: Literal["raise", "warn"]


class FigureKeywords(_OfAny, Options, Drawing): ...


class PlotKeywords(_OnAxes, Options, Drawing): ...


class BandKeywords(PlotKeywords, total=False):
    tolerance: float | None


class MatrixKeywords(_OnAxes, CalibrationOptions, Drawing): ...


class PValueKeywords(MatrixKeywords, total=False):
    resolution: Resolution
    pointwise: bool


class PlaneKeywords(PlotKeywords, total=False):
    alternative: Literal["two-sided", "greater", "less"]


class TwoSampleKeywords(_OnAxes, SimulationOptions, Drawing, total=False):
    nan_policy: NanPolicy
    method: Literal["auto", "exact", "simulate"]


class OfKind(TypedDict, total=False):
    """The options that only some kinds of plot have."""

    test: str
    alternative: Literal["two-sided", "greater", "less"]
    pointwise: bool | str
    detrend: bool
    log: bool
    horizontal: bool
    cloud: bool | int
    landmarks: bool
    against: Any
    lags: int | None
    order: Any
    within: Any
    squared: bool
    tolerance: float | None
    xscale: str


class FacetKeywords(OfKind, Options, Drawing): ...


# All that go to a plot's class, and not to its `plot` method.
COMPUTING = {*Options.__annotations__, *OfKind.__annotations__, *_OnAxes.__annotations__} - {"ax"}
DRAWING = {*Drawing.__annotations__, "ax", "figure"}
