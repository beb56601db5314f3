"""facet_plot, and the axes-level functions under seaborn's own FacetGrid."""

import io
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import seaborn as sns

import nullbands as nb
from tests.plots.drawn import assert_the_picture_is_the_test, points_in


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"site": np.repeat(["north", "south"], 80), "shift": ["day", "night"] * 80}
    )
    frame["size"] = np.where(
        frame["site"] == "south", rng.lognormal(size=160), rng.normal(size=160)
    )
    return frame.assign(other=rng.normal(size=160), p=rng.uniform(size=160))


def assert_labels_are_clear(ax):
    if ax.figure.stale:
        ax.figure.canvas.draw()
    assert not any(points_in(text.get_window_extent(), ax) for text in ax.texts)
    boxes = [text.get_window_extent().padded(-0.5) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def legend_colors(legend):
    handles = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {
        text.get_text(): tuple(
            h.get_facecolor()[0, :3] if hasattr(h, "get_offsets") else h.get_color()
        )
        for text, h in handles
    }


@pytest.mark.parametrize("kind", ["msp", "qq", "sp", "pp", "fowlkes", "skew_kurt", "t3"])
def test_each_subset_is_tested_in_its_own_panel(table, kind):
    grid = nb.facet_plot(table, x="size", col="site", hue="shift", kind=kind)
    colors = legend_colors(grid.legend)
    assert list(colors) == ["day", "night"]
    for (site, shift), subset in table.groupby(["site", "shift"]):
        plot = grid.plots[site, shift]
        assert plot.pvalue == nb.normality_test(subset["size"], plot.result.test).pvalue
        assert plot.ax_ is grid.axes_dict[site]
        assert tuple(plot.points_.get_facecolor()[0, :3]) == colors[shift]
        assert_the_picture_is_the_test(plot, 0.95)
    for ax in grid.axes.flat:
        assert_labels_are_clear(ax)


def test_rows_and_orders(table):
    grid = nb.facet_plot(table, x="size", row="shift", col="site", col_order=["south", "north"])
    assert grid.plots["night", "south"].ax_ is grid.axes[1, 0]
    subset = table.query("shift == 'night' and site == 'south'")
    assert grid.plots["night", "south"].to_frame().index.equals(subset.index)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, dict])
def test_wide_data(table, convert):
    columns = {name: table[name].to_numpy() for name in ("size", "other", "p")}
    grid = nb.facet_plot(convert(columns), col_wrap=2)
    assert [ax.get_title() for ax in grid.axes] == list(columns)
    assert [plot.pvalue for plot in grid.plots.values()] == [
        nb.normality_test(values).pvalue for values in columns.values()
    ]


def test_familywise_shares_the_level_among_the_tested_subsets(table):
    tiny = pd.DataFrame({"site": "west", "shift": "day", "size": [1.0, 2.0]})
    with pytest.warns(UserWarning, match="site = west") as caught:
        grid = nb.facet_plot(
            pd.concat([table, tiny]), x="size", col="site", hue="shift", familywise=True
        )
    assert len(caught) == 1
    assert np.isnan(grid.plots.pop(("west", "day")).pvalue)
    assert np.prod([plot.confidence for plot in grid.plots.values()]) == pytest.approx(0.95)
    for plot in grid.plots.values():
        assert_the_picture_is_the_test(plot, 0.95**0.25)
    assert grid.reject


def test_names_are_drawn_as_typed(table):
    odd = "cost ($) vs $_x^"
    table = table.replace({"north": odd, "day": "_day", "night": odd})
    table = table.rename(columns={"size": odd, "shift": "$_$"})
    grid = nb.facet_plot(table, x=odd, col="site", hue="$_$")
    grid.figure.savefig(io.BytesIO())
    assert list(legend_colors(grid.legend)) == ["_day", odd]
    assert grid.legend.get_title().get_text() == "$_$"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "sise"}, "size"),
        ({"x": "size", "col": "cite"}, "site"),
        ({"x": "size", "kind": "qqq"}, "qq"),
        ({"x": "size", "col": "other"}, "No subset"),
        ({"x": "size", "row": "site", "col": "shift", "col_wrap": 2}, "col_wrap"),
        ({"x": "size", "color": "no colour"}, "colour"),
    ],
)
def test_an_error_leaves_no_figure(table, options, message):
    with pytest.raises(ValueError, match=message):
        nb.facet_plot(table, **options)
    assert not plt.get_fignums()


AXES_LEVEL = {
    **dict.fromkeys(["qq_plot", "pp_plot", "sp_plot", "msp_plot", "fowlkes_plot"], ("size",)),
    **dict.fromkeys(["skew_kurt_plot", "t3_plot"], ("size",)),
    **dict.fromkeys(["pvalue_plot", "rolling_plot"], ("p",)),
    "mahalanobis_plot": ("size", "other"),
}


@pytest.mark.parametrize("how", ["map", "map_dataframe"])
@pytest.mark.parametrize("name", AXES_LEVEL)
def test_under_a_facet_grid(table, name, how):
    grid = sns.FacetGrid(table, col="site", hue="shift")
    getattr(grid, how)(getattr(nb, name), *AXES_LEVEL[name]).add_legend()
    assert legend_colors(grid.legend) == dict(
        zip(["day", "night"], sns.color_palette(), strict=False)
    )
    for ax in grid.axes.flat:
        assert ax.has_data()
        assert_labels_are_clear(ax)


@pytest.mark.parametrize("role", ["x", "col", "groups"])
def test_a_vector_is_not_mistaken_for_a_column(table, role):
    with pytest.raises(TypeError, match=f"{role} as the name of a column"):
        nb.facet_plot(table, **({"x": "size", "col": "site"} | {role: table["other"]}))


def test_wide_data_keep_object_columns_and_their_design(table):
    wide = table[["size", "other", "site"]].astype({"other": object}).assign(value=table["shift"])
    grid = nb.facet_plot(wide, groups="site", hue="value", n_resamples=99)
    night = table.query("shift == 'night'")
    expected = nb.normality_test(night["other"], groups=night["site"], n_resamples=99)
    assert grid.plots["other", "night"].pvalue == expected.pvalue


def test_a_tiny_group_does_not_abort_a_facet_grid(table):
    table.loc[:1, "shift"] = "dawn"
    with pytest.warns(UserWarning, match=r"\[site = north, dawn\].*2 values") as caught:
        grid = sns.FacetGrid(table, col="site", hue="shift").map(nb.msp_plot, "size")
    assert len(caught) == 1
    assert grid.axes_dict["south"].has_data()
