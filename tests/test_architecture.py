"""Imports point one way, and the public names are what they claim to be."""

import ast
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import nullbands
from nullbands.core.models.base import Model

PACKAGE = Path(nullbands.__file__).parent
DRAWING = ("matplotlib", "seaborn")
OPTIONAL = ("statsmodels", "sklearn", "polars", "dask", "distributed")
FORBIDDEN = {
    "core": (*DRAWING, "nullbands.plots", "nullbands.studies", "nullbands.distributions"),
    "distributions": (*DRAWING, "nullbands.plots", "nullbands.studies"),
    "studies": (*DRAWING, "nullbands.plots"),
    "plots": ("nullbands.studies",),
}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way_and_use_no_private_name(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for module in imported_modules(path):
            assert not module.startswith(FORBIDDEN[layer] + OPTIONAL), path
            assert "._" not in module, path


CORE_FOLDERS = [
    *("statistics", "fitting", "recording", "models"),
    *("inputs", "readers", "calibration", "inference", "diagnosis", "wording"),
]


def test_the_folders_of_core_import_one_way():
    core = PACKAGE / "core"
    for path in core.rglob("*.py"):
        folder = path.relative_to(core).parts[0]
        height = 0 if folder.endswith(".py") else CORE_FOLDERS.index(folder) + 1
        above = tuple(f"nullbands.core.{name}." for name in CORE_FOLDERS[height:])
        assert not [module for module in imported_modules(path) if module.startswith(above)], path


def test_a_test_loads_no_plotting_library():
    program = (
        "import sys, nullbands; nullbands.normality_test([1.0, 2.5, 2.7, 9.1]);"
        "print({'matplotlib', 'seaborn', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_every_public_name_has_a_running_example():
    for module in (nullbands, nullbands.distributions):
        for name in set(module.__all__) - {"distributions"}:
            assert ">>>" in getattr(module, name).__doc__, name


def test_only_models_ask_for_a_models_class():
    for module in pkgutil.walk_packages(nullbands.core.__path__, "nullbands.core."):
        pkgutil.resolve_name(module.name)
    kinds, models = [Model], set()
    while kinds:
        kinds += (kind := kinds.pop()).__subclasses__()
        models |= {kind.__name__} - {"Model"}
    for path in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "core/models").rglob("*.py")):
        source = path.read_text("utf-8")
        for asked in re.findall(r"isinstance\([\w.]+, ([\w. |]+)\)", source):
            assert not models & set(asked.split(" | ")), path


def test_every_warning_is_ours():
    warners = [p.name for p in PACKAGE.rglob("*.py") if "warnings.warn(" in p.read_text("utf-8")]
    assert warners == ["messages.py"]
    with pytest.warns(nullbands.NullbandsWarning) as caught:
        nullbands.normality_test([1, 2, 3] * 20)
    assert caught[0].filename == __file__
    assert issubclass(nullbands.NullbandsWarning, UserWarning)
