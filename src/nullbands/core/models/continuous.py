"""Between the units of any continuous distribution and quantile residuals."""

from typing import Any

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.messages import counted


def residuals_under(distribution: Any, values: Floats, *params: Floats) -> Floats:
    """Phi^-1(F(x)), finite even where F is 0 or 1. `params` are columns, one row a sample."""
    with np.errstate(all="ignore"):
        below = np.clip(distribution.cdf(values, *params), TINY, 1)
        residuals = floats(special.ndtri(below))
        high = below > 1 - 1e-6  # where 1 - F has lost digits
        if high.any():
            at_high = (np.broadcast_to(param, values.shape)[high] for param in params)
            residuals[high] = -special.ndtri(
                np.maximum(distribution.sf(values[high], *at_high), TINY)
            )
    return residuals


def tails_add_up(distribution: Any, ordered: Floats, *params: Floats) -> Mask:
    """For each row, at its ends and middle. A quadrature that misses the peak loses that mass."""
    probes = ordered[:, [0, ordered.shape[1] // 2, -1]]
    with np.errstate(all="ignore"):
        total = distribution.cdf(probes, *params) + distribution.sf(probes, *params)
    return np.asarray(np.all(np.abs(total - 1) < 0.02, axis=1))


def outside_support(row: Floats, low: float, high: float, name: str) -> str:
    outside = row[(row < low) | (row > high)]
    shown = ", ".join(f"{value:.6g}" for value in outside[:3]) + ", ..." * (len(outside) > 3)
    return (
        f"has {counted(len(outside), 'value')} ({shown}) outside the support of {name}, "
        f"[{low:g}, {high:g}]; check the data, and the distribution's parameters"
    )


def quantiles(distribution: Any, residuals: Floats, *params: Any) -> Floats:
    """The inverse of `residuals_under`."""
    residuals, *columns = np.broadcast_arrays(residuals, *params)
    values, low = np.empty(residuals.shape), residuals <= 0
    with np.errstate(all="ignore"):
        for here, inverse in ((low, distribution.ppf), (~low, distribution.isf)):
            at = (c[here] if np.ndim(p) else p for p, c in zip(params, columns, strict=True))
            values[here] = inverse(special.ndtr(-np.abs(residuals[here])), *at)
    return values


def draws(family: Any, params: Any, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """From a scipy family, whose sampler is often far quicker than its quantile function."""
    *shapes, loc, scale = params
    if any(
        np.isinf(each).any() for each in shapes
    ):  # scipy's samplers may not take what its formulas do
        return quantiles(family, rng.standard_normal(shape), *params)
    with np.errstate(all="ignore"):  # given a loc, the samplers of angles would wrap their draws
        return floats(loc + scale * family.rvs(*shapes, size=shape, random_state=rng))
