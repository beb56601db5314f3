"""Array types and the small array operations that every layer uses."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

EPS = float(np.finfo(np.float64).eps)
TINY = 1e-300
CACHE_VALUES = 2**16  # a few arrays of this many floats stay in the processor's cache
_LEAST_SPREAD = 2 * EPS  # relative to the values; anything less is rounding error
_SMALLEST = 1e-321
_SERIAL_PRODUCT = 2**18  # multiplications, up to which OpenBLAS keeps to the calling thread
_SHORTEST_PIECE = 256


def floats(values: Any) -> Floats:
    """Return `values` as a float64 array, without a copy where it is one."""
    return np.asarray(values, dtype=np.float64)


def slices(count: int, step: int) -> Iterator[slice]:
    """Cut `range(count)` into consecutive slices of at most `step`, and at least one, items."""
    step = max(step, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def in_pieces(
    pair: Callable[[slice], tuple[Floats, Floats]], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Two arrays, made a few columns at a time, so that work on a long row stays in cache."""
    if shape[1] <= CACHE_VALUES:
        return pair(slice(None))
    first, second = np.empty(shape), np.empty(shape)
    for part in slices(shape[1], CACHE_VALUES // 4):
        first[:, part], second[:, part] = pair(part)
    return first, second


def row_dot(left: Floats, right: Floats) -> Floats:
    """Sum of products along the last axis, with no temporary array."""
    return floats(np.einsum("...i,...i->...", left, right))


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right` for a matrix `right`, in pieces along its longer axis.

    For a larger piece BLAS wakes threads of its own, which then spin and starve a simulation's.
    """
    inner, outer = right.shape
    longer = max(inner, outer)
    step = _SERIAL_PRODUCT * longer // max(left.shape[-2] * right.size, 1)
    if not _SHORTEST_PIECE <= step < longer:
        return left @ right
    if outer > inner:
        return np.concatenate([left @ right[:, part] for part in slices(outer, step)], axis=-1)
    return floats(sum(left[..., part] @ right[part] for part in slices(inner, step)))


def row_sum(values: Floats) -> Floats:
    """Sum along the last axis; several times faster than `sum` when rows are short."""
    if len(values) == 1:
        return floats(np.add.reduce(values, axis=-1))
    return floats(np.einsum("...i->...", values))


def read_only(values: Floats) -> Floats:
    """Lock an array that a cache hands to many callers."""
    values.setflags(write=False)
    return values


def sorted_copy(values: NDArray[Any]) -> Floats:
    """float64, sorted along the last axis, with missing values at the end."""
    ordered = np.array(values, dtype=np.float64, order="C")
    ordered.sort()
    return ordered


def count_present(ordered: Floats) -> Ints:
    counts = np.full(len(ordered), ordered.shape[1])
    if ordered.size:
        gappy = np.isnan(ordered[:, -1])
        counts[gappy] -= np.isnan(ordered[gappy]).sum(axis=1)
    return counts


def has_spread(ordered: Floats) -> Mask:
    """Whether each sorted, complete row is finite and varies by more than rounding error."""
    low, high = ordered[:, 0] / 2, ordered[:, -1] / 2
    with np.errstate(invalid="ignore"):
        varies: Mask = high - low > _LEAST_SPREAD * np.maximum(high, -low) + _SMALLEST
    return varies
