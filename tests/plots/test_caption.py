"""The sentences for under a figure, and the label's note on outliers."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nullbands as nb
from tests.core.wording.columns import column
from tests.plots.drawn import new_axes

NORMAL = stats.norm.ppf((np.random.default_rng(0).permutation(80) + 0.5) / 80)
KINDS = {
    nb.MSPPlot: ("(MSP) plot", "Paolella (2015)"),
    nb.QQBandPlot: ("Q-Q plot", "Paolella (2015)"),
    nb.PPBandPlot: ("P-P plot", "Paolella (2015)"),
    nb.HorizontalSPPlot: ("S-P plot", "Paolella (2015)"),
    nb.FowlkesMPPlot: ("Fowlkes plot", "Paolella (2015)"),
    nb.T3Plot: ("T3 plot", "Ghosh (1996)"),
    nb.SkewKurtDiagram: ("diagram", "Lafaye de Micheaux (2018)"),
}


def sentences(text):
    return re.split(r"(?<=\.) (?=[A-Z])", text)


@pytest.mark.parametrize("x", [NORMAL, np.exp(NORMAL)], ids=["normal", "skewed"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_caption_says_what_is_drawn_promised_and_found(kind, x):
    plot = kind(pd.Series(x, name="mass ($)"), confidence=0.9)
    drawn, promised, found = sentences(plot.caption())
    name, source = KINDS[kind]
    assert f"{name} of mass ($) (n = 80)" in drawn
    assert all(words in promised for words in ("90%", "simultaneous", "normal", source))
    assert ("not rejected" in found) == (x is NORMAL) != plot.reject
    assert "at the 10% level" in found
    if (count := plot.outside.sum()) > 1:
        assert f" {count} lie outside" in found
    if x is NORMAL:
        assert float(re.search(r"p = ([\d.]+)\)", found)[1]) == pytest.approx(
            plot.pvalue, abs=0.005
        )


def test_counts_that_share_a_point_are_not_called_points():
    counts = np.repeat([0, 1, 2, 9], [40, 5, 5, 10])
    assert "Of 60 values, " in nb.QQBandPlot(counts, dist="poisson", n_resamples=199).caption()
    assert "Of 80 points, " in nb.QQBandPlot(np.exp(NORMAL)).caption()


def test_options_show_in_the_caption():
    options = {"detrend": True, "log": True, "pointwise": True, "confidence": (0.95, 0.99)}
    text = nb.QQBandPlot(np.exp(NORMAL), dist="lognorm", n_resamples=199, **options).caption()
    for words in ("reference line", "logarithmic", "pointwise", "The 95% band", "at 99%", "ognorm"):
        assert words in text
    text = nb.MSPPlot(pd.Series(NORMAL, name="y"), groups=np.arange(80) % 2).caption()
    assert "of the studentized residuals of y" in text
    assert "2 groups" in text


def test_many_samples_are_counted():
    table = pd.DataFrame({"a": NORMAL, "b": np.exp(NORMAL), "c": np.r_[NORMAL[1:], np.nan]})
    for plot in (nb.SkewKurtDiagram(table), nb.facet_plot(table)):
        assert "(3 samples, n = 79 to 80)" in plot.caption()
        assert "for 1 of 3 samples, each at the 5% level" in plot.caption()


def test_other_plots_have_captions():
    X = np.random.default_rng(0).normal(size=(40, 3))
    for plot, words in (
        (nb.MahalanobisQQPlot(X, n_resamples=199), "squared Mahalanobis distances"),
        (nb.SkewKurtDiagram(X, multivariate=True, n_resamples=199), "3-variate normal"),
        (nb.pvalue_plot(stats.norm.cdf(NORMAL)), "p-values"),
        (nb.TwoSamplePlot(X[:, 0], X[:, 1]), "same distribution"),
    ):
        assert len(sentences(plot.caption())) == 3
        assert words in plot.caption()


def test_an_empty_plot_claims_nothing():
    text = nb.MSPPlot(np.append(NORMAL, np.nan), nan_policy="propagate").caption()
    assert "Nothing was tested" in text
    assert "reject" not in text


def label(kind, x, **kwargs):
    return kind(x, resolution=None).plot(new_axes(), **kwargs).text_.get_text()


@pytest.mark.parametrize("kind", [nb.MSPPlot, nb.FowlkesMPPlot])
def test_an_outlier_inside_an_open_band_gets_a_note(kind):
    heights = column("davis")
    assert not kind(heights, resolution=None).outside[heights == 57]
    assert "misses 1 outlier" in label(kind, heights)
    assert "misses 1 outlier" in label(kind, heights, label="women")
    assert "outlier" not in label(kind, heights[heights > 57])
    assert "outlier" not in label(kind, np.exp(NORMAL))


def test_the_note_leaves_the_verdict_alone():
    x = np.append(stats.norm.ppf((np.arange(1000) + 0.5) / 1000), 7.5)
    assert not nb.MSPPlot(x).reject
    assert "outlier" in label(nb.MSPPlot, x)
    assert "outlier" not in label(nb.QQBandPlot, x)
