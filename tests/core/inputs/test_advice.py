"""Code that a message advises runs."""

import ast
import inspect
import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LinearRegression
from sklearn.svm import LinearSVC
from statsmodels.othermod.betareg import BetaModel

import nullbands as nb
from nullbands.core.inference.request import read_request

# Keywords of other libraries that messages name, each with a function that takes it.
THEIRS = {
    "decimal": pd.read_csv,
    "exposure": sm.GLM,
    "maxiter": sm.GLM.fit,
    "scale": sm.GLM.fit,
    "mle_regression": sm.tsa.SARIMAX,
    "simple_differencing": sm.tsa.SARIMAX,
    "use_exact_diffuse": sm.tsa.SARIMAX,
    "missing": sm.OLS,
    "error": sm.tsa.ETSModel,
    "exog_precision": BetaModel,
    "c": plt.scatter,
    "size": np.random.Generator.normal,
}
NOT_INSTALLED = {"extend_inferencedata"}  # PyMC's


def sentences():
    """Each text in the source that is no docstring, with {} or {format} for what is filled in."""
    for path in Path(nb.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        skipped |= {id(part) for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
        for node in (node for node in nodes if id(node) not in skipped):
            text = "".join(map(spelt, node.values if isinstance(node, ast.JoinedStr) else [node]))
            if text.count(" ") > 3 and " / " not in text:
                yield path.name, text


def spelt(part):
    if isinstance(part, ast.FormattedValue):
        return "{" + "".join(map(spelt, part.format_spec.values if part.format_spec else [])) + "}"
    return part.value if isinstance(part, ast.Constant) and isinstance(part.value, str) else ""


def test_every_keyword_in_a_message_exists_and_has_a_value_that_python_reads():
    public = [getattr(nb, name) for name in nb.__all__ if not name.endswith("Warning")]
    public += [getattr(each, "plot", None) for each in public] + [read_request]
    ours = {p for each in filter(callable, public) for p in inspect.signature(each).parameters}
    assert all(
        name in taker.__doc__ or name in str(inspect.signature(taker))
        for name, taker in THEIRS.items()
    )
    found = [
        (file, *m.groups())
        for file, text in sentences()
        for m in re.finditer(r"(\w+)=(?!=)(\S*)", text)
    ]
    assert len(found) > 80
    assert not [each for each in found if each[1] not in ours | set(THEIRS) | NOT_INSTALLED]
    assert not [each for each in found if re.match(r"\{,", each[2])]  # as in n=1,015


RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 2))
TABLE = pd.DataFrame({"x": X[:, 0], "g": np.resize(list("abc"), 60), "k": np.arange(60) // 6})
TABLE["y"] = np.exp(RNG.normal(X[:, 0] + np.sin(TABLE["k"]), 0.5))
COUNTS = RNG.poisson(np.exp(X[:, 0]))
NAMES = {name: getattr(nb, name) for name in nb.__all__}
NAMES |= {"np": np, "sm": sm, "smf": smf, "scipy": scipy, "stats": scipy.stats}
NAMES |= {"X": X, "table": TABLE, "y": TABLE["y"], "counts": COUNTS, "mu": np.exp(X[:, 0])}
NAMES |= {"a": TABLE["g"], "b": TABLE["k"] > 4, "status": np.resize([1, 2, 2], 60)}
NAMES |= {"LinearSVC": LinearSVC, "CalibratedClassifierCV": CalibratedClassifierCV}
NAMES |= {
    "read_request": read_request,
    "F": {"n_resamples": 39, "workers": 1},
    "own": lambda values: values / 2,
}

# What goes wrong; the code in its message; and that call again, with the code in it.
ADVICE = [
    ("qq_plot(model)", r"new_data=\(X, y\)", "qq_plot(model, {}, **F)"),
    ("qq_plot(model)", r"MSPPlot\.\w+\(.*?\)", "{}"),
    (
        "y = y > 1; model = LinearSVC(); qq_plot(model.fit(X, y), new_data=(X, y))",
        r"Calibrated\w+\(model\)",
        "qq_plot({}.fit(X[:40], y[:40]), new_data=(X[40:], y[40:]), **F)",
    ),
    (
        "y = counts; qq_plot(sm.Poisson(y, X).fit_regularized(alpha=1, disp=0))",
        r"qq_plot\(.*?\)\)",
        "{}",
    ),
    (
        "fit = smf.ols('own(y) ~ x', table[:30]).fit(); table = table[30:]; y = own(table.y); "
        "qq_plot(fit, new_data=table)",
        r"new_data=\(.*?\)",
        "qq_plot(fit, {}, **F)",
    ),
    (
        "y = y.mask(y > 5); qq_plot(sm.OLS(y, X).fit())",
        r"missing='\w+'",
        "qq_plot(sm.OLS(y, X, {}).fit(), **F)",
    ),
    (
        "mixed = smf.mixedlm('np.log(y) ~ x', table, groups='k'); "
        "qq_plot(mixed.fit(start_params=np.array([0.1]), method='nm', maxiter=1))",
        r"\.fit\(method='\w+'\)",
        "qq_plot(mixed{}, **F)",
    ),
    ("qq_plot(y, groups=np.c_[a, b])", r"zip\(a, b\)", "qq_plot(y, groups={}, **F)"),
    ("qq_plot(y, exog=a)", r"astype\('category'\)", "qq_plot(y, exog=a.{}, **F)"),
    ("qq_plot(b, dist='poisson')", r"astype\(int\)", "qq_plot(b.{}, dist='poisson', **F)"),
    ("y = y.astype('category'); qq_plot(y)", r"astype\(float\)", "qq_plot(y.{})"),
    ("y = y.mask(y > 5); qq_plot(y, nan_policy='raise')", r"nan_policy='\w+'", "qq_plot(y, {})"),
    ("qq_plot(y, event=status)", r"event=status == \d", "qq_plot(y, {}, **F)"),
    ("two_sample_plot(y, groups=a)", r"order=\[.*?\]", "two_sample_plot(y, groups=a, {})"),
    (
        "qq_plot(y, dist='vonmises', known_params={'scale': None})",
        r"known_params=\{.*?\}",
        "import math; qq_plot(y, dist='vonmises', {}, **F)",
    ),
    (
        "qq_plot(y, dist='irwinhall')",
        r"known_params=\{.*?\}",
        "read_request(y.rank() / 21, dist='irwinhall', {})",
    ),
    ("qq_plot(y, confidence=95)", r"confidence=[\d.]*\d(?=\?)", "qq_plot(y, {})"),
    (
        "qq_plot(y, dist='gamma', n_resamples=9)",
        r"n_resamples=[\d,]*\d",
        "qq_plot(y, dist='gamma', {})",
    ),
]


@pytest.mark.parametrize(("wrong", "advised", "again"), ADVICE, ids=[each[1] for each in ADVICE])
def test_the_advice_mends_the_call(wrong, advised, again):
    names = NAMES | {"model": LinearRegression().fit(X, TABLE["y"])}
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", nb.NullbandsWarning)
        with pytest.raises((TypeError, ValueError, nb.NullbandsWarning), match=advised) as told:
            exec(wrong, names)
        exec(again.format(re.search(advised, str(told.value))[0]), names)
