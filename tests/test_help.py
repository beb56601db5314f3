"""Every public function's help stands alone, and a typed program can rely on its signature."""

import inspect
import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

import nullbands
from nullbands.core.inference.request import Options, read_request

CALLABLES = sorted(
    set(nullbands.__all__) - {"distributions", "Cause", "GoodnessOfFitResult", "NullbandsWarning"}
)


def described(target):
    """The parameters that have an entry, with at least a line of text."""
    section = re.split(r"\n\w[\w ]*\n-{3,}\n", inspect.getdoc(target).split("Parameters\n")[1])[0]
    headers = re.findall(r"(?m)^([\w*, ]+?)(?: : .*)?\n +\S", section)
    return {name.lstrip("*") for header in headers for name in header.split(", ")}


@pytest.mark.parametrize("name", CALLABLES)
def test_every_parameter_is_described_on_the_spot(name):
    target = getattr(nullbands, name)
    parameters = inspect.signature(target).parameters.values()
    assert {p.name for p in parameters if p.kind is not p.VAR_KEYWORD} <= described(target)
    assert not re.search(r"As in `|Those of `|Compute an? `", target.__doc__)


@pytest.mark.parametrize("name", ["msp_plot", "trend_plot", "diagnose", "facet_plot"])
def test_a_plot_lists_the_options_with_their_real_defaults(name):
    target = getattr(nullbands, name)
    assert {*Options.__annotations__, "annotate", "identify"} <= described(target)
    shown, real = (inspect.signature(each).parameters for each in (target, read_request))
    for option in Options.__annotations__:
        assert shown[option].default == real[option].default


PROGRAM = """
import numpy as np
import pandas as pd
import nullbands as nb

x = np.zeros(9)
plot: nb.MSPPlot = nb.msp_plot(x, dist="gamma", n_resamples="auto", color="k", identify=3)
nb.qq_plot(pd.DataFrame(), x="a", log=True).caption().upper()
failed: list[str] = nb.diagnose_model(x, groups=x, order=False).failed
nb.facet_plot({}, x="a", kind="qq", detrend=True, event="died")
nb.normality_test(x, nan_policy="raise").to_frame().head()
nb.msp_plot(x, n_resample=99)  # wrong
nb.msp_plot(x, nan_policy="drop")  # wrong
nb.diagnose(x, identify="three")  # wrong
nb.no_such_plot  # wrong
"""


@pytest.mark.slow
@pytest.mark.skipif(find_spec("mypy") is None, reason="needs the lint extra")
def test_mypy_checks_a_users_program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    wrong = {k for k, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"program\.py:(\d+): error", report))) == wrong, report
