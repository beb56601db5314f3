"""`power_plot`, judged on its artists."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.colors import to_rgba
from matplotlib.contour import ContourSet
from scipy import stats

from nullbands import power, power_plot, power_surface


def study(tests=("msp", "apd"), alternatives=("t",), sizes=(50, 10, 20)):
    frame = pd.DataFrame(product(tests, alternatives, sizes), columns=["test", "alternative", "n"])
    return frame.assign(power=np.linspace(0.1, 0.9, len(frame)), se=0.01)


def surface(rate, test="apd"):
    grid = product(np.linspace(0, 2, 9), np.linspace(1.5, 8, 14))
    frame = pd.DataFrame(grid, columns=["skewness", "kurtosis"]).query("kurtosis > 1 + skewness**2")
    return frame.assign(test=test, n=50, power=rate(frame["skewness"]), se=0.01)


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def band_at(ax, point):
    """The levels between which the filled contours put this point."""
    (filled,) = [artist for artist in ax.collections if isinstance(artist, ContourSet)]
    (i,) = [i for i, path in enumerate(filled.get_paths()) if path.contains_point(point)]
    return filled.levels[i : i + 2]


def test_curves_over_n_with_two_standard_errors():
    data = study()
    ax = power_plot(data)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Sample size", "Power")
    assert legend_of(ax) == ["MSP", "APD"]
    assert len({line.get_marker() for line in ax.lines}) == 2
    for test, line, band in zip(["msp", "apd"], ax.lines, ax.collections, strict=True):
        rows = data[data["test"] == test].sort_values("n")
        np.testing.assert_array_equal(line.get_xydata(), rows[["n", "power"]])
        corners = band.get_paths()[0].vertices
        at_20 = np.unique(corners[corners[:, 0] == 20, 1])
        np.testing.assert_allclose(at_20, rows["power"].iloc[1] + np.array([-0.02, 0.02]))


def test_a_wide_range_of_n_is_drawn_on_a_log_axis():
    assert power_plot(study(sizes=(10, 1000))).get_xscale() == "log"


def test_curves_over_a_parameter_have_a_line_style_for_each_n():
    ax = power_plot(study(alternatives=(8, 2, 4), sizes=(20, 50)))
    assert [line.get_xdata().tolist() for line in ax.lines] == 4 * [[2, 4, 8]]
    assert [line.get_linestyle() for line in ax.lines] == ["-", "--", "-", "--"]
    assert legend_of(ax) == ["MSP", "APD", "n = 20", "n = 50"]
    plt.clf()
    assert len(power_plot(study(alternatives=(8, 2, 4), sizes=(20, 50)), x="n").lines) == 6


def test_named_alternatives_are_points_below_the_legend():
    ax = power_plot(study(alternatives=("t", "$a$_$"), sizes=(20,)).assign(power=1.0))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["t", "$a$_$"]
    assert {line.get_linestyle() for line in ax.lines} == {"None"}
    assert len({x for line in ax.lines for x in line.get_xdata()}) == 4
    ax.figure.canvas.draw()
    assert ax.get_legend().get_window_extent().y0 > ax.transData.transform((0, 1))[1]


def test_differences_pair_the_cases_and_keep_the_colours():
    data = study()
    ax = power_plot(data.sort_values(["test", "n"], ascending=[False, True]), relative_to="msp")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 3 * 0.8 / 5)
    assert to_rgba(ax.lines[0].get_color()) == to_rgba("C1")
    assert ax.get_ylabel() == "Power minus that of MSP"


def test_keywords_style_the_curves_on_the_given_axes_alone():
    _, (ax, other) = plt.subplots(1, 2)
    assert power_plot(study(["msp"]), ax=ax, color="k", lw=4, legend=False) is ax
    assert (ax.lines[0].get_color(), ax.lines[0].get_linewidth()) == ("k", 4)
    assert ax.get_legend() is None
    assert not other.has_data()


def test_a_facet_grid_keeps_the_tests_apart():
    grid = sns.FacetGrid(study(alternatives=("t", "u")), col="alternative")
    for ax in grid.map_dataframe(power_plot).axes.flat:
        assert len({line.get_color() for line in ax.lines}) == 2


def test_the_surface_shows_the_power_at_each_place_even_where_it_is_1():
    ax = power_plot(surface(lambda skewness: np.minimum(skewness, 1)))
    np.testing.assert_allclose(band_at(ax, (0.35, 5)), [0.3, 0.4])
    np.testing.assert_allclose(band_at(ax, (1.6, 7)), [0.9, 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Skewness", "Kurtosis")
    assert ax.figure.axes[1].get_ylabel() == "Power of APD"


def test_a_difference_of_surfaces_is_centred_on_0():
    both = pd.concat([surface(lambda s: s / 4), surface(lambda s: 0.25 + 0 * s, "msp")])
    ax = power_plot(both, relative_to="msp", legend=False)
    low, high = band_at(ax, (1.01, 6.1))
    assert low == -high
    assert band_at(ax, (0.1, 6.1)).max() < 0 < band_at(ax, (1.9, 7.1)).min()
    assert ax.figure.axes == [ax]


def test_it_draws_what_the_studies_return():
    sizes = power("msp", {"normal": stats.norm()}, 20, alpha=[0.01, 0.1], n_resamples=100)
    assert power_plot(sizes).get_xlabel() == "Level"
    plt.clf()
    cut = power_surface("apd", 20, skewness=[0], kurtosis=[2, 3, 4], n_resamples=100)
    assert power_plot(cut).lines[0].get_xdata().tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        ([1, 2], {}, TypeError, "DataFrame from a study"),
        (study().drop(columns="power"), {}, ValueError, "no column 'power'"),
        (study()[:0], {}, ValueError, "no rows"),
        (pd.concat([study(), study()]), {}, ValueError, "'msp' appears twice"),
        (study(), {"x": "size"}, ValueError, "Unknown x"),
        (study(), {"relative_to": "mps"}, ValueError, "Did you mean 'msp'"),
        (study(["msp"]), {"relative_to": "msp"}, ValueError, "needs another test"),
        (study(alternatives="abcde"), {"x": "n"}, ValueError, "alternative takes 5 values"),
        (pd.concat([surface(np.tanh), surface(np.tanh, "qq")]), {}, ValueError, "shows one test"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_figure(data, options, error, words):
    with pytest.raises(error, match=words):
        power_plot(data, **options)
    assert not plt.get_fignums()


def test_sample_size_takes_the_axis_from_as_many_named_alternatives():
    index = pd.MultiIndex.from_product([["msp"], list("abc"), [20, 50, 100]])
    table = index.to_frame(index=False, name=["test", "alternative", "n"]).assign(power=0.5)
    assert power_plot(table).get_xlabel() == "Sample size"
