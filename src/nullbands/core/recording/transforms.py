"""The functions that are commonly applied to a response after it was rounded."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nullbands.core.arrays import TINY, Floats


@dataclass(frozen=True)
class Transform:
    """An increasing map from the recorded scale, within the open `domain`, to the tested values."""

    name: str
    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    domain: tuple[float, float]
    image: tuple[float, float] = (-np.inf, np.inf)
    takes_zero: bool = False  # though it is an end of the domain


def _exp10(values: Floats) -> Floats:
    return np.power(10.0, values)


def _negative_reciprocal(values: Floats) -> Floats:
    return -1 / values


IDENTITY = Transform("", np.positive, np.positive, (-np.inf, np.inf))
TRANSFORMS = (
    IDENTITY,
    Transform("logarithm", np.log, np.exp, (0.0, np.inf)),
    Transform("logarithm", np.log10, _exp10, (0.0, np.inf)),
    Transform("logarithm", np.log2, np.exp2, (0.0, np.inf)),
    Transform("square root", np.sqrt, np.square, (0.0, np.inf), (0.0, np.inf), True),
    # 1 / x is increasing in -x, so its recorded scale is the negative one; -1 / x keeps the order.
    Transform(
        "reciprocal", _negative_reciprocal, _negative_reciprocal, (-np.inf, 0.0), (TINY, np.inf)
    ),
    Transform(
        "reciprocal", _negative_reciprocal, _negative_reciprocal, (0.0, np.inf), (-np.inf, -TINY)
    ),
)
