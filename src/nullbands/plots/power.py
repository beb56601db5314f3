"""The results of a power study, as curves or as a surface."""

import math
from collections.abc import Hashable
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nullbands.core.messages import check_choice, listed, unknown
from nullbands.core.statistics.multivariate import MULTIVARIATE
from nullbands.core.statistics.registry import REGISTRY
from nullbands.core.wording.caption import joined
from nullbands.plots.drawing.axes import CaptionedAxes, captioned, drawing_on, label_axes
from nullbands.plots.drawing.levels import name_places
from nullbands.plots.drawing.literal import make_legend_literal, make_literal
from nullbands.plots.drawing.style import foreground, merged
from nullbands.plots.drawing.ticks import spacing_ticks

_MARKERS = "os^DvPX<>*h"
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
_LOG_AXIS_FROM = 8  # ratio of the largest n to the smallest
_MOST_TICKS = 9
_AXES = ("alternative", "skewness", "kurtosis", "n", "alpha")


def power_plot(
    data: pd.DataFrame,
    *,
    x: str | None = None,
    relative_to: Hashable | None = None,
    ax: Axes | None = None,
    legend: bool = True,
    **kws: Any,
) -> CaptionedAxes:
    """Draw power as curves over n or a parameter, or as a surface over skewness and kurtosis.

    Parameters
    ----------
    data : DataFrame
        From `power` or `power_envelope`: a colour and marker for each test, with a band of two
        standard errors, and a line style for each of up to four values of what is not on the axis.
        Or from `power_surface`, for one test and n: filled contours.
    x : {"n", "alternative", "alpha", "skewness", "kurtosis"}, optional
        The horizontal axis of the curves. By default, the numeric one that takes the most values.
        Alternatives that are not named by numbers are drawn as points.
    relative_to : str, optional
        Draw each other test's power minus this one's, without standard errors.
    ax : Axes, optional
        By default the current Axes.
    legend : bool, default True
        Whether to add the legend, or the surface's colour bar.
    **kws
        Properties of the curves, or of the filled contours. `color` is for a single test.

    Returns
    -------
    Axes
        Its `caption()` gives the sentences for under the figure.

    Examples
    --------
    >>> from scipy import stats
    >>> from nullbands import power, power_plot
    >>> students = {df: stats.t(df) for df in (2, 4, 8)}
    >>> ax = power_plot(power(["msp", "jarque_bera"], students, 50, n_resamples=1000))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['MSP', 'Jarque-Bera']
    >>> _ = ax.set_xlabel("Degrees of freedom")
    """
    cases = _case_columns(data)
    if x is not None:
        check_choice("x", x, cases)
    quantity = "Power"
    order = data["test"].drop_duplicates().tolist()  # so that relative_to changes no colour
    if relative_to is not None:
        data = _difference(data, relative_to, cases)
        quantity = f"Power minus that of {_title(relative_to)}"
    counts = {name: data[name].nunique() for name in cases}
    with drawing_on(ax) as axes, spacing_ticks(axes):
        if x is None and min(counts.get("skewness", 0), counts.get("kurtosis", 0)) > 1:
            _draw_surface(axes, data, quantity, relative_to is not None, legend, kws)
            return captioned(axes, _caption(data, quantity, "over skewness and kurtosis"))
        curved = [name for name in cases if counts[name] > 1 and _is_numeric(data[name])]
        x = x or max(curved or cases, key=counts.__getitem__)
        others = [name for name in cases if name != x and counts[name] > 1]
        handles = _draw_curves(axes, data, x, others, order, kws)
        along = {"n": "Sample size", "alpha": "Level"}.get(x, x.capitalize())
        label_axes(axes, along, quantity)
        if relative_to is None:
            axes.set_ylim(0, 1.02)
        else:
            axes.axhline(0, color=foreground(), linewidth=0.6, zorder=1)
        if legend:
            _add_legend(axes, handles)
    errors = " Bands and bars reach two standard errors each way." * ("se" in data)
    return captioned(axes, _caption(data, quantity, f"by {along.lower()}") + errors)


def _caption(data: pd.DataFrame, quantity: str, along: str) -> str:
    tests, fixed = data["test"].unique(), data.loc[:, data.nunique() == 1].iloc[0]
    settings = [f"n = {fixed['n']:,}"] if "n" in fixed else []
    settings += [f"at the {100 * fixed['alpha']:.3g}% level"] if "alpha" in fixed else []
    return (
        f"{quantity}, {along}, for {joined(map(_title, tests))}"
        + f" ({', '.join(settings)})" * bool(settings)
        + ". Power is the share of simulated samples that a test rejects."
    )


