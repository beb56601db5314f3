"""Iteratively reweighted least squares, for many responses on one design at once."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask

_MAX_ITERATIONS, _MAX_HALVINGS = 200, 40
_TOLERANCE = 1e-10  # of the deviance that a step promises: the step is 1e-5 standard errors
_ROUNDING = 1e-7  # a smaller promise may fail by the error in the loss alone
STILL_MOVING = 0.01
_ENOUGH = 0.2  # of the fall that the slope promises; less is a step that swings past the optimum


class Working(NamedTuple):
    """A likelihood at some linear predictors, with a row for each sample."""

    loss: Floats  # minus the log-likelihood, up to a constant; NaN where a mean is impossible
    unit: Floats  # the loss is in multiples of this dispersion
    score: Floats  # for each observation, the derivative of the log-likelihood
    information: Floats  # and its variance


Likelihood: TypeAlias = Callable[[Floats, Ints], Working]  # of the predictors of these samples
# The change in the predictors that Fisher scoring makes, and the fall in deviance that it promises.
Step: TypeAlias = Callable[[Working], tuple[Floats, Floats]]


class Solution(NamedTuple):
    predictor: Floats
    last_move: Floats  # it stays large only where the likelihood has no maximum
    converged: Mask


def irls(likelihood: Likelihood, step: Step, start: Floats, slack: float) -> Solution:
    """Maximize over `start` plus the span of a design, in which `step` moves.

    A fit may stop when it is expected to be within `slack` standard errors of the maximum.
    """
    found = Solution(np.array(start), np.zeros(start.shape), np.zeros(len(start), dtype=bool))
    rows, predictor = np.arange(len(start)), start
    now = likelihood(predictor, rows)
    going, before = np.isfinite(now.loss), np.zeros(len(rows))
    for iteration in range(_MAX_ITERATIONS):
        if not going.all():
            rows, predictor, before = rows[going], predictor[going], before[going]
            now = Working(*(part[going] for part in now))
        if not len(rows):
            break
        move, promise = step(now)
        close = promise <= _TOLERANCE * now.unit
        # Promises shrink at least geometrically. With no maximum they do too, but moves do not.
        nearly = np.flatnonzero(promise**2 <= slack**2 * now.unit * before)
        close[nearly] |= np.abs(move[nearly]).max(axis=1) < STILL_MOVING
        if slack and not iteration:  # replicates with the data's totals must tie with them exactly
            move[close] = promise[close] = 0
        before = promise
        predictor, now, stuck = _search(likelihood, rows, predictor, now, move, promise)
        done = close | stuck
        going, finished = ~done, rows[done]
        found.predictor[finished], found.last_move[finished] = predictor[done], move[done]
        found.converged[finished] = np.isfinite(promise[done])
    return found


def _search(
    likelihood: Likelihood,
    rows: Ints,
    predictor: Floats,
    now: Working,
    move: Floats,
    promise: Floats,
) -> tuple[Floats, Working, Mask]:
    """Halve each move until it pays. A sample is stuck if none does, as at the edge of a link."""
    ceiling = now.loss + 1e-12 * np.abs(now.loss)  # what rounding error may add
    reached = predictor + move
    then = likelihood(reached, rows)
    failing = np.flatnonzero(~(then.loss <= ceiling - _ENOUGH * promise))
    lost_in_rounding = failing[promise[failing] <= _ROUNDING * now.unit[failing]]
    for share in [*0.5 ** np.arange(1, _MAX_HALVINGS), 0.0]:
        if not len(failing):
            break
        reached[failing] = predictor[failing] + share * move[failing]
        trial = likelihood(reached[failing], rows[failing])
        for whole, part in zip(then, trial, strict=True):
            whole[failing] = part
        if share:
            paid = trial.loss <= ceiling[failing] - _ENOUGH * share * promise[failing]
            failing = failing[~paid]
    stuck = np.zeros(len(rows), dtype=bool)
    stuck[failing] = stuck[lost_in_rounding] = True
    return reached, then, stuck
