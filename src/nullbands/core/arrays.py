"""Array types and the small array operations that every layer uses."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

EPS = float(np.finfo(np.float64).eps)
TINY = 1e-300
CACHE_VALUES = 2**16  # a few arrays of this many floats stay in the processor's cache


def floats(values: Any) -> Floats:
    """Return `values` as a float64 array, without a copy where it is one."""
    return np.asarray(values, dtype=np.float64)


def slices(count: int, step: int) -> Iterator[slice]:
    """Cut `range(count)` into consecutive slices of at most `step`, and at least one, items."""
    step = max(step, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def row_dot(left: Floats, right: Floats) -> Floats:
    """Sum of products along the last axis, with no temporary array."""
    return floats(np.einsum("...i,...i->...", left, right))


def row_sum(values: Floats) -> Floats:
    """Sum along the last axis; several times faster than `sum` when rows are short."""
    if len(values) == 1:
        return floats(np.add.reduce(values, axis=-1))
    return floats(np.einsum("...i->...", values))


def read_only(values: Floats) -> Floats:
    """Lock an array that a cache hands to many callers."""
    values.setflags(write=False)
    return values
