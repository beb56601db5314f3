"""The generalized Burr-Pareto-logistic distribution with normal margins."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from nullbands.core.arrays import Floats, floats
from nullbands.distributions.sampling import RandomSource, log_gamma_variates

_FAR = 1e100  # stands in for an infinite coordinate; its square is still finite


@dataclass(frozen=True)
class BurrParetoLogistic:
    """A frozen bivariate distribution; `burr_pareto_logistic` defines it."""

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        if not 0 < self.alpha < math.inf:
            raise ValueError(f"alpha must be positive and finite; got {self.alpha}")
        if not -1 <= self.beta <= 1:
            raise ValueError(f"beta must lie between -1 and 1; got {self.beta}")

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Draw points, in an array of shape ``(*size, 2)``.

        `random_state` is a ``RandomState``, or anything that ``numpy.random.default_rng`` takes.
        """
        shape = () if size is None else tuple(np.atleast_1d(size).tolist())
        source: RandomSource = (
            random_state
            if isinstance(random_state, np.random.RandomState)
            else np.random.default_rng(random_state)
        )
        # Under the FGM copula each coordinate is the smaller or the larger of two exponentials,
        # and both are of the same kind with probability (1 + beta) / 2.
        first = source.random(shape) < 0.5
        alike = source.random(shape) < (1 + self.beta) / 2
        is_larger = np.stack([first, first == alike], axis=-1)
        exponentials = source.standard_exponential((*shape, 2)) / 2
        exponentials += is_larger * source.standard_exponential((*shape, 2))
        log_ratio = np.log(exponentials) - log_gamma_variates(self.alpha, (*shape, 1), source)
        return floats(special.ndtri_exp(-self.alpha * np.logaddexp(0, log_ratio)))

    def logpdf(self, x: ArrayLike) -> Floats:
        """Log of the density at points that lie along the last axis of `x`."""
        points = _points(x)
        log_u = special.log_ndtr(points)
        log_total, alike, unlike, _ = self._mixture_terms(log_u, self.alpha + 2)
        with np.errstate(divide="ignore"):
            log_copula = (
                np.log((1 + self.beta) * alike + (1 - self.beta) * unlike)
                + math.log1p(1 / self.alpha)
                - (1 + 1 / self.alpha) * log_u.sum(axis=-1)
                - (self.alpha + 2) * log_total
            )
        log_margins = -(points**2).sum(axis=-1) / 2 - math.log(2 * math.pi)
        infinite = (np.abs(points) == _FAR).any(axis=-1)
        return floats(np.where(infinite, -np.inf, log_copula + log_margins))[()]

    def pdf(self, x: ArrayLike) -> Floats:
        """The density at points that lie along the last axis of `x`."""
        return floats(np.exp(self.logpdf(x)))[()]

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability that both coordinates are at most those of each point of `x`."""
        log_u = special.log_ndtr(_points(x))
        log_total, _, _, neither = self._mixture_terms(log_u, self.alpha)
        return floats(np.exp(-self.alpha * log_total) * (1 + self.beta * neither))[()]

    def _mixture_terms(self, log_u: Floats, power: float) -> tuple[Floats, Floats, Floats, Floats]:
        """The pieces of the copula, averaged over G, in forms that do not overflow or cancel.

        With t_j = u_j^(-1/alpha) - 1 and total = 1 + t_1 + t_2, let event j have probability
        exp(-H t_j / total), independently given H ~ Gamma(power). Returns log(total), and the
        probabilities that the two events turn out alike, unlike, and that neither happens.
        """
        log_one_plus_t = -log_u / self.alpha
        with np.errstate(divide="ignore", invalid="ignore"):
            log_t = log_one_plus_t + np.log(-np.expm1(-log_one_plus_t))
            log_total = np.logaddexp(log_one_plus_t[..., 0], log_t[..., 1])
        p1, p2 = np.moveaxis(np.exp(log_t - log_total[..., None]), -1, 0)

        def misses(share: Floats) -> Floats:
            return floats(-np.expm1(-power * np.log1p(share)))

        def happens(share: Floats) -> Floats:
            return floats(np.exp(-power * np.log1p(share)))

        both = happens(p1 + p2)
        neither = misses(p1) * misses(p2) + both * misses(p1 * p2 / (1 + p1 + p2))
        unlike = happens(p1) * misses(p2 / (1 + p1)) + happens(p2) * misses(p1 / (1 + p2))
        return log_total, both + neither, unlike, neither


def _points(x: ArrayLike) -> Floats:
    points = floats(x)
    if points.shape[-1:] != (2,):
        raise ValueError(f"the last axis of x must hold 2 coordinates; got shape {points.shape}")
    return floats(np.clip(points, -_FAR, _FAR))


def burr_pareto_logistic(alpha: float, beta: float) -> BurrParetoLogistic:
    r"""A bivariate distribution that is not normal, although both its margins are.

    Parameters
    ----------
    alpha : float
        Positive. The smaller it is, the more the lower tails move together.
    beta : float
        The parameter of the Farlie-Gumbel-Morgenstern (FGM) copula, from -1 to 1.

    Returns
    -------
    BurrParetoLogistic
        A frozen distribution with ``rvs``, ``pdf``, ``logpdf`` and ``cdf``.

    Notes
    -----
    Let :math:`Y_1, Y_2` be unit exponentials joined by the FGM copula, and :math:`G` an
    independent Gamma(alpha) variate. The coordinates are

    .. math:: X_j = \Phi^{-1}\left((1 + Y_j / G)^{-\alpha}\right).

    With ``beta = 0`` this is Clayton's copula with parameter 1 / alpha; as alpha grows it tends
    to the FGM copula. It is the alternative in table 4 of [1]_, who credit it to Cook and
    Johnson (1986).

    References
    ----------
    .. [1] J. A. Doornik and H. Hansen (1994). An omnibus test for univariate and multivariate
       normality.

    Examples
    --------
    >>> from nullbands.distributions import burr_pareto_logistic
    >>> dist = burr_pareto_logistic(1, 0)
    >>> dist.rvs(size=(1000, 50), random_state=1).shape
    (1000, 50, 2)
    >>> print(f"{dist.cdf([0, 0]):.4f}")
    0.3333
    """
    return BurrParetoLogistic(float(alpha), float(beta))
