"""Every place where a user's words are drawn shows them as typed."""

import io
import re
from xml.sax.saxutils import unescape

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import nullbands as nb
from tests.plots.drawn import new_axes

RNG = np.random.default_rng(0)
X = np.r_[RNG.normal(size=39), 9.0]
HALVES = np.arange(40) % 2
# Mathtext that fails; mathtext that parses; and what legends hide, escapes and templates.
WORDS = ["$5 to $_x^", "$a$ \N{MINUS SIGN}1", r"_a\$b {0} 100% <é>&"]


def on_axes(draw, *args, **kwargs):
    ax = new_axes()
    draw(*args, ax=ax, **kwargs)
    return ax.figure


def facets(word, **options):
    table = pd.DataFrame({"y": X, "g": np.where(HALVES, word, "other"), word: HALVES})
    roles = {key: word if value is ... else value for key, value in options.items()}
    return nb.facet_plot(table, **{"x": "y"} | roles).figure


def study(tests=("a", "b"), alternatives=(1, 2)):
    rows = [(test, case, n, 0.5) for test in tests for case in alternatives for n in (10, 20)]
    return pd.DataFrame(rows, columns=["test", "alternative", "n", "power"])


def surface(word):
    corners = {"skewness": [0, 1, 0], "kurtosis": [3, 5, 6], "power": [0.1, 0.5, 0.9]}
    return on_axes(nb.power_plot, pd.DataFrame(corners).assign(test=word, n=20))


def named_distribution(word):
    return type(stats.logistic)(name=word)()


PLACES = {
    "name": lambda w: on_axes(nb.msp_plot, pd.Series(X, name=w)),
    "Q-Q name": lambda w: on_axes(nb.qq_plot, pd.Series(X, name=w)),
    "p-values' name": lambda w: on_axes(nb.pvalue_plot, pd.Series(stats.norm.cdf(X), name=w)),
    "label": lambda w: on_axes(nb.t3_plot, X, label=w),
    "columns": lambda w: on_axes(nb.skew_kurt_plot, pd.DataFrame({w: X, "other": -X})),
    "response": lambda w: on_axes(
        nb.qq_plot, sm.OLS(pd.Series(X, name=w), np.ones(40)).fit(), n_resamples=39
    ),
    "distribution": lambda w: on_axes(nb.qq_plot, X, dist=named_distribution(w)),
    "diagnosis": lambda w: nb.diagnose(pd.Series(X, name=w)).figure_,
    "outlier's row": lambda w: nb.diagnose(pd.Series(X, index=[*range(39), w])).figure_,
    "facet values": lambda w: facets(w, col="g"),
    "facet variable": lambda w: facets(w, row=...),
    "margin titles": lambda w: facets(w, row="g", col=..., facet_kws={"margin_titles": True}),
    "hue values": lambda w: facets(w, hue="g", annotate=False),
    "hue variable": lambda w: facets(w, hue=...),
    "inner legend": lambda w: facets(w, hue="g", annotate=False, facet_kws={"legend_out": False}),
    "wide columns": lambda w: nb.facet_plot({w: X, "other": -X}).figure,
    "facets' name": lambda w: nb.facet_plot({w: X}, x=w).figure,
    "windows' rows": lambda w: on_axes(nb.rolling_plot, pd.Series([0.1, 0.2], index=[w, "z"])),
    "test": lambda w: on_axes(nb.power_plot, study(tests=[w, "b"])),
    "reference test": lambda w: on_axes(nb.power_plot, study(tests=[w, "b"]), relative_to=w),
    "alternative's style": lambda w: on_axes(nb.power_plot, study(alternatives=[w, "b"])),
    "alternative's tick": lambda w: on_axes(
        nb.power_plot, study(alternatives=[w, "b"]).query("n == 10")
    ),
    "colour bar": surface,
}
QUICK = ("windows' rows", "alternative's tick")


def rendered_texts(figure):
    """From the file, where mathtext would be split into glyphs and a hidden label be absent."""
    file = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    return [unescape(text) for text in re.findall(r">([^<]*)</text>", file.getvalue())]


@pytest.mark.parametrize(
    ("place", "word"),
    [
        pytest.param(
            place, word, marks=() if place in QUICK and word == WORDS[0] else pytest.mark.slow
        )
        for place in PLACES
        for word in WORDS
    ],
)
def test_words_are_drawn_as_typed(place, word):
    assert any(word in text for text in rendered_texts(PLACES[place](word)))


@pytest.mark.slow
@pytest.mark.parametrize("name", [0, 2.5, ("height", "cm"), pd.Timestamp("2020-01-02")], ids=str)
def test_names_need_not_be_strings(name):
    table = pd.DataFrame([X, -X], index=pd.Index([name, "other"], tupleize_cols=False)).T
    for figure in (on_axes(nb.qq_plot, table, x=name), nb.facet_plot(table).figure):
        assert any(str(name) in text for text in rendered_texts(figure))
