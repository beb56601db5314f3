"""The label's wordings, and the names of extreme rows."""

import numpy as np
import pandas as pd
import pytest

import nullbands as nb
from tests.plots.drawn import drawn_points, faults_of, new_axes

RNG = np.random.default_rng(0)
X = pd.Series(RNG.normal(size=60), [f"site {i}" for i in range(60)])
X.iloc[[3, 7, 20, 41]] = np.nan, 4.1, -5, 4.11
EXTREME = ["site 20", "site 41", "site 7"]


def names_of(plot):
    return [name.get_text() for name in plot.names_]


@pytest.mark.parametrize("draw", [nb.qq_plot, nb.msp_plot, nb.fowlkes_plot, nb.pp_plot])
def test_identify_names_the_extreme_rows_at_their_points(draw):
    plot = draw(X, identify=3, ax=new_axes(figsize=(3.3, 2.4), layout="constrained"))
    assert names_of(plot) == EXTREME
    places = plot.to_frame().loc[EXTREME, ["x", "y"]]
    np.testing.assert_allclose([name.xy for name in plot.names_], places)
    assert faults_of(plot.figure_) == []


@pytest.mark.parametrize(
    ("index", "name"),
    [
        (None, "20"),
        (pd.date_range("2020-01-01", periods=60), "2020-01-21"),
        (pd.MultiIndex.from_product([["a", "b"], range(30)]), "a, 20"),
    ],
)
def test_rows_go_by_their_index_or_position(index, name):
    x = X.to_numpy() if index is None else X.set_axis(index)
    assert names_of(nb.qq_plot(x, identify=1, ax=new_axes())) == [name]


def test_more_names_than_rows_and_none():
    assert len(nb.qq_plot(X[10:18], identify=50, ax=new_axes()).names_) == 8
    assert nb.qq_plot(X, identify=0, ax=new_axes()).names_ == []
    assert nb.qq_plot(X, identify=3, nan_policy="propagate", ax=new_axes()).names_ == []


def test_a_thinned_sample_names_its_own_rows():
    x = np.random.default_rng(1).normal(size=20_000)
    plot = nb.qq_plot(x, identify=2, ax=new_axes())
    assert len(drawn_points(plot)[0]) < 5000
    assert names_of(plot) == [str(row) for row in np.argsort(-np.abs(x - x.mean()))[:2]]


def test_identify_in_other_plots():
    vectors = np.random.default_rng(2).normal(size=(60, 3))
    vectors[17] = 4
    vectors[5] = np.delete(vectors, 5, axis=0).mean(axis=0) + 1e-6  # far in the lower tail
    assert names_of(nb.mahalanobis_plot(vectors, identify=1, ax=new_axes())) == ["17"]
    assert names_of(
        nb.pvalue_plot([0.4, 0.02, 0.9999, 0.6, 0.3, 0.7], identify=1, ax=new_axes())
    ) == ["1"]
    columns = pd.DataFrame({"plain": vectors[:, 0], "skewed": np.exp(vectors[:, 1])})
    assert names_of(nb.skew_kurt_plot(columns, identify=1, ax=new_axes())) == ["skewed"]
    assert names_of(nb.two_sample_plot(vectors[:, 0], X, identify=3, ax=new_axes())) == EXTREME
    assert names_of(nb.diagnose(X, identify=3).panels["qq"]) == EXTREME


def test_a_name_that_the_user_moves_stays_there():
    plot = nb.qq_plot(X, identify=1, ax=new_axes())
    plot.names_[0].xyann = (40, 40)
    plot.figure_.canvas.draw()
    assert plot.names_[0].xyann == (40, 40)


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (nb.qq_plot, {"identify": -1}, "number of rows"),
        (nb.qq_plot, {"identify": True}, "number of rows"),
        (nb.qq_plot, {"identify": 2.5}, "number of rows"),
        (nb.qq_plot, {"annotate": "pvalue"}, "'p'"),
        (nb.t3_plot, {"identify": 3}, "no point for each row"),
        (nb.skew_kurt_plot, {"identify": 3}, "no point for each row"),
    ],
)
def test_refused_labelling(draw, options, message):
    ax = new_axes()
    before = ax.get_children()
    with pytest.raises(ValueError, match=message):
        draw(X, ax=ax, **options)
    assert ax.get_children() == before


def test_the_p_value_alone():
    x, ax = X[42:], new_axes()
    plot = nb.qq_plot(x, annotate="p", confidence=[0.95, 0.99], ax=ax)
    assert plot.text_.get_text() == f"p = {plot.pvalue:#.2g}"
    other = nb.qq_plot(x, annotate="p", label="north", ax=ax)
    assert [text.get_text() for text in ax.texts][1:] == [f"north: p = {other.pvalue:#.2g}"]


def test_a_statistic_is_named_or_left_out():
    qq, msp = (draw(X[42:], ax=new_axes()) for draw in (nb.qq_plot, nb.msp_plot))
    assert qq.text_.get_text().splitlines()[0] == f"Q-Q test: p = {qq.pvalue:#.2g}"
    assert f"largest gap {np.abs(msp.y).max():#.3g}, p" in msp.text_.get_text()
