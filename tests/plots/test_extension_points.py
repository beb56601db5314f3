"""What plots pass on to the core, and the two places where they lean on a library's insides."""

import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.offsetbox import TextArea
from matplotlib.text import Text

import nullbands as nb
from nullbands.core.inference.request import Options
from nullbands.plots import reading
from nullbands.plots.drawing.literal import LiteralText, make_legend_literal, make_literal
from tests.plots.drawn import new_axes

X = np.random.default_rng(0).normal(size=30)
FUNCTIONS = [
    name
    for name in nb.__all__
    if name.endswith("_plot") or name.startswith("diagnose")
    if "dist" in inspect.signature(getattr(nb, name)).parameters and name != "rolling_plot"
]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_of_a_request_reaches_it(name, monkeypatch):
    class Arrived(Exception):
        pass

    def read_request(x, **options):
        raise Arrived(options)

    monkeypatch.setattr(reading, "read_request", read_request)
    with pytest.raises(Arrived) as caught:
        getattr(nb, name)(X, **dict.fromkeys(Options.__annotations__))
    assert set(caught.value.args[0]) >= set(Options.__annotations__)


def test_seaborn_still_calls_a_mapped_function_from_its_own_module():
    table = pd.DataFrame({"x": X, "g": ["many"] * 28 + ["two"] * 2})
    with pytest.warns(nb.NullbandsWarning, match=r"\[g = two\].*left empty"):
        sns.FacetGrid(table, col="g").map(nb.msp_plot, "x")
    with pytest.raises(ValueError, match="at least"):
        nb.msp_plot(X[:2], color="C0")
    plt.close("all")


def test_matplotlib_still_measures_and_draws_a_recast_text_through_its_methods(monkeypatch):
    ax = new_axes(layout="constrained")
    ax.plot([0, 1], label="entry")
    texts = [ax.set_title("title"), ax.set_xlabel("label"), ax.figure.suptitle("heading")]
    legend = ax.legend()
    assert {type(text) for text in [*texts, *legend.get_texts()]} == {Text}
    assert {type(area) for area in legend.findobj(TextArea)} == {TextArea}
    texts = [*map(make_literal, texts), *legend.get_texts()]
    make_legend_literal(legend)
    typeset, calls = LiteralText.typeset, []

    def noted(text, renderer):
        calls.append((text, inspect.currentframe().f_back.f_code.co_name))
        return typeset(text, renderer)

    monkeypatch.setattr(LiteralText, "typeset", noted)
    ax.figure.canvas.draw()
    for text in texts:
        measured = "get_bbox" if text is texts[-1] else "get_window_extent"
        assert {(text, measured), (text, "draw")} <= set(calls)
    assert isinstance(pickle.loads(pickle.dumps(ax.figure)).axes[0].title, LiteralText)
