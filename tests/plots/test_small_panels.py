"""At a journal's sizes, in 8 pt type and with a long name, every text fits: on rendered boxes."""

import pickle

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb
from tests.plots.drawn import band_edges, faults_of, new_axes, pixels, texts_of

NAMES = {"words": "systolic blood pressure mm", "one word": "systolic_blood_pressure_mm"}
SIZES = {"one": ((3.3, 2.2), (1, 1)), "three": ((6.6, 1.9), (1, 3)), "four": ((3.4, 3.2), (2, 2))}
RNG = np.random.default_rng(0)
X = pd.Series(RNG.gamma(6, 20, 120), name=NAMES["words"])
TABLE = pd.DataFrame(RNG.normal(size=(120, 3)), pd.bdate_range("2020", periods=120))

PLOTS = {
    "msp": nb.msp_plot,
    "qq": nb.qq_plot,
    "pp": nb.pp_plot,
    "sp": nb.sp_plot,
    "fowlkes": nb.fowlkes_plot,
    "t3": nb.t3_plot,
    "skew_kurt": nb.skew_kurt_plot,
    "diagonal": lambda x, ax: nb.sp_plot(x, horizontal=False, ax=ax),
    "detrended": lambda x, ax: nb.qq_plot(x, detrend=True, ax=ax),
    "log": lambda x, ax: nb.qq_plot(3 * x, dist="lognorm", log=True, ax=ax),
    "large values": lambda x, ax: nb.qq_plot(1000 * x, ax=ax),
    "notes": lambda x, ax: nb.msp_plot(x.round(-1), confidence=[0.95, 0.99], ax=ax),
    "identified": lambda x, ax: nb.qq_plot(x, identify=3, ax=ax),
    "pvalue": lambda x, ax: nb.pvalue_plot(x.rank() / 121, ax=ax),
    "log pvalue": lambda x, ax: nb.pvalue_plot(x.rank() / 121, log=True, ax=ax),
    "mahalanobis": lambda x, ax: nb.mahalanobis_plot(TABLE, ax=ax),
    "two samples": lambda x, ax: nb.two_sample_plot(x[:60], x[60:], ax=ax),
    "rolling": lambda x, ax: nb.rolling_plot(TABLE, 30, ax=ax),
}


@pytest.fixture(autouse=True)
def small_type():
    with mpl.rc_context({"font.size": 8}):
        yield


def filled(size, draw, x=X, layout="constrained"):
    inches, shape = SIZES[size]
    figure, axes = plt.subplots(*shape, figsize=inches, layout=layout, squeeze=False)
    for ax in axes.flat:
        draw(x, ax=ax)
    return figure


def quick_if(condition, *values):
    return pytest.param(*values, marks=() if condition else pytest.mark.slow)


@pytest.mark.parametrize(
    ("plot", "size"),
    [quick_if((p, s) == ("msp", "one"), p, s) for p in PLOTS for s in SIZES],
)
def test_every_plot_fits(plot, size):
    assert faults_of(filled(size, PLOTS[plot])) == []


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        quick_if((layout, name) == ("constrained", "one word"), layout, name)
        for layout in ("constrained", "tight", "tight_layout()")
        for name in NAMES
    ],
)
def test_four_different_plots_fit(layout, name):
    plots = iter(["msp", "identified", "skew_kurt", "log"])
    engine = None if layout.endswith("()") else layout
    figure = filled(
        "four", lambda x, ax: PLOTS[next(plots)](x, ax=ax), X.rename(NAMES[name]), engine
    )
    if engine is None:
        figure.tight_layout()
    assert faults_of(figure) == []
    for ax in figure.axes:
        labels = "".join((ax.get_xlabel() + ax.get_ylabel()).split())
        assert NAMES[name].replace(" ", "") in labels
        assert min(text.get_fontsize() for text in texts_of(ax)) >= 6
        for axis in (ax.xaxis, ax.yaxis):
            ticks = {*axis.get_ticklabels(which="both")} & {*texts_of(ax)}
            assert len(ticks) >= 2


@pytest.mark.parametrize("inches", [(3.4, 3.2), quick_if(False, (6.6, 4))], ids=str)
@pytest.mark.parametrize("name", ["words", quick_if(False, "one word")])
def test_a_diagnosis_fits(inches, name):
    figure = plt.figure(figsize=inches, layout="constrained")
    nb.diagnose(X.rename(NAMES[name]), figure=figure)
    assert faults_of(figure) == []


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        quick_if((kind, size) == ("msp", "four"), kind, size)
        for kind in ("msp", "qq", "skew_kurt")
        for size in SIZES
    ],
)
def test_facets_fit(kind, size):
    (width, height), (rows, columns) = SIZES[size]
    table = X.to_frame().assign(**{"treatment arm": np.arange(120) % (rows * columns)})
    shape = {"height": height / rows, "aspect": width / columns / (height / rows)}
    table["treatment arm"] = table["treatment arm"].map("dose level {}".format)
    grid = nb.facet_plot(table, x=X.name, kind=kind, col="treatment arm", col_wrap=columns, **shape)
    assert faults_of(grid.figure) == []


