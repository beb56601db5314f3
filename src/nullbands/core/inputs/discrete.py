"""`dist` where it is a discrete family."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.frozen import (
    read_frozen,
    shape_names,
)
from nullbands.core.messages import unknown
from nullbands.core.models.base import Model
from nullbands.core.models.count_families import FAMILIES, CountFamily


def read_discrete_family(family: Any, known_params: Any, data: Data) -> Model:
    shapes, name = shape_names(family), family.name
    known = _read_known(family, known_params)
    if not (free := [shape for shape in shapes if shape not in known]):
        return read_frozen(family(**known), None, data)
    if name == "bernoulli" or (name == "binom" and known.get("n") == 1):
        raise ValueError(
            "A fitted p matches any sample of zeros and ones, which leaves nothing to test. Give "
            "it, as in dist=stats.bernoulli(0.5), or pass a p for each row."
        )
    if type(family) not in FAMILIES or shapes[-1] in known:
        raise ValueError(
            f"The {' and '.join(free)} of {name} cannot be fitted here: the discrete families that "
            "can are poisson, geom, nbinom, and binom with its n. Pass a frozen distribution; if "
            "its parameters were fitted to these data, as by scipy.stats.fit, the test will "
            "reject too rarely."
        )
    if name == "binom" and "n" not in known:
        raise ValueError(
            "binom needs its number of trials, as in known_params={'n': 12}. Where that differs "
            "between rows, fit a binomial GLM, or pass dist=stats.binom(trials, p)."
        )
    if "n" in known and not (known["n"] > 0 and (name != "binom" or known["n"] % 1 == 0)):
        raise ValueError(f"known_params['n'] = {known['n']:g} is not valid for {name}.")
    return CountFamily(family, known)


def _read_known(family: Any, known_params: Any) -> dict[str, float]:
    if not isinstance(known_params, Mapping):
        raise TypeError(f"known_params must be a dict such as {{'loc': 0}}; got {known_params!r}.")
    known, names = {"loc": 0.0}, [*shape_names(family), "loc"]
    for name, value in known_params.items():
        if name not in names:
            raise unknown(f"{family.name} parameter", name, names)
        is_number = isinstance(value, Real) and math.isfinite(value)
        if name == "loc" and not (is_number and value % 1 == 0):
            raise ValueError(f"The loc of {family.name} must be a whole number; got {value!r}.")
        if is_number:
            known[name] = float(value)
        elif value is not None:
            raise ValueError(
                f"known_params[{name!r}] must be one finite number; for a value in each row, pass "
                "a frozen distribution."
            )
    return {name: known[name] for name in names if name in known}
