"""The distributions that a study draws from, and what their samples look like."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, floats, has_spread

Size: TypeAlias = tuple[int, int]
Sampler: TypeAlias = Callable[[np.random.Generator, Size], Any]


@dataclass(frozen=True)
class Alternative:
    """A named source of samples. Alternatives with one `stream` share their random numbers."""

    name: Hashable
    sampler: Sampler
    stream: int
    thread_safe: bool = True

    def draw(self, rng: np.random.Generator, rows: int, n: int) -> Floats:
        """Finite samples, of shape (rows, n) or (rows, n, variables)."""
        drawn = np.asarray(self.sampler(rng, (rows, n)))
        if drawn.dtype.kind not in "biuf":
            raise TypeError(f"Alternative {self.name!r} must give real numbers, not {drawn.dtype}.")
        if drawn.shape[:2] != (rows, n) or drawn.ndim > 3 or not drawn.size:
            raise ValueError(
                f"Alternative {self.name!r} gave shape {drawn.shape} for size={(rows, n)}. A "
                "sampler(rng, size) returns that shape, or (*size, p) for p variables."
            )
        if not np.isfinite(drawn).all():
            raise ValueError(f"Alternative {self.name!r} gave values that are NaN or infinite.")
        return floats(drawn)


def varies(samples: Floats) -> Any:
    """For each sample, whether all its variables have some spread."""
    ends = np.stack([samples.min(axis=1), samples.max(axis=1)], axis=-1)
    return has_spread(ends.reshape(-1, 2)).reshape(len(samples), -1).all(axis=1)


def read_alternatives(alternatives: Any) -> list[Alternative]:
    if not isinstance(alternatives, Mapping):
        raise TypeError(
            "alternatives must map names to distributions or samplers, as in "
            f"{{'t(5)': scipy.stats.t(5)}}; got {type(alternatives).__name__}."
        )
    if not alternatives:
        raise ValueError("alternatives is empty.")
    return [_read(name, source, i) for i, (name, source) in enumerate(alternatives.items())]


def _read(name: Hashable, source: Any, stream: int) -> Alternative:
    if hasattr(source, "rvs"):
        if callable(source) and getattr(source, "shapes", True):
            raise TypeError(
                f"Alternative {name!r} is a family of distributions. Give it its parameters, "
                "as in scipy.stats.t(5)."
            )
        return Alternative(name, partial(_from_frozen, source), stream)
    if hasattr(source, "sample") and hasattr(source, "icdf"):
        return Alternative(name, partial(_from_random_variable, source), stream, thread_safe=False)
    if callable(source):
        return Alternative(name, source, stream, thread_safe=False)
    raise TypeError(
        f"Alternative {name!r} must be a frozen distribution or a function sampler(rng, size), "
        f"not {type(source).__name__}."
    )


def _from_frozen(distribution: Any, rng: np.random.Generator, size: Size) -> Any:
    drawn = np.asarray(distribution.rvs(size=size, random_state=rng))
    # scipy's multivariate distributions squeeze out an axis of length 1.
    return drawn[None] if size[0] == 1 and drawn.shape[0] != 1 else drawn


def _from_random_variable(variable: Any, rng: np.random.Generator, size: Size) -> Any:
    return variable.sample(size, rng=rng)