def test_a_figure_fits_again_after_each_resize():
    plot = nb.msp_plot(X, ax=new_axes(layout="constrained"))

    def looks(inches):
        plot.figure_.set_size_inches(inches)
        assert faults_of(plot.figure_) == []
        return [text.get_text() for text in texts_of(plot.ax_)], *plot.points_.get_sizes()

    (large, area), (small, less) = looks((6.4, 4.8)), looks((1.7, 1.6))
    assert len("".join(small)) < 0.7 * len("".join(large))
    assert less < area / 2
    assert looks((6.4, 4.8)) == (large, area)


def test_a_pickled_figure_still_fits_itself():
    copy = pickle.loads(pickle.dumps(nb.msp_plot(X, ax=new_axes(layout="constrained")).figure_))
    copy.set_size_inches(1.7, 1.6)
    mpl.backends.backend_agg.FigureCanvasAgg(copy)
    assert faults_of(copy) == []


def test_what_the_user_sets_is_never_changed():
    words, ticks = "A label that is much too long for so small a panel", np.linspace(0, 1, 11)
    ax = new_axes(figsize=(1.7, 1.6))
    ax.set_ylabel(words)
    plot = nb.msp_plot(X, ax=ax, outside_kws={"s": 50})
    ax.figure.canvas.draw()
    ax.set(xlabel=rf"{words} $\alpha$", xticks=ticks)
    plot.text_.set_text(words)
    plot.points_.set_sizes([40])
    ax.figure.canvas.draw()
    assert ax.get_xlabel() == rf"{words} $\alpha$"
    assert ax.get_ylabel() == plot.text_.get_text() == words
    for label in (ax.xaxis.label, ax.yaxis.label):
        assert (label.get_fontsize(), label.get_parse_math()) == (8, True)
    assert ax.xaxis.label.get_position()[0] == 0.5
    assert all(label.get_text() for label in ax.get_xticklabels())
    assert (*plot.points_.get_sizes(), *plot.outside_points_.get_sizes()) == (40, 50)


def test_the_users_facet_titles_and_a_cleared_axes():
    words = "A title that is much too long for so small a panel"
    grid = nb.facet_plot({"a": X}, height=1.6).set_titles(words)
    ax = grid.axes[0, 0]
    grid.figure.canvas.draw()
    assert ax.get_title() == words
    ax.clear()
    ax.set_xlabel("$x$")
    grid.figure.canvas.draw()
    assert (ax.get_xlabel(), ax.xaxis.label.get_parse_math()) == ("$x$", True)


def test_the_users_sizes_and_earlier_ticks_stay():
    ax = new_axes(figsize=(1.7, 1.6))
    ax.set_xticks(np.arange(0, 250, 10))
    plot = nb.qq_plot(X, ax=ax, s=30)
    ax.yaxis.label.set_fontsize(11)
    ax.ticklabel_format(axis="y", scilimits=(0, 0))
    ax.figure.canvas.draw()
    assert (ax.yaxis.label.get_fontsize(), *plot.points_.get_sizes()) == (11, 30)
    assert all(label.get_text() for label in ax.get_xticklabels())
    assert ax.yaxis.get_offset_text().get_text() == "1e2"


@pytest.mark.parametrize("inches", [(3.3, 2.2), (6.4, 4.8)], ids=str)
def test_500_points_leave_the_band_in_sight(inches):
    x = stats.norm.ppf((np.arange(500) + 0.5) / 500)
    plot = nb.qq_plot(x, ax=new_axes(figsize=inches, layout="constrained"))
    plot.figure_.canvas.draw()
    to_points = 72 / plot.figure_.dpi
    edges = [(0, edge[0]) for edge in band_edges(plot.bands_[0], [0])]
    narrowest = np.ptp(plot.ax_.transData.transform(edges)[:, 1]) * to_points
    assert np.sqrt(plot.points_.get_sizes().max()) < 0.5 * narrowest


def test_nested_bands_differ_in_shade_and_each_has_an_edge():
    x = stats.norm.ppf((np.arange(50) + 0.5) / 50)
    ax = new_axes(dpi=200)
    plot = nb.msp_plot(x, confidence=[0.95, 0.5, 0.999], ax=ax, annotate=False)
    grey = pixels(ax.figure).mean(axis=2)[::-1]
    (left, _), (right, _) = ax.transData.transform([(0.3, 0), (0.7, 0)]).astype(int)
    heights = [plot.band(level)[1][25] for level in (0.5, 0.95, 0.999)]
    shades = []
    for height in heights:
        row = int(ax.transData.transform((0, height))[1])
        profile = grey[row - 8 : row + 3, left:right].mean(axis=1)
        assert profile.min() < profile[0] - 15
        shades.append(profile[0])
    assert np.diff([*shades, 255]).min() > 12
    assert [band.get_linestyle()[0][1] is None for band in plot.bands_] == [True, False, False]
