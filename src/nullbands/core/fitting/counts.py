"""Maximum likelihood for the size of a negative binomial, for a batch of samples at once."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Ints, row_dot
from nullbands.core.fitting.roots import solve_increasing

_LEAST_EXCESS = 1e-6  # of the variance over the mean, as a share; below it p is 1 to six digits
_BY_MOMENTS = 1e4  # beyond this size the score has lost its digits, and moments are as good


def negative_binomial_size(values: Floats, shares: Floats) -> Floats:
    """For each row of counts, with the share of the sample that each has.

    The fitted mean is the sample's, whatever the size. Unless the variance exceeds it, the
    likelihood rises all the way to the Poisson, and the size is infinite.

    Examples
    --------
    >>> values, shares = np.array([[0.0, 1, 9], [1, 2, 3]]), np.full((2, 3), 1 / 3)
    >>> negative_binomial_size(values, shares).round(3).tolist()
    [0.515, inf]
    """
    mean = row_dot(values, shares)
    excess = row_dot((values - mean[:, None]) ** 2, shares) - mean
    size = np.full(len(mean), np.inf)
    np.divide(mean**2, excess, out=size, where=excess > _LEAST_EXCESS * mean)
    chosen = np.flatnonzero(size < _BY_MOMENTS)

    def equation(log_size: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Minus the score in log size, which is nearly linear in it."""
        r, rows = np.exp(log_size), chosen[rows]
        m, shifted = mean[rows], values[rows] + r[:, None]
        score = row_dot(special.psi(shifted), shares[rows]) - special.psi(r) - np.log1p(m / r)
        bend = row_dot(special.zeta(2, shifted), shares[rows]) - special.zeta(2, r)
        return -r * score, -r * (score + r * bend + m / (r + m))

    if len(chosen):
        with np.errstate(all="ignore"):
            size[chosen] = np.exp(solve_increasing(equation, np.log(size[chosen])))
    return size
