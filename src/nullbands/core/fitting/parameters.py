"""Names and validity of the parameters of a scipy family."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Floats, Mask

# With loc and scale free, a family is as good as at its limit here, and still has its digits.
LARGEST_SHAPE = 1e6
_PLATEAU = 300.0  # a shape beyond it, or a positive one below its inverse, has lost its effect


def parameter_names(family: Any) -> tuple[str, ...]:
    """Names of a family's parameters in scipy's order: shapes, then ``loc`` and ``scale``.

    Examples
    --------
    >>> from scipy import stats
    >>> parameter_names(stats.beta)
    ('a', 'b', 'loc', 'scale')
    """
    if not isinstance(family, stats.rv_continuous):
        raise TypeError(
            "family must be a continuous scipy family that is not frozen, such as "
            f"scipy.stats.gamma; got {type(family).__name__}"
        )
    return (*(family.shapes or "").replace(",", " ").split(), "loc", "scale")


def known_values(family: Any, known: Mapping[str, float]) -> list[float | None]:
    """Check `known`, and lay it out in scipy's order with None for each free parameter."""
    names = parameter_names(family)
    for name, value in known.items():
        if name not in names:
            raise ValueError(
                f"{family.name} has no parameter {name!r}; its parameters are {', '.join(names)}"
            )
        if math.isnan(value) or (math.isinf(value) and name in names[-2:]):
            raise ValueError(f"the known {name} must be finite; got {value}")
    if known.get("scale", 1.0) <= 0:
        raise ValueError(f"the known scale must be positive; got {known['scale']}")
    values = [float(known[name]) if name in known else None for name in names]
    shapes = values[:-2]
    if shapes and None not in shapes and np.isnan(family.support(*shapes)[0]):
        given = ", ".join(f"{name}={known[name]}" for name in names[:-2])
        raise ValueError(f"{given} is not a valid shape for {family.name}")
    return values


def is_admissible(family: Any, samples: Floats, params: Floats) -> Mask:
    """Mark the rows whose parameters are valid and whose support holds the sorted sample."""
    *shapes, loc, scale = params.T
    lower, upper = family.support(*shapes)  # NaN for an invalid shape
    admissible: Mask = (
        (scale > 0)
        & ((samples[:, 0] - loc) / scale >= lower)
        & ((samples[:, -1] - loc) / scale <= upper)
    )
    return admissible


def known_support(family: Any, known: Mapping[str, float]) -> tuple[float, float]:
    """The widest that the support can be, given the known parameters."""
    if "loc" not in known:
        return -math.inf, math.inf
    shapes = [known.get(name) for name in parameter_names(family)[:-2]]
    low, high = (family.a, family.b) if None in shapes else map(float, family.support(*shapes))
    if "scale" in known:
        low, high = low * known["scale"], high * known["scale"]
    else:
        low, high = 0 if low >= 0 else -math.inf, 0 if high <= 0 else math.inf
    return known["loc"] + low, known["loc"] + high


def starting_rows(start: Floats, values: list[float | None], count: int) -> Floats:
    """`start` for each of `count` rows, with the known values in their places."""
    rows = np.array(np.broadcast_to(start, (count, len(values))), dtype=np.float64)
    for index, value in enumerate(values):
        if value is not None:
            rows[:, index] = value
    return rows


def is_explicit(family: Any, method: str) -> bool:
    """Whether the family has a formula for `method`, which scipy otherwise finds value by value.

    The underscored names are scipy's documented interface for subclasses.
    """
    return getattr(type(family), f"_{method}") is not getattr(stats.rv_continuous, f"_{method}")


def positive_shapes(family: Any, shapes: Floats) -> list[bool]:
    """Which shapes are positive in every row, and would be invalid with the other sign."""
    flips = 1 - 2 * np.eye(len(shapes))
    return [
        bool(not (shape <= 0).any() and np.isnan(family.support(*shapes * flip[:, None])[0]).all())
        for shape, flip in zip(shapes, flips, strict=True)
    ]


def runaway_shapes(family: Any, values: list[float | None], params: Floats) -> Mask:
    """For each row and shape, whether a fit with loc and scale has run toward a limit."""
    shapes = params[:, :-2]
    small = (shapes < 1 / _PLATEAU) & np.array(positive_shapes(family, shapes.T), dtype=bool)
    free = np.array([value is None for value in values[:-2]], dtype=bool)
    runaway: Mask = ((np.abs(shapes) > _PLATEAU) | small) & free & (values[-2:] == [None, None])
    return runaway


def is_circular(family: Any) -> bool:
    """Whether values are angles. scipy's von Mises has no edges, and its `cdf` counts the turns."""
    return type(family) is type(stats.vonmises) and math.isinf(family.a)
