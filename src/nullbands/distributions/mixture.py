"""Finite mixtures of normal distributions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from nullbands.core.arrays import EPS, Floats, Mask, floats

_WEIGHT_TOLERANCE = 1e-6
_MAX_ITERATIONS = 400


def normal_mixture(weights: ArrayLike, means: ArrayLike, sds: ArrayLike) -> Any:
    r"""A mixture of normal distributions, as a frozen scipy distribution.

    Parameters
    ----------
    weights : array_like, shape (k,)
        The probabilities of the components; they sum to 1.
    means, sds : float or array_like, shape (k,)
        Their means and standard deviations. A single number serves every component.

    Returns
    -------
    frozen scipy distribution

    Notes
    -----
    The density is

    .. math:: f(x) = \sum_j \frac{w_j}{\sigma_j} \phi\left(\frac{x - \mu_j}{\sigma_j}\right).

    The contaminated normals among the alternatives of [1]_ are mixtures of two components.

    References
    ----------
    .. [1] D. G. Bonett and E. Seier (2002). A test of normality with high uniform power.
       Computational Statistics & Data Analysis 40.

    Examples
    --------
    >>> from nullbands.distributions import normal_mixture
    >>> contaminated = normal_mixture([0.8, 0.2], 0, [1, 5])
    >>> print(f"{contaminated.var():.2f} {3 + contaminated.stats('k'):.2f}")
    5.80 11.22
    """
    weights = floats(weights)
    if weights.ndim != 1:
        raise ValueError(f"weights must be a one-dimensional sequence; got shape {weights.shape}")
    if not ((weights >= 0).all() and abs(weights.sum() - 1) <= _WEIGHT_TOLERANCE):
        raise ValueError(f"weights must not be negative, and must sum to 1; got {weights.tolist()}")
    means, sds = _per_component("means", means, weights), _per_component("sds", sds, weights)
    if (sds <= 0).any():
        raise ValueError(f"sds must be positive; got {sds.tolist()}")

    table = np.array([weights / weights.sum(), means, sds])[:, weights > 0]
    # scipy's shapes are scalars, so each component brings three of them.
    names = [f"{kind}{j}" for kind in ("weight", "mean", "sd") for j in range(table.shape[1])]
    return NormalMixture(name="normal_mixture", shapes=", ".join(names))(*table.ravel().tolist())


def _per_component(name: str, values: ArrayLike, weights: Floats) -> Floats:
    values = floats(values)
    if values.shape not in ((), weights.shape):
        raise ValueError(
            f"{name} must be one number, or one for each of the {len(weights)} weights; "
            f"got shape {values.shape}"
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite; got {values.tolist()}")
    return np.broadcast_to(values, weights.shape)


class NormalMixture(stats.rv_continuous):  # type: ignore[misc]
    """The family behind `normal_mixture`; its shapes are the weights, the means, then the sds."""

    def _argcheck(self, *shapes: Floats) -> Mask:
        weights, means, sds = _components(shapes)
        valid = ((weights > 0) & np.isfinite(means) & (sds > 0)).all(axis=-1)
        return np.asarray(valid & (np.abs(weights.sum(axis=-1) - 1) <= _WEIGHT_TOLERANCE))

    def _logpdf(self, x: Floats, *shapes: Floats) -> Floats:
        return _log_density(x, *_components(shapes))

    def _pdf(self, x: Floats, *shapes: Floats) -> Floats:
        return floats(np.exp(self._logpdf(x, *shapes)))

    def _cdf(self, x: Floats, *shapes: Floats) -> Floats:
        return _mass_below(x, *_components(shapes))

    def _sf(self, x: Floats, *shapes: Floats) -> Floats:
        weights, means, sds = _components(shapes)
        return _mass_below(-x, weights, -means, sds)

    def _logcdf(self, x: Floats, *shapes: Floats) -> Floats:
        return _log_mass_below(x, *_components(shapes))

    def _logsf(self, x: Floats, *shapes: Floats) -> Floats:
        weights, means, sds = _components(shapes)
        return _log_mass_below(-x, weights, -means, sds)

    def _ppf(self, q: Floats, *shapes: Floats) -> Floats:
        return _quantile(q, *_components(shapes))

    def _isf(self, q: Floats, *shapes: Floats) -> Floats:
        weights, means, sds = _components(shapes)
        return -_quantile(q, weights, -means, sds)

    def _munp(self, order: int, *shapes: Floats) -> Floats:
        return _moment(int(order), *_components(shapes))

    def _stats(self, *shapes: Floats) -> tuple[Floats, ...]:
        weights, means, sds = _components(shapes)
        mean = _moment(1, weights, means, sds)
        m2, m3, m4 = (_moment(k, weights, means - mean[..., None], sds) for k in (2, 3, 4))
        return mean, m2, m3 / m2**1.5, m4 / m2**2 - 3

    def _rvs(self, *shapes: Floats, size: Any = None, random_state: Any = None) -> Floats:
        weights, means, sds = _components(shapes)
        choice, z = random_state.random(size), random_state.standard_normal(size)
        values, passed = means[..., 0] + sds[..., 0] * z, weights[..., 0]
        for j in range(1, weights.shape[-1]):
            values = np.where(choice < passed, values, means[..., j] + sds[..., j] * z)
            passed = passed + weights[..., j]
        return floats(values)


def _components(shapes: tuple[Floats, ...]) -> tuple[Floats, Floats, Floats]:
    """Weights, means and sds, each with the components along its last axis."""
    weights, means, sds = np.split(np.stack(np.broadcast_arrays(*shapes), axis=-1), 3, axis=-1)
    return weights, means, sds


def _log_density(x: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    with np.errstate(over="ignore"):
        terms = np.log(weights / sds) - ((floats(x)[..., None] - means) / sds) ** 2 / 2
    return floats(np.logaddexp.reduce(terms, axis=-1) - np.log(2 * np.pi) / 2)


def _mass_below(x: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    mass = (weights * special.ndtr((x[..., None] - means) / sds)).sum(axis=-1)
    return floats(np.minimum(mass, 1))


def _log_mass_below(x: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    terms = np.log(weights) + special.log_ndtr((x[..., None] - means) / sds)
    return floats(np.minimum(np.logaddexp.reduce(terms, axis=-1), 0))


def _moment(order: int, weights: Floats, means: Floats, sds: Floats) -> Floats:
    previous, current = np.zeros_like(means), np.ones_like(means)
    for k in range(order):
        previous, current = current, means * current + k * sds**2 * previous
    return floats((weights * current).sum(axis=-1))


def _quantile(q: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    """Newton steps on the log of the nearer tail, kept between the components' own quantiles."""
    side, tail = np.where(q > 0.5, -1.0, 1.0), np.minimum(q, 1 - q)
    means = side[..., None] * means
    candidates = means + sds * special.ndtri(tail)[..., None]
    lower, upper = candidates.min(axis=-1), candidates.max(axis=-1)
    x, solved = (lower + upper) / 2, np.zeros(lower.shape, dtype=bool)
    for iteration in range(_MAX_ITERATIONS):
        log_mass = _log_mass_below(x, weights, means, sds)
        excess = log_mass - np.log(tail)
        lower, upper = np.where(excess < 0, x, lower), np.where(excess < 0, upper, x)
        resolution = 4 * EPS * (np.abs(x) + sds.min(axis=-1))
        solved |= (np.abs(excess) <= -4 * EPS * log_mass) | (upper - lower <= resolution)
        with np.errstate(over="ignore", invalid="ignore"):
            newton = x - excess * np.exp(log_mass - _log_density(x, weights, means, sds))
        solved |= np.abs(newton - x) <= resolution
        if solved.all():
            break
        # Halving now and then bounds the work where Newton steps hop between two modes.
        trusted = (lower < newton) & (newton < upper) & (iteration < 8 or iteration % 2 == 0)
        x = np.where(solved, x, np.where(trusted, newton, (lower + upper) / 2))
    return floats(side * x)
