"""seaborn's order of arguments, its PairGrid, and the options of its FacetGrid."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import seaborn as sns
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle

import nullbands as nb
from tests.plots.drawn import drawn_points, new_axes

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "a": RNG.normal(170, 8, 60),
        "b": RNG.gamma(2, 900, 60),
        "p": RNG.uniform(size=60),
        "site": ["north", "south"] * 30,
    }
)


def takes_x_then_data(name):
    member = getattr(nb, name)
    names = (
        list(inspect.signature(member).parameters)
        if callable(member) and name != "NullbandsWarning"
        else []
    )
    return names[:1] == ["x"] and "data" in names


@pytest.mark.parametrize("name", list(filter(takes_x_then_data, nb.__all__)))
def test_the_table_may_come_first(name):
    """The error shows that the call got as far as the columns, whatever else a plot needs."""
    second = {"y": "a"} if "y" in inspect.signature(getattr(nb, name)).parameters else {}
    with pytest.raises(ValueError, match=r"'sight'.*Did you mean 'site'"):
        getattr(nb, name)(TABLE, x="sight", **second)
    for first, data in ((TABLE["a"], None), (TABLE, TABLE)):
        with pytest.raises(TypeError, match="given twice"):
            getattr(nb, name)(first, x=TABLE["b"], data=data)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_both_orders_give_one_plot(convert):
    table = convert(TABLE.to_dict("list"))
    expected = nb.normality_test(TABLE["b"], groups=TABLE["site"], n_resamples=39)
    plot = nb.msp_plot(table, x="b", groups="site", n_resamples=39, ax=new_axes())
    assert plot.statistic == expected.statistic
    assert "b" in plot.ax_.get_xlabel().split(":")[0].split()
    assert nb.Diagnosis(table, x="b").pvalue == nb.Diagnosis(TABLE["b"]).pvalue


def test_further_arguments_keep_their_place():
    ax = nb.rolling_plot(TABLE, 30, x="a", ax=new_axes())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), nb.rolling_test(TABLE["a"], 30))


@pytest.mark.parametrize(
    ("draw", "hue"),
    [
        (nb.msp_plot, None),
        pytest.param(nb.msp_plot, "site", marks=pytest.mark.slow),
        pytest.param(nb.qq_plot, "site", marks=pytest.mark.slow),
        pytest.param(nb.skew_kurt_plot, None, marks=pytest.mark.slow),
    ],
)
def test_the_diagonal_of_a_pair_grid(draw, hue):
    grid = sns.PairGrid(TABLE, vars=["a", "b"], hue=hue).map_offdiag(plt.scatter)
    limits, plots = [(ax.get_xlim(), ax.get_ylim()) for ax in grid.axes.flat], []
    grid.map_diag(draw)
    grid.figure.canvas.draw()
    assert [(ax.get_xlim(), ax.get_ylim()) for ax in grid.axes.flat] == limits
    for name, cell in zip("ab", grid.diag_axes, strict=True):
        (inset,) = cell.child_axes
        np.testing.assert_allclose(inset.bbox.bounds, cell.bbox.bounds)
        assert inset.dataLim.width > 0.4 * inset.viewLim.width
        assert "nolegend" not in " ".join(text.get_text() for text in inset.texts)
        samples = [TABLE[name]] if hue is None else [s for _, s in TABLE.groupby(hue)[name]]
        plots = [draw(sample, ax=new_axes()) for sample in samples]
        found = [
            points.get_offsets()
            for points in inset.collections
            if isinstance(points, PathCollection)
        ]
        np.testing.assert_allclose(np.vstack(found), np.vstack([drawn_points(p)[0] for p in plots]))


def test_hue_kws_reach_the_points_and_the_legend():
    hue_kws = {"marker": ["s", "^"], "alpha": [0.3, 0.9]}
    grid = nb.facet_plot(TABLE, x="a", hue="site", facet_kws={"hue_kws": hue_kws})
    for plot, marker, alpha in zip(grid.plots.values(), *hue_kws.values(), strict=True):
        style = MarkerStyle(marker)
        shape = style.get_path().transformed(style.get_transform()).vertices
        np.testing.assert_allclose(plot.points_.get_paths()[0].vertices, shape)
        assert plot.points_.get_alpha() == alpha
    assert [handle.get_marker() for handle in grid.legend.legend_handles] == ["s", "^"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"facet_kws": {"hue_kws": {"marker": ["s"]}}}, "list of 2"),
        ({"facet_kws": {"col": "site"}}, "col to facet_plot itself"),
        ({"palette": {"north": "red"}}, "no colour for 'south'"),
    ],
)
def test_refused_layouts(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        nb.facet_plot(TABLE, x="a", hue="site", **options)
    assert not plt.get_fignums()


def test_wide_data_are_not_called_value():
    grid = nb.facet_plot(TABLE, x=["a", "b"], facet_kws={"col_order": ["b", "a"]})
    assert [ax.get_title() for ax in grid.axes.flat] == ["b", "a"]
    assert (
        grid.axes[0, 0].get_xlabel()
        == nb.msp_plot(TABLE["a"].to_numpy(), ax=new_axes()).ax_.get_xlabel()
    )


@pytest.mark.slow
@pytest.mark.parametrize("library", ["polars", "arrow", "mapping"])
def test_facets_keep_factors_and_masks(library):
    levels, dose = ["south", "north"], np.arange(60) % 3 * 5
    hidden = np.ma.array(np.r_[1e20, TABLE["a"][1:]], mask=np.arange(60) == 0)
    site = pa.DictionaryArray.from_arrays([1, 0] * 30, levels)
    data = {"a": hidden, "site": site, "dose": pa.array(dose).dictionary_encode()}
    if library == "arrow":
        data = pa.table(data)
    elif library == "polars":
        columns = {"a": hidden.tolist(), "site": site.to_pylist(), "dose": dose.astype(str)}
        data = pl.DataFrame(columns).cast({"site": pl.Enum(levels), "dose": pl.Categorical})
    grid = nb.facet_plot(data, x="a", col="site", exog="dose", n_resamples=39)
    assert grid.col_names == levels
    assert grid.plots["north",].n == 29
    assert "2 regressors" in grid.plots["north",].result.null
