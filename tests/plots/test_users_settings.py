"""What the user has set on an Axes, or in a style, is still there after drawing."""

import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.ticker import PercentFormatter

import nullbands as nb
from tests.plots.drawn import new_axes

RNG = np.random.default_rng(0)
X, FEW = RNG.lognormal(size=60), {"n_resamples": 39}
DAYS = pd.date_range("2020-01-01", periods=60)
STUDY = pd.DataFrame({"test": "a", "alternative": "t", "n": [10, 100, 1000], "power": 0.5})
DRAW = {
    **{
        name: lambda ax, name=name: getattr(nb, f"{name}_plot")(X, ax=ax, **FEW)
        for name in ("msp", "pp", "t3", "acf", "fowlkes", "skew_kurt")
    },
    "sp": lambda ax: nb.sp_plot(X, horizontal=False, ax=ax),
    "log": lambda ax: nb.qq_plot(X, dist="lognorm", log=True, ax=ax, **FEW),
    "levels": lambda ax: nb.trend_plot(X, against=list("abc") * 20, ax=ax, **FEW),
    "dates": lambda ax: nb.spread_plot(X, against=DAYS, ax=ax, **FEW),
    "rolling": lambda ax: nb.rolling_plot(pd.Series(0.5, DAYS), ax=ax),
    "power": lambda ax: nb.power_plot(STUDY, ax=ax),
    "named power": lambda ax: nb.power_plot(STUDY[:1], ax=ax),
}


@pytest.mark.parametrize("name", DRAW)
def test_ticks_labels_and_limits_are_kept(name):
    ax, ticks, percent = new_axes(), [0.1, 0.2, 0.7], PercentFormatter(1)
    ax.set(xticks=ticks, yticks=ticks, ylim=(0.05, 0.8), aspect=2)
    ax.yaxis.set_major_formatter(percent)
    DRAW[name](ax)
    assert ax.get_xticks().tolist() == ax.get_yticks().tolist() == ticks
    assert ax.yaxis.get_major_formatter() is percent
    assert (ax.get_ylim(), ax.get_aspect()) == ((0.05, 0.8), 2)


@pytest.mark.parametrize("nbins", [2, 20])
def test_a_number_of_ticks_is_kept(nbins):
    ax, bare = new_axes(), new_axes()
    for each in (ax, bare):
        each.locator_params(nbins=nbins)
    nb.qq_plot(X, ax=ax)
    bare.set_xlim(ax.get_xlim())
    assert ax.get_xticks().tolist() == bare.get_xticks().tolist()


def test_labels_stand_where_the_style_puts_them():
    with mpl.rc_context({"xaxis.labellocation": "right", "yaxis.labellocation": "top"}):
        ax = nb.qq_plot(X, ax=new_axes()).ax_
        ax.figure.canvas.draw()
    assert ax.xaxis.label.get_window_extent().x1 == pytest.approx(ax.bbox.x1, abs=1)
    assert ax.yaxis.label.get_window_extent().y1 == pytest.approx(ax.bbox.y1, abs=1)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_facets_title_is_text_at_either_side(side):
    table = pd.DataFrame({"x": X, "g": ["$1_$2", "b"] * 30})
    with mpl.rc_context({"axes.titlelocation": side, "svg.fonttype": "none"}):
        nb.facet_plot(table, x="x", col="g").figure.savefig(file := io.StringIO(), format="svg")
    assert "g = $1_$2" in file.getvalue()


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_durations_land_on_their_rows_or_are_refused(unit):
    index = pd.to_timedelta(np.sort(RNG.choice(9999, 60, replace=False)), unit="s")
    series, ax = pd.Series(X, index.as_unit("ms")), new_axes()
    ax.plot(pd.Series(X, index.as_unit(unit)))
    nb.rolling_plot(series, 30, ax=ax)
    assert ax.lines[1].get_xydata()[:, 0].tolist() == ax.lines[0].get_xydata()[29:, 0].tolist()
    by_row = new_axes()
    by_row.plot(X)  # as pandas draws durations that are not evenly spaced
    for each in (series, pd.Series(X, DAYS)):
        with pytest.raises(ValueError, match="no place"):
            nb.rolling_plot(each, 30, ax=by_row)