def _case_columns(data: Any) -> list[str]:
    """The columns that say which case a row is about."""
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be the DataFrame from a study, not {type(data).__name__}.")
    if missing := [name for name in ("test", "n", "power") if name not in data]:
        raise ValueError(f"data has no column {listed(missing, 'or')}; pass the result of power.")
    cases = [name for name in _AXES if name in data]
    if data.empty or data[["test", "power", *cases]].isna().to_numpy().any():
        raise ValueError("data has no rows, or has missing values.")
    if (repeated := data.duplicated(["test", *cases])).any():
        raise ValueError(
            f"The test {data['test'][repeated].iloc[0]!r} appears twice for one case. Give tests "
            "from different calls different labels."
        )
    return cases


def _is_numeric(column: "pd.Series[Any]") -> bool:
    return pd.api.types.is_numeric_dtype(column.infer_objects())


def _add_legend(ax: Axes, handles: list[Line2D]) -> None:
    place: dict[str, Any] = {"ncols": 1 + len(handles) // 9}
    if handles[0].get_linestyle() == "None":  # among points, the keys would pass for points
        low, high = ax.get_ylim()
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
        ax.set_ylim(low, high + (high - low) * (0.04 + 0.07 * math.ceil(len(handles) / 3)))
        place = {"loc": "upper center", "ncols": 3, "columnspacing": 0.8, "handletextpad": 0.1}
    labels = [str(handle.get_label()) for handle in handles]
    make_legend_literal(ax.legend(handles, labels, frameon=False, fontsize="small", **place))


def _title(test: Any) -> str:
    if test in REGISTRY:
        return REGISTRY[test].title
    return str(test).replace("_", "-").title() if test in MULTIVARIATE else str(test)


def _difference(data: pd.DataFrame, test: Hashable, cases: list[str]) -> pd.DataFrame:
    is_reference = np.array([label == test for label in data["test"]])
    if not is_reference.any():
        raise unknown("test in relative_to:", test, data["test"].unique())
    reference = data.loc[is_reference, [*cases, "power"]].rename(columns={"power": "reference"})
    paired = data.loc[~is_reference, ["test", *cases, "power"]].merge(reference, on=cases)
    if paired.empty:
        raise ValueError(f"relative_to={test!r} needs another test on the same cases.")
    return paired.assign(power=paired["power"] - paired["reference"])


def _draw_curves(
    ax: Axes, data: pd.DataFrame, x: str, others: list[str], order: list[Any], kws: dict[str, Any]
) -> list[Line2D]:
    """Return the legend's handles."""
    test_of, tests = pd.factorize(data["test"])
    style_of, styles = pd.factorize(pd.Series(_describe(data, others)))
    numeric = _is_numeric(data[x])
    if len(styles) > (len(_DASHES) if numeric else 1):
        raise ValueError(
            f"{' and '.join(others)} takes {len(styles)} values, too many to tell apart along "
            f"x={x!r}. Select fewer rows, choose another x, or draw a panel for each with "
            "seaborn's FacetGrid.map_dataframe."
        )
    place_of, places = pd.factorize(data[x])
    positions = data[x].to_numpy(dtype=float) if numeric else place_of.astype(float)
    if not numeric:
        positions += (test_of - (len(tests) - 1) / 2) * min(0.12, 0.7 / len(tests))
    rate = data["power"].to_numpy(dtype=float)
    margin = 2 * data["se"].to_numpy(dtype=float) if "se" in data else None
    if len(tests) > 1:  # FacetGrid passes one colour and label, whatever is drawn
        kws = {key: value for key, value in kws.items() if key not in ("color", "label")}

    handles = []
    for i, test in enumerate(tests):
        k = order.index(test)
        look: dict[str, Any] = {"color": f"C{k}", "marker": _MARKERS[k % len(_MARKERS)]}
        look |= {"label": _title(test), "markersize": 0.7 * mpl.rcParams["lines.markersize"]}
        for j in np.unique(style_of[test_of == i]):
            rows = np.flatnonzero((test_of == i) & (style_of == j))
            rows = rows[np.argsort(positions[rows])]
            style = merged(look | {"linestyle": _DASHES[j] if numeric else "none"}, kws, Line2D)
            (line,) = ax.plot(positions[rows], rate[rows], **style)
            if margin is not None:
                span = positions[rows], rate[rows] - margin[rows], rate[rows] + margin[rows]
                if numeric and len(rows) > 1:
                    ax.fill_between(*span, color=line.get_color(), alpha=0.2, linewidth=0)
                else:
                    ax.vlines(*span, color=line.get_color())
        key = look | {"linestyle": "-" if numeric else "none"}
        handles.append(Line2D([], [], **merged(key, kws, Line2D)))
    if len(styles) > 1:
        handles += [
            Line2D([], [], color=foreground(), linestyle=dashes, label=words)
            for dashes, words in zip(_DASHES, styles, strict=False)
        ]
    if not numeric:
        name_places(ax, [str(place) for place in places], range(len(places)))
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif x == "n":
        _mark_sizes(ax, sorted(places))
    return handles


def _describe(data: pd.DataFrame, columns: list[str]) -> list[str]:
    def words(name: str, value: Any) -> str:
        return value if isinstance(value, str) else f"{name} = {value}"

    values = [data[name].tolist() for name in columns]
    return [
        ", ".join(words(name, column[row]) for name, column in zip(columns, values, strict=True))
        for row in range(len(data))
    ]


def _mark_sizes(ax: Axes, sizes: list[int]) -> None:
    if sizes[-1] < _LOG_AXIS_FROM * sizes[0]:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        return
    ax.set_xscale("log")
    steps = (1, 2, 5) if sizes[-1] <= 1000 * sizes[0] else (1,)
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=_MOST_TICKS))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def _draw_surface(
    ax: Axes, data: pd.DataFrame, quantity: str, signed: bool, bar: bool, kws: dict[str, Any]
) -> None:
    for name in ("test", "n", "alpha"):
        if name in data and data[name].nunique() > 1:
            raise ValueError(
                f"A surface shows one {name}, and the table has {data[name].nunique()}. Select "
                "its rows, or draw a panel for each with seaborn's FacetGrid.map_dataframe."
            )
    skewness, kurtosis, rate = data[["skewness", "kurtosis", "power"]].to_numpy(dtype=float).T
    if np.linalg.matrix_rank([skewness - skewness[0], kurtosis - kurtosis[0]]) < 2:
        raise ValueError("A surface needs three points that do not lie on one line.")
    look: dict[str, Any] = {"levels": np.linspace(0, 1, 11), "cmap": "viridis"}
    if signed:
        # An odd number of bands, so that noise around 0 stays within one.
        reach = max(np.abs(rate).max(), 0.01)
        steps = ticker.MaxNLocator(5, steps=[1, 2, 4, 10]).tick_values(0, reach)
        upper = np.asarray(steps) + (steps[1] - steps[0]) / 2
        look = {"levels": np.concatenate([-upper[::-1], upper]), "cmap": "RdBu"}
    else:
        rate = np.minimum(rate, 1 - 1e-9)  # a plateau at the top level would be left blank
    if "colors" in kws:
        del look["cmap"]
    look |= {key: value for key, value in kws.items() if key not in ("color", "label")}
    filled = ax.tricontourf(skewness, kurtosis, rate, **look)

    along = np.linspace(skewness.min(), skewness.max(), 200)
    edge = np.maximum(1 + along**2, kurtosis.min())
    ax.fill_between(along, kurtosis.min(), edge, color=foreground(), alpha=0.12, linewidth=0)
    if skewness.min() <= 0 <= skewness.max() and kurtosis.min() <= 3 <= kurtosis.max():
        ax.plot(
            0, 3, "o", markerfacecolor="white", markeredgecolor="black", clip_on=False, zorder=3
        )
    ax.set(xlim=(skewness.min(), skewness.max()), ylim=(kurtosis.min(), kurtosis.max()))
    label_axes(ax, "Skewness", "Kurtosis")
    if bar:
        colorbar = ax.figure.colorbar(filled, ax=ax)
        if signed:
            colorbar.set_ticks(ticker.MaxNLocator(6, symmetric=True, steps=[1, 2, 4, 10]))
        whose = f"Power of {_title(data['test'].iloc[0])}"
        colorbar.set_label(f"{whose}\n{quantity.removeprefix('Power ')}" if signed else whose)
        make_literal(colorbar.ax.yaxis.label)
