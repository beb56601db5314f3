"""Between the units of any continuous distribution and normal scores."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats
from nullbands.core.messages import counted


def normal_scores(distribution: Any, ordered: Floats, *params: Floats) -> Floats:
    """Phi^-1(F(x)), finite even where F is 0 or 1. `params` are columns, one row a sample."""
    with np.errstate(all="ignore"):
        below = np.clip(distribution.cdf(ordered, *params), TINY, 1)
        scores = floats(special.ndtri(below))
        high = below > 1 - 1e-6  # where 1 - F has lost digits
        if high.any():
            at_high = (np.broadcast_to(param, ordered.shape)[high] for param in params)
            scores[high] = -special.ndtri(
                np.maximum(distribution.sf(ordered[high], *at_high), TINY)
            )
    return scores


def outside_support(row: Floats, low: float, high: float, name: str) -> str:
    outside = row[(row < low) | (row > high)]
    shown = ", ".join(f"{value:.6g}" for value in outside[:3]) + ", ..." * (len(outside) > 3)
    return (
        f"has {counted(len(outside), 'value')} ({shown}) outside the support of {name}, "
        f"[{low:g}, {high:g}]; check the data, and the distribution's parameters"
    )


@dataclass(frozen=True)
class DistributionReference:
    frozen: Any
    name: str

    def quantile(self, scores: Floats) -> Floats:
        values, low = np.empty(scores.shape), scores <= 0
        with np.errstate(all="ignore"):
            values[low] = self.frozen.ppf(special.ndtr(scores[low]))
            values[~low] = self.frozen.isf(special.ndtr(-scores[~low]))
        return values

    def density(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self.frozen.pdf(x))
