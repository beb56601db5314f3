"""The asymmetric power distribution."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.distributions.sampling import RandomSource, Size
from nullbands.distributions.two_piece import TwoPiece


class AsymmetricPower(TwoPiece):
    r"""The asymmetric power distribution (APD), a scipy continuous family.

    Parameters
    ----------
    alpha : float
        The probability below the mode, between 0 and 1; theta_1 in [1]_. Below 1/2 the
        distribution is skewed to the right.
    lam : float
        The power, positive; theta_2 in [1]_. The smaller it is, the longer the tails.
    loc, scale : float, optional
        The mode and the scale, 0 and 1 by default.

    Notes
    -----
    The standard density is equation 1 of [1]_,

    .. math::

        f(x) = \frac{(\delta / 2)^{1/\lambda}}{\Gamma(1 + 1/\lambda)}
               \exp\left(-\frac{\delta}{2} \left|\frac{x}{a}\right|^\lambda\right), \qquad
        \delta = \frac{2 \alpha^\lambda (1 - \alpha)^\lambda}
                      {\alpha^\lambda + (1 - \alpha)^\lambda},

    where :math:`a = \alpha` for negative x and :math:`a = 1 - \alpha` otherwise.
    ``apd(0.5, 2)`` is the standard normal, and ``apd(0.5, 1)`` the Laplace with scale 2.
    As in scipy, invalid parameters give NaN, and an error from ``rvs``.

    References
    ----------
    .. [1] A. Desgagné and P. Lafaye de Micheaux (2018). A powerful and interpretable alternative
       to the Jarque-Bera test of normality based on 2nd-power skewness and kurtosis, using the
       Rao's score test on the APD family. Journal of Applied Statistics 45.

    Examples
    --------
    >>> from nullbands.distributions import apd
    >>> print(f"{apd(0.3, 1.5).cdf(0):.3f} {apd(0.5, 2).ppf(0.975):.3f}")
    0.300 1.960
    >>> apd(0.3, 1.5, loc=10).rvs(size=(4, 50), random_state=1).shape
    (4, 50)
    """

    def _argcheck(self, alpha: Floats, lam: Floats) -> Mask:
        return (alpha > 0) & (alpha < 1) & (lam > 0) & np.isfinite(lam)

    def _fitstart(self, data: Floats) -> tuple[float, ...]:
        # scipy would start from alpha = 1, which is invalid.
        return 0.5, 2.0, float(np.mean(data)), float(np.std(data))

    def _widths(self, *shapes: Floats) -> tuple[Floats, Floats]:
        alpha, lam = shapes
        norm = np.exp(np.logaddexp(lam * np.log(alpha), lam * np.log1p(-alpha)) / lam)
        return norm / (1 - alpha), norm / alpha

    def _log_kernel(self, radius: Floats, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(-(radius**lam))

    def _log_area(self, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(special.gammaln(1 + 1 / lam))

    def _radius_sf(self, radius: Floats, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(special.gammaincc(1 / lam, radius**lam))

    def _radius_isf(self, tail: Floats, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(special.gammainccinv(1 / lam, tail) ** (1 / lam))

    def _radius_moment(self, order: int, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(special.poch(1 / lam, order / lam))

    def _draw_reach(self, size: Size, source: RandomSource, *shapes: Floats) -> Floats:
        _, lam = shapes
        return floats(source.standard_gamma(1 + 1 / lam, size) ** (1 / lam))


apd = AsymmetricPower(name="apd", shapes="alpha, lam")
