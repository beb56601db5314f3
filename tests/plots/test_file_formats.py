"""Vector files and LaTeX: our "%" and "<", and a user's special characters, come out as typed."""

import io
import shutil
import subprocess
from functools import partial

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from statsmodels.api import PHReg

import nullbands as nb
from tests.plots.drawn import new_axes

NAME = "R&D_cost #1 in $, 5% <x>"
RNG = np.random.default_rng(0)
X = pd.Series(RNG.lognormal(size=80), name=NAME).rename(index={7: "A&E_7"})
X["A&E_7"] = 30
PVALUES = pd.DataFrame(RNG.uniform(size=(5, 9)), index=[f"Q{i}_a&b" for i in range(5)])
GROUPS = X.to_frame().assign(site=["5% up", "R&D_1"] * 40)
EXOG = pd.DataFrame({"one": 1.0, NAME: RNG.uniform(0, 4, 80)}, index=X.index)
BENT = (EXOG[NAME] ** 2 + RNG.normal(size=80)).rename("gain_%")


def of_the_model(plot):
    return lambda: plot(BENT, exog=EXOG, n_resamples=199).figure_


def of_hazards():
    fit = PHReg(X.to_numpy(), EXOG[[NAME]].reset_index(drop=True)).fit()
    return nb.hazards_plot(fit, n_resamples=199).figure_


def needs(*programs):
    missing = [program for program in programs if shutil.which(program) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


FIGURES = {
    "msp": (
        lambda: nb.msp_plot(X, identify=1, ax=new_axes()).figure_,
        ["p < 0.0001", "outside the 95% band", "#1 in $, 5% <x>", "A&E", "Fitted \N{MINUS SIGN}"],
    ),
    "skew_kurt": (lambda: nb.skew_kurt_plot(X, ax=new_axes()).figure_, ["95% region", "\u2192"]),
    "diagnosis": (lambda: nb.diagnose(X).figure_, ["<x>", "p < ", "95% for all"]),
    "facets": (
        lambda: nb.facet_plot(GROUPS, x=NAME, col="site", hue="site").figure,
        ["= 5% up", "R&D"],
    ),
    "rolling": (lambda: nb.rolling_plot(PVALUES.set_axis(range(5)), ax=new_axes()).figure, ["25%"]),
    "model": (of_the_model(nb.diagnose_model), ["#1 in $, 5% <x>", "curve", "95%"]),
    "predictors": (of_the_model(nb.predictor_plot), ["#1 in $, 5% <x>", "95%"]),
    "influence": (of_the_model(partial(nb.influence_plot, identify=80)), ["A&E", "Leverage"]),
    "hazards": (of_hazards, ["#1 in $, 5% <x>", "95%"]),
    "calibration": (
        lambda: nb.calibration_plot(X > 1, (EXOG[NAME] / 4).rename(NAME), ax=new_axes()).figure_,
        ["p < ", "95%"],
    ),
}
ENGINES = {
    "usetex": (needs("latex", "dvipng"), {"text.usetex": True}, None),
    "pgf": (needs("pdflatex"), {"pgf.texsystem": "pdflatex"}, "pgf"),
    "pgf and usetex": (
        needs("pdflatex"),
        {"pgf.texsystem": "pdflatex", "text.usetex": True},
        "pgf",
    ),
    "pdf": (needs(), {}, None),
}


def printed(figure, directory, backend=None):
    figure.savefig(directory / "figure.pdf", backend=backend)
    command = ["pdftotext", "-raw", str(directory / "figure.pdf"), "-"]
    return "".join(subprocess.run(command, check=True, capture_output=True).stdout.decode().split())


@pytest.mark.slow
@needs("pdftotext")
@pytest.mark.parametrize("engine", [pytest.param(k, marks=v[0]) for k, v in ENGINES.items()])
@pytest.mark.parametrize("name", FIGURES)
def test_the_words_reach_the_page(name, engine, tmp_path):
    (draw, expected), (_, settings, backend) = FIGURES[name], ENGINES[engine]
    with mpl.rc_context(settings):
        text = printed(draw(), tmp_path, backend)
    assert [words for words in expected if words.replace(" ", "") not in text] == []


@pytest.mark.slow
@needs("latex", "dvipng", "pdffonts")
def test_latex_sets_our_text_too(tmp_path):
    with mpl.rc_context({"text.usetex": True}):
        ax = new_axes()
        ax.set(xticks=[], yticks=[])
        plot = nb.qq_plot(X, ax=ax)
        plot.figure_.savefig(tmp_path / "figure.pdf")
    fonts = subprocess.run(["pdffonts", tmp_path / "figure.pdf"], check=True, capture_output=True)
    assert b"CMSS" in fonts.stdout
    assert b"DejaVu" not in fonts.stdout
    assert ax.get_ylabel() == NAME


@pytest.mark.slow
@needs("latex", "dvipng")
def test_usetex_with_letters_that_latex_lacks_and_with_named_rows():
    with mpl.rc_context({"text.usetex": True}):
        nb.qq_plot(X.rename("\u0394 \u0432\u0435\u0441"), ax=new_axes()).figure_.savefig(
            io.BytesIO()
        )
        nb.rolling_plot(PVALUES, ax=new_axes()).figure.savefig(io.BytesIO())


@pytest.mark.parametrize("file_format", ["pdf", "svg"])
def test_vector_files_fit_as_the_screen_does(file_format):
    with mpl.rc_context({"font.size": 8, "svg.fonttype": "none"}):
        plot = nb.msp_plot(X, ax=new_axes(layout="constrained"))
        plot.figure_.set_size_inches(1.7, 1.6)
        plot.figure_.savefig(file := io.BytesIO(), format=file_format)
    assert "band" not in plot.text_.get_text()
    assert file_format == "pdf" or b"p &lt; 0.0001" in file.getvalue()
