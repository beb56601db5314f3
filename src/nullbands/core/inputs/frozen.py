"""A frozen scipy distribution, with its parameters read as data are."""

import math
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.design import check_rows
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import counted
from nullbands.core.models.base import Model
from nullbands.core.models.circular import SpecifiedCircular, is_on_the_circle
from nullbands.core.models.counts import SpecifiedCounts
from nullbands.core.models.frozen import Frozen, FrozenSums, FrozenVariable
from nullbands.core.models.per_row import PerRow
from nullbands.core.models.specified import Specified
from nullbands.core.traits import Description


def is_variable(dist: Any) -> bool:
    """Whether it is one of scipy's newer random variables."""
    return hasattr(dist, "iccdf") and not isinstance(dist, type)


def shape_names(family: Any) -> list[str]:
    return str(family.shapes or "").replace(",", " ").split()


def arguments_of(dist: Any) -> dict[str, Any]:
    """Those of a frozen family by name, in scipy's order and with its defaults."""
    defaults = {"loc": 0} if isinstance(dist.dist, stats.rv_discrete) else {"loc": 0, "scale": 1}
    arguments = dict.fromkeys(shape_names(dist.dist)) | defaults
    return arguments | dict(zip(arguments, dist.args, strict=False)) | dict(dist.kwds)


def is_frozen(dist: Any) -> bool:
    family = getattr(dist, "dist", None)
    return is_variable(dist) or isinstance(family, stats.rv_continuous | stats.rv_discrete)


def read_frozen(dist: Any, known_params: Any, data: Data) -> Model:
    if not is_frozen(dist):
        raise TypeError(
            "dist must be the name of a scipy.stats family, the family itself, or a "
            f"frozen distribution; got {dist!r}."
        )
    if known_params:
        raise ValueError("A frozen distribution is fully specified; drop it or known_params.")
    if getattr(getattr(dist, "dist", None), "name", "") == "poisson_binom":
        dist = _listed(dist)
    frozen, complete = adapted(dist, data)
    if complete.ndim:
        return PerRow(frozen, complete)
    description = _described(dist, frozen)
    if np.isnan(frozen.support()[0]) or not np.isfinite(frozen.quantile(0.0)):
        title = description.family + description.arguments
        raise ValueError(f"{title} must have one valid value for each parameter.")
    if frozen.discrete:
        return SpecifiedCounts(frozen, description)
    return (SpecifiedCircular if is_on_the_circle(frozen.family) else Specified)(
        frozen, description
    )


def _listed(dist: Any) -> Any:
    """A distribution whose one parameter is a vector, as its list of probabilities."""
    low, high = dist.support()
    if np.ndim(low) or np.isnan(low):
        raise ValueError("poisson_binom needs one valid vector p; one a row is not supported.")
    values = np.arange(low, high + 1)
    return stats.rv_discrete(name=dist.dist.name, values=(values, dist.pmf(values)))()


def _described(dist: Any, frozen: Frozen) -> Description:
    name, shown, values = frozen.name, [], {}
    if is_variable(dist):
        pass
    elif frozen.discrete:
        *shapes, loc = map(float, frozen.arguments)
        shown = [f"{value:.4g}" for value in shapes] + [f"loc={loc:g}"] * bool(loc)
    else:
        values = dict(zip(arguments_of(dist), map(float, frozen.arguments), strict=True))
        shown = [f"{float(value):.4g}" for value in dist.args]
        shown += [f"{key}={float(value):.4g}" for key, value in dist.kwds.items()]
        if isinstance(dist.dist, stats.rv_histogram) and name == "given":
            name, shown = "histogram", [] if shown == ["loc=0", "scale=1"] else shown
    arguments = f"({', '.join(shown)})" if shown else ""
    known = tuple(values.items())
    return Description(name, (), "given", known, tuple(values), arguments, reference=name)


def adapted(dist: Any, data: Data) -> tuple[Frozen, Mask]:
    """Also which rows have their parameters: a single flag, if they all share them."""
    if not is_variable(dist):
        return _read_family(dist, data)
    if np.ndim(low := dist.support()[0]):
        _check_shape(f"{type(dist).__name__}'s parameter", low, np.shape(low), data)
    return FrozenVariable(dist), np.asarray(~np.isnan(low))  # scipy makes invalid parameters NaN


def _check_whole_support(frozen: Frozen) -> None:
    steps = [getattr(frozen.family, "xk", 0), frozen.arguments[-1]]
    if frozen.discrete and any(np.any(np.asarray(step) % 1 > 0) for step in steps):
        raise ValueError(
            f"A discrete dist must be on whole numbers, and this {frozen.name} is not. Number "
            "its values 0, 1, 2, ..., in the data too."
        )


def _read_family(dist: Any, data: Data) -> tuple[Frozen, Mask]:
    arguments = {
        name: _read_argument(f"{dist.dist.name}'s {name}", value, data)
        for name, value in arguments_of(dist).items()
    }
    frozen = Frozen(dist.dist, *arguments.values())
    _check_whole_support(frozen)
    columns = np.array(np.broadcast_arrays(*arguments.values()))
    if columns.ndim == 1:
        # The underscored name is scipy's documented interface for subclasses.
        if type(dist.dist)._cdf is stats.rv_discrete._cdf and math.isfinite(dist.support()[0]):
            frozen = FrozenSums(dist.dist, *columns)
        return frozen, np.array(True)
    complete = ~np.isnan(columns).any(axis=0)
    invalid = complete & (np.isnan(frozen.support()[0]) | np.isinf(columns[-1]))
    if np.isinf(columns[:, complete]).any():  # which a few shapes may be
        with np.errstate(all="ignore"):
            invalid |= complete & ~np.isfinite(frozen.quantile(0.0))
    if invalid.any():
        row = np.flatnonzero(invalid)[0]
        given = ", ".join(f"{k} = {v:g}" for k, v in zip(arguments, columns[:, row], strict=True))
        raise ValueError(
            f"The parameters of {frozen.name} are not valid in {counted(invalid.sum(), 'row')}, "
            f"first at position {row} ({given}); set one to NaN to leave its row out."
        )
    return frozen, complete


def _read_argument(what: str, given: Any, data: Data) -> Floats:
    values = np.array(as_numbers(given, what), dtype=np.float64)  # the caller's may change
    if values.ndim:
        values = values[:, 0] if values.shape[1:] == (1,) else values
        _check_shape(what, given, values.shape, data)
    return floats(values)


def _check_shape(what: str, given: Any, shape: tuple[int, ...], data: Data) -> None:
    if len(shape) > 1:
        raise ValueError(f"{what} must have one value, or one for each row; got shape {shape}.")
    check_rows(what, given, shape[0], data)
