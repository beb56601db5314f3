"""Newton's method for a likelihood in a few linear predictors, for a batch of samples at once.

An observation's term depends on the coefficients only through its K predictors. So differences in
those K give the score and the information, however many coefficients there are.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Mask, floats, product, row_dot, row_sum

# Each has a row for each sample, or one for them all, and a column for each observation, or one.
Predictors: TypeAlias = list[Floats]

_MAX_ITERATIONS, _LEAST_DAMPING = 200, 1e-7
_DIFFERENCE = 2.0**-15  # a power of two, which a large predictor takes up without rounding
_LONGEST_STEP, _SHORT_STEP = 2.0, 0.1  # in root mean square of a predictor's units
_RUN_OFF = 1e-6  # a long step that promises less deviance follows a predictor to infinity
_FLAT = 0.01  # a fit that stops with no more deviance left to gain has its maximum


class Likelihood(Protocol):
    def terms(self, *predictors: Floats) -> Floats:
        """The log-likelihood of each observation."""

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        """For each predictor and sample, a change that matters, but not much."""

    def __getitem__(self, samples: Mask) -> "Likelihood": ...


class Maximum(NamedTuple):
    predictors: Predictors
    log_likelihood: Floats
    found: Mask


def maximize(
    likelihood: Likelihood, size: int, bases: Sequence[Floats], start: Predictors, tolerance: float
) -> Maximum:
    """Over each `start` plus any combination of the rows of its basis, of mean square 1.

    A fit ends when a step promises less deviance than `tolerance`. So one whose predictor runs off,
    as a share of extra zeros does to 0, ends with the fitted distributions near their limit.
    """
    widths = [max(each.shape[1], basis.shape[1]) for each, basis in zip(start, bases, strict=True)]
    best = [np.zeros((size, width)) for width in widths]
    heights, found = np.full(size, -np.inf), np.zeros(size, dtype=bool)
    samples, damping, trial = np.arange(size), np.ones(size), start
    owners = np.repeat(np.arange(len(bases)), [len(basis) for basis in bases])
    step, promise = np.zeros((size, len(owners))), np.full(size, np.inf)
    for _ in range(_MAX_ITERATIONS):
        units = [floats(2.0 ** np.round(np.log2(unit))) for unit in likelihood.units(*trial)]
        height, score, information = _expansion(likelihood, bases, trial, units)
        rose = np.isfinite(information).all(axis=(1, 2))
        rose &= height >= heights[samples] - 1e-13 * np.abs(height)
        heights[samples[rose]], damping = height[rose], np.where(rose, 1.0, damping / 4)
        for whole, part in zip(best, trial, strict=True):
            whole[samples[rose]] = part[rose] if len(part) == len(rose) else part
        step[rose], promise[rose] = _newton_step(score[rose], information[rose])

        # The error left after a short step is about the square of its length.
        short = rose & (np.abs(step).max(axis=1) < _SHORT_STEP)
        done = promise < np.where(short, 100 * tolerance, max(tolerance, _RUN_OFF))
        done |= np.isinf(promise) | (damping < _LEAST_DAMPING)
        found[samples] = promise < max(_FLAT, 100 * tolerance)
        step[rose] *= np.hstack(np.broadcast_arrays(*units, damping[:, None]))[rose][:, owners]
        trial = [
            whole[samples] + product(damping[:, None] * step[:, owners == k], basis)
            for k, (whole, basis) in enumerate(zip(best, bases, strict=True))
        ]
        for whole, part in zip(best, trial, strict=True):
            whole[samples[done & short]] = part[done & short]
        if done.all():
            break
        if done.any():
            likelihood, trial = likelihood[~done], [part[~done] for part in trial]
            samples, damping = samples[~done], damping[~done]
            step, promise = step[~done], promise[~done]
    return Maximum(best, heights, found)


def curvatures(likelihood: Likelihood, at: Predictors, which: int) -> Floats:
    """Each observation's information on one predictor, up to a factor for each sample."""
    step = 1e-2 * likelihood.units(*at)[which]
    up, down = ([p + sign * step * (k == which) for k, p in enumerate(at)] for sign in (1, -1))
    return 2 * likelihood.terms(*at) - likelihood.terms(*up) - likelihood.terms(*down)


def _expansion(
    likelihood: Likelihood, bases: Sequence[Floats], at: Predictors, units: Sequence[Floats]
) -> tuple[Floats, Floats, Floats]:
    """Each sample's log-likelihood, score and observed information, by coefficients in `units`."""

    def moved(sign: int, *which: int) -> Floats:
        shifted = [p + sign * _DIFFERENCE * units[k] if k in which else p for k, p in enumerate(at)]
        return likelihood.terms(*shifted) - centre

    centre, every = likelihood.terms(*at), range(len(at))
    up, down = ([moved(sign, k) for k in every] for sign in (1, -1))
    score = np.hstack([_summed(up[k] - down[k], bases[k]) for k in every]) / (2 * _DIFFERENCE)
    blocks = {(k, k): _weighted(up[k] + down[k], bases[k], bases[k]) for k in every}
    for j, k in combinations(every, 2):
        blocks[j, k] = _weighted(moved(1, j, k) - up[j] - up[k], bases[j], bases[k])
        blocks[k, j] = blocks[j, k].transpose(0, 2, 1)
    hessian = np.block([[blocks[j, k] for k in every] for j in every])
    return row_sum(centre), score, hessian / -(_DIFFERENCE**2)


def _summed(weights: Floats, basis: Floats) -> Floats:
    if basis.shape[1] == 1:
        return row_sum(weights)[..., None] * basis[:, 0]
    return product(weights, basis.T)


def _weighted(weights: Floats, left: Floats, right: Floats) -> Floats:
    """For each sample, `left @ diag(weights) @ right.T`."""
    if right.shape[1] == 1:
        return _summed(weights, left)[..., None] * right[:, 0]
    return product(weights[:, None, :] * left, right.T)


def _newton_step(score: Floats, information: Floats) -> tuple[Floats, Floats]:
    """Uphill along each principal axis, concave or not, and the deviance that this promises."""
    curvatures, axes = np.linalg.eigh(information)
    slopes = np.einsum("sij,si->sj", axes, score)
    lengths = np.clip(slopes / (np.abs(curvatures) + 1e-7), -_LONGEST_STEP, _LONGEST_STEP)
    return floats(np.einsum("sij,sj->si", axes, lengths)), row_dot(slopes, lengths)
