"""A frozen scipy distribution, with its parameters read as data are."""

from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.inputs.data import Data
from nullbands.core.inputs.design import check_rows
from nullbands.core.inputs.numbers import as_numbers
from nullbands.core.messages import counted
from nullbands.core.models.frozen import Frozen, FrozenFamily, FrozenVariable
from nullbands.core.models.per_row import PerRow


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


def varies_by_row(dist: Any) -> bool:
    if is_variable(dist):
        return np.ndim(dist.support()[0]) > 0
    is_frozen = isinstance(getattr(dist, "dist", None), stats.rv_continuous | stats.rv_discrete)
    return is_frozen and any(np.ndim(value) for value in arguments_of(dist).values())


def read_per_row(dist: Any, data: Data) -> PerRow:
    if not is_variable(dist):
        return PerRow(*_read_family(dist, data))
    low = dist.support()[0]
    _check_shape(f"{type(dist).__name__}'s parameter", low, np.shape(low), data)
    frozen = FrozenVariable(dist)
    return PerRow(frozen, ~np.isnan(low))  # scipy has turned an invalid parameter into NaN


def check_whole_support(frozen: Frozen) -> None:
    family = getattr(frozen, "family", None)
    steps = [getattr(family, "xk", 0), *getattr(frozen, "arguments", ())[-1:]]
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
    frozen = FrozenFamily(dist.dist, *arguments.values())
    columns = np.array(np.broadcast_arrays(*arguments.values()))
    complete = ~np.isnan(columns).any(axis=0)
    invalid = complete & (np.isnan(frozen.support()[0]) | np.isinf(columns[-1]))
    if np.isinf(columns[:, complete]).any():  # which a few shapes may be
        with np.errstate(all="ignore"):
            invalid |= complete & ~np.isfinite(frozen.quantile(0.5))
    if invalid.any():
        row = np.flatnonzero(invalid)[0]
        given = ", ".join(f"{k} = {v:g}" for k, v in zip(arguments, columns[:, row], strict=True))
        raise ValueError(
            f"The parameters of {frozen.name} are not valid in {counted(invalid.sum(), 'row')}, "
            f"first at position {row} ({given}); set one to NaN to leave its row out."
        )
    check_whole_support(frozen)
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
