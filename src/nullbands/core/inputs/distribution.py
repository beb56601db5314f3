"""The `dist` and `known_params` arguments."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.fitting import parameter_names
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.discrete import read_discrete_family
from nullbands.core.inputs.frozen import read_frozen
from nullbands.core.messages import unknown, warn
from nullbands.core.models.base import Model
from nullbands.core.models.circular import CircularFamily, is_on_the_circle
from nullbands.core.models.family import Family
from nullbands.core.models.normal import NORMAL


def read_distribution(dist: Any, known_params: Mapping[str, Any] | None, data: Data) -> Model:
    if isinstance(dist, Model):
        return dist
    if isinstance(dist, str):
        if dist == "norm" and known_params is None:
            return NORMAL
        dist = _by_name(dist)
    if isinstance(dist, stats.rv_discrete):
        return read_discrete_family(dist, {} if known_params is None else known_params, data)
    if isinstance(dist, stats.rv_continuous):
        known = _read_known(dist, {} if known_params is None else known_params, data)
        if len(known) < len(parameter_names(dist)):
            return _read_family(dist, known)
        dist, known_params = dist(**known), None
    return read_frozen(dist, known_params, data)


def _read_family(family: Any, known: dict[str, float]) -> Model:
    if family is stats.norm and not known:
        return NORMAL
    if family.name == "erlang" and "a" not in known:
        warn("A fitted shape is no whole number, so this erlang is tested as dist='gamma'.")
        return Family(stats.gamma, known)
    if _counts_something(family) and (shape := parameter_names(family)[0]) not in known:
        raise ValueError(
            f"The shape of {family.name} is a whole number, which cannot be fitted; give it, as in "
            f"known_params={{{shape!r}: 3}}."
        )
    if not is_on_the_circle(family):
        return Family(family, known)
    if "scale" not in known:
        raise ValueError(
            f"The scale of {family.name} is the unit of its angles, and cannot be fitted. "
            "It is 1 for radians; for degrees, pass known_params={'scale': 180 / math.pi}."
        )
    return CircularFamily(family, known)


def _counts_something(family: Any) -> bool:
    if family.numargs != 1:
        return False
    whole, broken = (np.isnan(family.support(shape)[0]) for shape in (3, 3.5))
    return bool(broken and not whole)


def _by_name(name: str) -> Any:
    found = getattr(stats, "norm" if name == "normal" else name, None)
    if isinstance(found, kinds := (stats.rv_continuous, stats.rv_discrete)):
        return found
    families = [key for key, value in vars(stats).items() if isinstance(value, kinds)]
    raise unknown(
        "distribution", name, families, {"gaussian": "norm", "student": "t", "negbin": "nbinom"}
    )


def _usually_known(family: Any, known_params: Mapping[str, Any], data: Data) -> dict[str, float]:
    """The loc and scale that nobody means to fit, unless they say so."""
    if is_on_the_circle(family):
        return {"scale": 1.0}
    if isinstance(family, stats.rv_histogram | type(stats.loguniform)):
        return {"loc": 0.0, "scale": 1.0}
    if type(family) is type(stats.beta):
        return {"loc": 0.0, "scale": 1.0} if _are_proportions(data, known_params) else {}
    return {"loc": 0.0} if family.a >= 0 and family.b == math.inf else {}


def _are_proportions(data: Data, known_params: Mapping[str, Any]) -> bool:
    """Whether a beta's ends are 0 and 1, as far as `known_params` leaves them open."""
    loc, scale = known_params.get("loc", 0), known_params.get("scale", 1)
    if isinstance(loc, Real) and loc != 0:
        return False
    top = scale if isinstance(scale, Real) else math.inf
    if not np.any((data.values < 0) | (data.values > top)):
        return True
    if not {"loc", "scale"} & set(known_params):
        warn(
            "x has values outside [0, 1], so both ends of the beta are fitted. Give the ends if "
            "they are known, as in known_params={'loc': 0, 'scale': 100}, or confirm the fit with "
            "{'loc': None, 'scale': None}."
        )
    return False


def _read_known(family: Any, known_params: Mapping[str, Any], data: Data) -> dict[str, float]:
    if not isinstance(known_params, Mapping):
        raise TypeError(f"known_params must be a dict such as {{'loc': 0}}; got {known_params!r}.")
    names = parameter_names(family)
    known = _usually_known(family, known_params, data)
    for name, value in known_params.items():
        if name not in names:
            raise unknown(f"{family.name} parameter", name, names)
        if value is None:
            known.pop(name, None)
        elif (
            isinstance(value, Real)
            and (math.isfinite(value) or (math.isinf(value) and name in names[:-2]))
            and (name != "scale" or float(value) > 0)
        ):
            known[name] = float(value)
        else:
            raise ValueError(f"known_params[{name!r}] = {value!r} is not a valid value.")
    shapes = names[:-2]
    if all(s in known for s in shapes) and np.isnan(family.support(*map(known.get, shapes))[0]):
        raise ValueError(f"known_params {dict(known_params)} are not valid for {family.name}.")
    return known
