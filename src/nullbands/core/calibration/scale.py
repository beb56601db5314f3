"""Increasing transformations under which null quantiles change slowly with n and level."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats


@dataclass(frozen=True)
class Scale:
    """y = sign * f(sign * (x - origin) * n^power); "level" is for a two-sided tail probability."""

    kind: Literal["linear", "log", "asinh", "level"] = "linear"
    power: float = 0.0
    origin: float = 0.0
    sign: float = 1.0

    def forward(self, x: Any, n: float) -> Floats:
        y = (x - self.origin) * (self.sign * n**self.power)
        if self.kind == "log":
            y = np.log(np.maximum(y, TINY))
        elif self.kind == "asinh":
            y = np.arcsinh(y)
        elif self.kind == "level":
            y = special.ndtri(y / 2)
        return floats(y if self.sign > 0 else -y)

    def inverse(self, y: Any, n: float) -> Floats:
        x = self.sign * floats(y)
        with np.errstate(over="ignore"):
            if self.kind == "log":
                x = np.exp(x)
            elif self.kind == "asinh":
                x = np.sinh(x)
            elif self.kind == "level":
                x = 2 * special.ndtr(x)
        return floats(self.origin + x / (self.sign * n**self.power))
