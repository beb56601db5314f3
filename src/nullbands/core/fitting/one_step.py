"""A refit by one least-squares step from the observed fit."""

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, floats

_RIDGE = 1e-12  # directions may coincide, as where AR and MA terms cancel
_CHANCE = 1e-3


def credible_share(score: Floats, count: int) -> float:
    """How much of a score in `count` standard normal coordinates may be put down to chance."""
    most = special.chdtri(max(count, 1), _CHANCE)
    return float(np.sqrt(most / max(np.sum(score**2), most)))


class OneStep:
    """The step aims at the score that the observed fit left, which is near zero.

    So replicates are bound as the observed errors are, whatever the estimator. A score beyond
    chance is a misfit, which they do not share. `directions` are (samples, parameters, residuals).
    """

    def __init__(self, directions: Floats, residuals: Floats, sd: float = 1.0) -> None:
        self._left = _whitened_score(directions, residuals)[0]
        self._credible = self._left * credible_share(self._left / sd, directions.shape[1])

    def __call__(self, directions: Floats, residuals: Floats, replicates: bool) -> Floats:
        """The coefficients of the directions: (samples, 1, parameters)."""
        score, root = _whitened_score(directions, residuals)
        excess = score - (self._credible if replicates else self._left)
        return floats(np.linalg.solve(root.swapaxes(1, 2), excess).swapaxes(1, 2))


def _whitened_score(directions: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """With the root of the directions' Gram matrix."""
    gram, diagonal = directions @ directions.swapaxes(1, 2), np.arange(directions.shape[1])
    gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + _RIDGE * len(diagonal)) + TINY
    root = floats(np.linalg.cholesky(gram))
    return floats(np.linalg.solve(root, directions @ residuals[..., None])), root
