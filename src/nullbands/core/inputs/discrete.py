"""`dist` where it is discrete, or has parameters for each row."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.inputs.data import Data
from nullbands.core.inputs.distribution import read_distribution
from nullbands.core.inputs.frozen import (
    arguments_of,
    check_whole_support,
    is_variable,
    read_per_row,
    shape_names,
    varies_by_row,
)
from nullbands.core.messages import unknown
from nullbands.core.models.base import Model
from nullbands.core.models.count_families import FAMILIES
from nullbands.core.models.counts import SpecifiedCounts
from nullbands.core.models.frozen import Frozen, FrozenFamily, FrozenVariable, SummedFamily


def read_any_distribution(dist: Any, known_params: Any, data: Data) -> Model:
    family = getattr(stats, dist, None) if isinstance(dist, str) else dist
    if isinstance(family, stats.rv_discrete):
        return _read_family(family, {} if known_params is None else known_params)
    if isinstance(dist, str) or not ((per_row := varies_by_row(dist)) or _is_discrete(dist)):
        return read_distribution(dist, known_params, data)
    if known_params:
        raise ValueError("A frozen distribution is fully specified; drop it or known_params.")
    return read_per_row(dist, data) if per_row else _read_frozen(dist)


def _is_discrete(dist: Any) -> bool:
    if is_variable(dist):
        return FrozenVariable(dist).discrete
    return isinstance(getattr(dist, "dist", None), stats.rv_discrete)


def _read_frozen(dist: Any) -> Model:
    frozen: Frozen
    if is_variable(dist):
        frozen, title = FrozenVariable(dist), type(dist).__name__
    else:
        family, arguments = dist.dist, arguments_of(dist)
        # The underscored name is scipy's documented interface for subclasses.
        summed = type(family)._cdf is stats.rv_discrete._cdf and math.isfinite(dist.support()[0])
        frozen = (SummedFamily if summed else FrozenFamily)(family, *arguments.values())
        shown = [f"{value:.4g}" for value in list(arguments.values())[:-1]]
        shown += [f"loc={arguments['loc']:g}"] if arguments["loc"] else []
        title = frozen.name + (f"({', '.join(shown)})" if shown else "")
    if np.isnan(frozen.support()[0]) or not np.isfinite(frozen.quantile(0.5)):
        raise ValueError(f"{title} must have one valid value for each parameter.")
    check_whole_support(frozen)
    return SpecifiedCounts(frozen, title)


def _read_family(family: Any, known_params: Any) -> Model:
    shapes, name = shape_names(family), family.name
    known = _read_known(family, known_params)
    if not (free := [shape for shape in shapes if shape not in known]):
        return _read_frozen(family(**known))
    kind = FAMILIES.get(type(family))
    if name == "bernoulli" or (name == "binom" and known.get("n") == 1):
        raise ValueError(
            "A fitted p matches any sample of zeros and ones, which leaves nothing to test. Give "
            "it, as in dist=stats.bernoulli(0.5), or pass a p for each row."
        )
    if kind is None or shapes[-1] in known:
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
    return kind(known)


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
