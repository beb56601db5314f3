"""The generalized asymmetric t distribution."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.distributions.sampling import RandomSource, Size, log_gamma_variates
from nullbands.distributions.two_piece import TwoPiece

_POWER_LAW_FROM = 200.0  # log odds from which the tail is a pure power, well before overflow


class GeneralizedAsymmetricT(TwoPiece):
    r"""The generalized asymmetric t distribution (GAt), a scipy continuous family.

    Parameters
    ----------
    d : float
        The power near the mode, positive.
    nu : float
        The tail parameter, positive. Moments exist for orders below ``d * nu``.
    theta : float
        The asymmetry, positive. Above 1 the distribution is skewed to the right.
    loc, scale : float, optional
        The mode and the scale, 0 and 1 by default.

    Notes
    -----
    The standard density is equation 9 of [1]_,

    .. math::

        f(x) = \frac{d}{(\theta + 1/\theta)\, \nu^{1/d} B(1/d, \nu)}
               \left(1 + \frac{r^d}{\nu}\right)^{-(\nu + 1/d)},

    where :math:`r = -\theta x` for negative x and :math:`r = x / \theta` otherwise.
    ``gat(2, k / 2, 1, scale=sqrt(2))`` is Student's t with k degrees of freedom.
    As in scipy, invalid parameters give NaN, and an error from ``rvs``.

    References
    ----------
    .. [1] M. S. Paolella (2015). New graphical methods and test statistics for testing composite
       normality. Econometrics 3.

    Examples
    --------
    At n = 50 the 5 percent point of the Jarque-Bera statistic is near 4.97. Its p-value from the
    fit to the statistic's logarithm in [1]_:

    >>> import numpy as np
    >>> from nullbands.distributions import gat
    >>> log_jb = gat(1.3727, 9.2617, 0.7633, loc=0.3432, scale=1.0971)
    >>> print(f"{log_jb.sf(np.log(4.97)):.3f}")
    0.048
    """

    # Throughout, the odds R^d / nu are a ratio of Gamma(1 / d) and Gamma(nu) variates.

    def _argcheck(self, d: Floats, nu: Floats, theta: Floats) -> Mask:
        return (d > 0) & (nu > 0) & (theta > 0) & np.isfinite(d + nu + theta)

    def _widths(self, *shapes: Floats) -> tuple[Floats, Floats]:
        _, _, theta = shapes
        return 1 / theta, floats(theta)

    def _log_kernel(self, radius: Floats, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        return floats(-(nu + 1 / d) * np.logaddexp(0, d * np.log(radius) - np.log(nu)))

    def _log_area(self, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        return floats(np.log(nu) / d + special.betaln(1 / d, nu) - np.log(d))

    def _radius_sf(self, radius: Floats, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        log_odds = d * np.log(radius) - np.log(nu)
        # Of the beta variate and its complement, only the smaller keeps all its digits.
        smaller = special.expit(-np.abs(log_odds))
        return floats(
            np.select(
                [log_odds < 0, log_odds < _POWER_LAW_FROM],
                [special.betaincc(1 / d, nu, smaller), special.betainc(nu, 1 / d, smaller)],
                np.exp(-nu * log_odds - np.log(nu) - special.betaln(1 / d, nu)),
            )
        )

    def _radius_isf(self, tail: Floats, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        power_law = -(np.log(tail) + np.log(nu) + special.betaln(1 / d, nu)) / nu
        variate = special.betainccinv(1 / d, nu, tail)
        complement = special.betaincinv(nu, 1 / d, tail)
        log_odds = np.where(
            power_law < _POWER_LAW_FROM, np.log(variate) - np.log(complement), power_law
        )
        return floats(np.exp((log_odds + np.log(nu)) / d))

    def _radius_moment(self, order: int, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        power = order / d
        exists = power < nu
        log_ratio = special.betaln(1 / d + power, np.where(exists, nu - power, 1))
        log_ratio = log_ratio - special.betaln(1 / d, nu)
        return floats(np.exp(np.where(exists, power * np.log(nu) + log_ratio, np.inf)))

    def _draw_reach(self, size: Size, source: RandomSource, *shapes: Floats) -> Floats:
        d, nu, _ = shapes
        log_numerator = np.log(nu * source.standard_gamma(1 + 1 / d, size))
        return floats(np.exp((log_numerator - log_gamma_variates(nu, size, source)) / d))


gat = GeneralizedAsymmetricT(name="gat", shapes="d, nu, theta")
