"""Multivariate tests take data as exact. This finds out whether their rounding spoils a test.

The harm depends on the test, the steps, the correlations and the dimension together, so a short
simulation measures it.
"""

from collections.abc import Callable

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, floats, has_spread, slices
from nullbands.core.inputs.matrix import Matrix
from nullbands.core.messages import listed, warn
from nullbands.core.multisample import MultiSample
from nullbands.core.recording.detection import could_be_rounding
from nullbands.core.recording.grid import find_grid
from nullbands.core.sample import standardize
from nullbands.core.statistics.registry import REGISTRY, step_limit

_OF_MOMENTS = ("doornik_hansen", "doornik_hansen_max", "small", "mardia")
_HARMLESS_TO_MOMENTS = 0.8  # a step, in sd of its column given the others
_PROBE = 3000  # rows that are searched for grids
_REPLICATES, _SPOILED = 400, 0.09
_MOST_VALUES, _MOST_PAIRED_ROWS = 25_000, 400  # in a replicate; the harm only grows with n


def warn_of_rounding(
    matrix: Matrix, loadings: Floats, test: str, statistic: Callable[[MultiSample], Floats]
) -> None:
    """`loadings` give the observed correlations, and large values of `statistic` reject."""
    ordered = np.sort(matrix.values[np.flatnonzero(matrix.complete)[:: 1 + matrix.n // _PROBE]].T)
    if not (ordered[:, 1:] == ordered[:, :-1]).any():
        return
    given_the_others = 1 / np.sqrt(np.sum(np.linalg.pinv(loadings) ** 2, axis=0))
    harmless = _HARMLESS_TO_MOMENTS if test in _OF_MOMENTS else step_limit(REGISTRY["qq"], matrix.n)
    limits = harmless * np.minimum(given_the_others, 1)
    steps = _steps(ordered, limits.min())
    if not (steps > limits).any():
        return
    most = _MOST_PAIRED_ROWS if test == "henze_zirkler" else _MOST_VALUES // len(steps)
    n = min(matrix.n, max(most, 2 * len(steps)))
    if (size := _rounded_size(n, _unrounded(loadings, steps), steps, statistic)) >= _SPOILED:
        names = listed([matrix.names[column] for column in np.flatnonzero(steps)])
        sturdier = "" if test in _OF_MOMENTS else "multivariate_normality_test's default, or "
        warn(
            f"X has rounded columns ({names}), which this test cannot allow for: at the 5% level "
            f"it rejects {'about' if n == matrix.n else 'at least'} {size:.0%} of normal samples "
            f"that are rounded as coarsely. Before you trust a rejection, try {sturdier}"
            "normality_test on each column."
        )


def _steps(ordered: Floats, finest: float) -> Floats:
    """Each sorted column's step in its sd, or 0."""
    steps, varied = np.zeros(len(ordered)), np.flatnonzero(has_spread(ordered))
    if varied.size and (
        grid := find_grid(ordered[varied], standardize(ordered[varied])[2], finest)
    ):
        steps[varied[grid.rows]] = grid.step * could_be_rounding(grid, ordered.shape[1], False)
    return steps


def _unrounded(loadings: Floats, steps: Floats) -> Floats:
    """Sheppard's correction. Every axis keeps a tenth of its variance, so the rank stays."""
    observed, rank = loadings @ loadings.T, loadings.shape[1]
    variances, axes = np.linalg.eigh(observed - np.diag(steps**2 / 12))
    variances = np.maximum(variances, np.linalg.eigvalsh(observed) / 10)
    return floats(axes[:, -rank:] * np.sqrt(variances[-rank:]))


def _rounded_size(
    n: int, loadings: Floats, steps: Floats, statistic: Callable[[MultiSample], Floats]
) -> float:
    """How often rounded draws pass the 95% point of the same draws left exact."""
    rng, (p, rank) = np.random.default_rng(0), loadings.shape
    exact, rounded, on_grid = [], [np.empty(0)], steps > 0
    for part in slices(_REPLICATES, CACHE_VALUES // (n * p)):
        draws = loadings @ rng.standard_normal((part.stop - part.start, rank, n))
        exact.append(statistic(MultiSample(draws, rank)))
        offsets = rng.random((len(draws), on_grid.sum(), 1))
        draws[:, on_grid] = np.floor(draws[:, on_grid] / steps[on_grid, None] + offsets)
        # Rounding can leave columns constant or dependent, which the data were not.
        centred = draws - draws.mean(axis=2, keepdims=True)
        usable = np.linalg.matrix_rank(centred @ centred.swapaxes(1, 2), hermitian=True) >= rank
        if (usable := usable & np.ptp(draws, axis=2).all(axis=1)).any():
            rounded.append(statistic(MultiSample(draws[usable], rank)))
    beyond = np.concatenate(rounded) > np.quantile(np.concatenate(exact), 0.95)
    return float(beyond.sum() / max(len(beyond), 1))
