"""Moments of sinh(Z / delta + shift) and of its lognormal limit, and their inversion.

The spread is exp(1 / delta^2) - 1. Written in it, the formulas do not cancel near the normal.
"""

import math

from scipy import optimize

from nullbands.core.arrays import TINY

LOGNORMAL_SHIFT = 25.0  # from here on, sinh is half an exponential to rounding


def lognormal_spread(skewness: float) -> float:
    """Solve (spread + 3) sqrt(spread) = skewness, a cubic in the root."""
    return (2 * math.sinh(math.asinh(skewness / 2) / 3)) ** 2


def lognormal_excess(spread: float) -> float:
    """The lognormal's kurtosis, less 3."""
    return spread * (16 + spread * (15 + spread * (6 + spread)))


def unbounded_mean_and_sd(spread: float, shift: float) -> tuple[float, float]:
    """Mean and standard deviation."""
    omega = 1 + spread
    variance = spread * (omega * math.cosh(2 * shift) + 1) / 2
    return math.sqrt(omega) * math.sinh(shift), math.sqrt(variance)


def solve_unbounded(skewness: float, kurtosis: float) -> tuple[float, float]:
    """Spread and shift for a skewness >= 0 and a kurtosis above the lognormal line.

    At a fixed kurtosis, the skewness rises with the shift from 0 to the lognormal's.
    """
    excess = kurtosis - 3
    # The excess is least at shift 0, and there it is above both 4 spread and spread^4 / 2.
    widest = min(excess / 2, (4 * excess) ** 0.25)

    def spread_at(shift: float) -> float:
        return float(optimize.brentq(lambda s: _excess(s, shift) - excess, 0, widest, xtol=TINY))

    shift = optimize.brentq(
        lambda shift: _skewness(spread_at(shift), shift) - skewness, 0, LOGNORMAL_SHIFT, xtol=1e-14
    )
    return spread_at(shift), shift


def _skewness(spread: float, shift: float) -> float:
    omega = 1 + spread
    odd = omega * (omega + 2) * math.sinh(3 * shift) + 3 * math.sinh(shift)
    return odd * math.sqrt(omega * spread / (2 * (omega * math.cosh(2 * shift) + 1) ** 3))


def _excess(spread: float, shift: float) -> float:
    omega = 1 + spread
    even = omega * math.cosh(2 * shift) + 1
    leading = lognormal_excess(spread) * omega**2 * math.cosh(4 * shift)
    return (leading + spread * (4 * even * (spread + 4) - 7 * spread - 16)) / (2 * even**2)
