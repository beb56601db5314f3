"""The member of Johnson's system that has a given skewness and kurtosis."""

import math
from typing import Any

from scipy import stats

from nullbands.core.arrays import EPS
from nullbands.distributions.johnson_bounded import solve_bounded
from nullbands.distributions.johnson_unbounded import (
    LOGNORMAL_SHIFT,
    lognormal_excess,
    lognormal_spread,
    solve_unbounded,
    unbounded_mean_and_sd,
)

_TOLERANCE = 1e-8  # any closer to a limit, loc and scale would cancel more than this
_MAX_KURTOSIS = 1e12


def johnson(skewness: float, kurtosis: float) -> Any:
    r"""The Johnson distribution with mean 0, variance 1 and the given skewness and kurtosis.

    Parameters
    ----------
    skewness : float
        The third standardized moment.
    kurtosis : float
        The fourth standardized moment, 3 for the normal. It must exceed ``1 + skewness**2``, and
        be at most 1e12.

    Returns
    -------
    frozen scipy distribution
        ``johnsonsu`` above the lognormal line, ``johnsonsb`` below it, ``lognorm`` on it and
        ``norm`` at (0, 3). scipy has no mirrored lognormal, so on the line with negative skewness
        the result is a ``johnsonsu`` that equals it to rounding.

    Notes
    -----
    With Z standard normal, the variable is a linear function of

    .. math:: g\left(\frac{Z - \gamma}{\delta}\right),

    where g is sinh (:math:`S_U`), the logistic function (:math:`S_B`) or exp (:math:`S_L`).
    Exactly one member has each possible pair of moments, which lets [1]_ map power over the
    whole plane. A kurtosis within a relative 1e-8 of the lognormal line is taken to be on it.
    Just below the line, scipy's parametrization loses digits for strong negative skewness; there
    the moments are right to about 1e-6 at skewness -100, and 1e-5 at -1000.

    Close to ``kurtosis = 1 + skewness**2`` the mass gathers at two points, so that samples hold
    ties in floating point and scipy's numerical ``stats()`` of the result loses accuracy.

    References
    ----------
    .. [1] J. A. Doornik and H. Hansen (1994). An omnibus test for univariate and multivariate
       normality, section 6.

    Examples
    --------
    >>> from nullbands.distributions import johnson
    >>> [johnson(*point).dist.name for point in [(0, 3), (1, 3), (1, 8)]]
    ['norm', 'johnsonsb', 'johnsonsu']
    >>> print(f"{johnson(-1, 8).stats('s'):.6f}")
    -1.000000
    """
    skewness, kurtosis = float(skewness), float(kurtosis)
    _check_moments(skewness, kurtosis)
    size, sign = abs(skewness), math.copysign(1.0, skewness)
    spread = lognormal_spread(size)
    above_line = kurtosis - 3 - lognormal_excess(spread)

    if above_line < -_TOLERANCE * kurtosis:
        gamma, delta, mean, sd = solve_bounded(size, kurtosis)
        if sign > 0:
            return stats.johnsonsb(gamma, delta, loc=-mean / sd, scale=1 / sd)
        # Mirrored, the mass lies next to 1, where floats are EPS apart. If that is coarser than
        # the distance to the line, the lognormal is the closer answer.
        if EPS / sd < -above_line / kurtosis:
            return stats.johnsonsb(-gamma, delta, loc=(mean - 1) / sd, scale=1 / sd)
    if above_line > _TOLERANCE * kurtosis:
        spread, shift = solve_unbounded(size, kurtosis)
    elif size < _TOLERANCE:
        return stats.norm()
    elif sign > 0:
        sigma, scale = math.sqrt(math.log1p(spread)), 1 / math.sqrt(spread * (1 + spread))
        return stats.lognorm(sigma, loc=-1 / math.sqrt(spread), scale=scale)
    else:
        shift = LOGNORMAL_SHIFT
    delta = 1 / math.sqrt(math.log1p(spread))
    mean, sd = unbounded_mean_and_sd(spread, sign * shift)
    return stats.johnsonsu(-sign * shift * delta, delta, loc=-mean / sd, scale=1 / sd)


def _check_moments(skewness: float, kurtosis: float) -> None:
    if not (math.isfinite(skewness) and math.isfinite(kurtosis)):
        raise ValueError(f"skewness and kurtosis must be finite; got {skewness} and {kurtosis}")
    bound = 1 + skewness * skewness
    if kurtosis <= bound:
        raise ValueError(
            f"no continuous distribution has skewness {skewness:g} and kurtosis {kurtosis:g}: the "
            f"kurtosis must exceed 1 + skewness**2 = {bound:g} (it is 3, not 0, for the normal)"
        )
    if kurtosis > _MAX_KURTOSIS:
        raise ValueError(f"kurtosis must be at most {_MAX_KURTOSIS:g}; got {kurtosis:g}")
