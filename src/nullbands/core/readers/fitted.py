"""The first argument: samples, or a fitted model with its response.

A library's reader is a module `from_<library>` here, with `LIBRARIES`, the packages whose objects
it takes, and `read(x, **options)`, which returns their `Data`, or None for a mere array.
"""

import importlib
import inspect
import pkgutil
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from nullbands.core import readers
from nullbands.core.inputs.data import Data, read_data

_NEEDS = {
    "effect": "names a random effect, so x must be a fitted statsmodels MixedLM",
    "var_name": "names a variable of posterior draws, so x must be an ArviZ DataTree",
    "new_data": "holds rows for a model to predict, so x must be a fitted model",
}


@cache
def modules_with(name: str, package: str = readers.__name__) -> tuple[ModuleType, ...]:
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    modules = (importlib.import_module(each.name) for each in found)
    return tuple(module for module in modules if hasattr(module, name))


def _readers_of(x: Any) -> list[ModuleType]:
    packages = {kind.__module__.partition(".")[0] for kind in type(x).__mro__}
    if packages <= {"builtins", "numpy", "pandas", "nullbands"}:
        return []
    return [reader for reader in modules_with("LIBRARIES") if packages & set(reader.LIBRARIES)]


def read_observed(x: Any, axis: int | None, effect: str | None = None, **options: Any) -> Data:
    options = {k: v for k, v in (options | {"effect": effect}).items() if v is not None}
    for reader in () if type(x) is np.ndarray else _readers_of(x):
        refuse_options(options, inspect.signature(reader.read).parameters)
        if isinstance(data := reader.read(x, **options), Data):
            return data
    refuse_options(options)
    return x if isinstance(x, Data) else read_data(x, axis)


def refuse_options(options: Any, taken: Any = ()) -> None:
    for name in options:
        if name not in taken:
            raise ValueError(f"{name}= {_NEEDS.get(name, 'does not apply to this x')}.")
