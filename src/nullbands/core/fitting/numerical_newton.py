"""Newton ascent of any log-likelihood, for many rows at once, with numerical derivatives."""

from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from nullbands.core.arrays import Floats, Ints, Mask, floats

# Takes row numbers (r,), ascending, and points (coordinates, probes, r); returns (probes, r).
LogLikelihood: TypeAlias = Callable[[Ints, Floats], Floats]

_MAX_ITERATIONS = 100
_MAX_STEP = 2.0
_MAX_BACKTRACKS = 12
_APPROACH = 0.9
_NEGLIGIBLE_GAIN = 1e-5  # in log-likelihood; a standard error is a change of 0.5
_BEND = 1e-5  # the second difference that probes aim for: 0.003 standard errors each way
_FIRST_WIDTH, _MAX_WIDTH = 3e-4, 1e-2


def numerical_newton(
    log_likelihood: LogLikelihood,
    start: Floats,
    corners: Floats | None = None,
    steps: int = _MAX_ITERATIONS,
) -> tuple[Floats, Floats, Mask]:
    """Climb from `start`, of shape (coordinates, rows), to each row's nearest maximum.

    The log-likelihood is a sum over the observations, and -inf or NaN where the point is
    impossible. Coordinates should have a natural unit near 1, as the logarithm of a scale does.
    `corners`, of shape (any, coordinates, rows) and NaN where there is none, are values at which
    the likelihood may have a kink or a cliff: steps land on them, and a maximum may lie there.

    Returns the highest points reached, their log-likelihoods, and whether the likelihood has
    stopped rising there. Where the best fit is a limit of the model, that is a point near it.

    Examples
    --------
    >>> totals = np.array([20.0, 70.0])  # of ten Poisson counts each
    >>> def poisson(rows, points):
    ...     return totals[rows] * points[0] - 10 * np.exp(points[0])
    >>> log_means, _, settled = numerical_newton(poisson, np.zeros((1, 2)))
    >>> np.exp(log_means).round(4).tolist(), settled.tolist()
    ([[2.0, 7.0]], [True, True])
    """
    points, rows = start.copy(), np.arange(start.shape[1])
    corners = np.empty((0, *start.shape)) if corners is None else corners
    widths = np.full(start.shape, _FIRST_WIDTH)
    settled, crossed = np.zeros((2, len(rows)), dtype=bool)
    with np.errstate(all="ignore"):
        heights = log_likelihood(rows, points[:, None])[0]
        if not len(start):
            return points, heights, np.isfinite(heights)
        rows = rows[np.isfinite(heights)]
        for _ in range(steps):
            if not len(rows):
                break
            point, height, near = points[:, rows], heights[rows], corners[:, :, rows]
            rises = log_likelihood(rows, _probes(point, widths[:, rows])) - height
            step, gain, resize = _newton_step(rises, (near == point).any(axis=0))
            step *= widths[:, rows]
            widths[:, rows] = np.minimum(widths[:, rows] * resize, _MAX_WIDTH)
            reach = _MAX_STEP + np.abs(point - start[:, rows])
            step /= np.maximum(np.abs(step / reach).max(axis=0), 1)

            last = gain < _NEGLIGIBLE_GAIN
            trial, crossed[rows] = _up_to_corners(point, step, near, crossed[rows] | last)
            moved = _advance(log_likelihood, rows, points, heights, trial, last)
            settled[rows[last]] = True
            rows = rows[~last & (moved | (resize < 0.5).any(axis=0))]
    return points, heights, settled


def _probes(point: Floats, widths: Floats) -> Floats:
    """Points a width away along each axis and each pair of axes, and then their mirror images."""
    axes = np.eye(len(point))
    directions = np.array([*axes, *(a + b for a, b in combinations(axes, 2))]).T
    offsets = np.hstack([directions, -directions])[:, :, None] * widths[:, None]
    return floats(point[:, None] + offsets)


def _newton_step(rises: Floats, on_corner: Mask) -> tuple[Floats, Floats, Floats]:
    """The step in widths, the gain that it promises, and the factor to change each width by.

    The gain is infinite where the probes do not describe the likelihood well enough to stop.
    """
    size, count = on_corner.shape
    ahead, behind = np.split(np.where(np.isnan(rises), -np.inf, rises), 2)
    bends = -(ahead + behind)
    ahead, behind, bend = ahead[:size], behind[:size], bends[:size]
    smooth = np.isfinite(bend) & ~on_corner
    uphill = np.maximum(ahead, behind) > 0
    held = on_corner & ~uphill

    slope = np.where(smooth, (ahead - behind) / 2, 0.0)
    curvature = np.zeros((count, size, size))
    curvature[:, range(size), range(size)] = np.where(smooth, bend, _BEND).T
    blocked = ~smooth & ~on_corner
    for (i, j), both in zip(combinations(range(size), 2), bends[size:], strict=True):
        coupled = smooth[i] & smooth[j]
        blocked[[i, j]] |= coupled & ~np.isfinite(both)
        mixed = np.where(coupled & np.isfinite(both), (both - bend[i] - bend[j]) / 2, 0.0)
        curvature[:, i, j] = curvature[:, j, i] = mixed

    # Each eigenvalue is replaced by its size, so that the step leads uphill at a saddle too.
    values, vectors = np.linalg.eigh(curvature)
    along = np.einsum("rij,ir->rj", vectors, slope) / np.maximum(np.abs(values), 1e-9 * _BEND)
    step = np.einsum("rij,rj->ir", vectors, along)
    gain = (step * slope).sum(axis=0) / 2
    step = np.where(smooth, step, np.where(ahead > behind, 3.0, -3.0) * uphill)

    resize = np.where(smooth, np.clip(np.sqrt(_BEND / np.abs(bend)), 0.01, 10), 1.0)
    resize[blocked] = 0.03
    gain[((resize < 0.1) | ~(smooth | held)).any(axis=0)] = np.inf
    return step, gain, resize


def _up_to_corners(
    point: Floats, step: Floats, corners: Floats, may_land: Mask
) -> tuple[Floats, Mask]:
    """Where the step ends, and whether a corner cut it.

    A first approach stops short, lest a spike on the corner hide a smooth maximum before it.
    """
    shares = (corners - point) / step
    shares[~(shares > 0)] = np.inf
    share = shares.min(axis=(0, 1), initial=1.0)
    cut = share < 1
    share[cut & ~may_land] *= _APPROACH
    trial = point + share * step
    for corner, reached in zip(corners, shares == share, strict=True):
        trial[reached] = corner[reached]
    return trial, cut


def _advance(
    log_likelihood: LogLikelihood,
    rows: Ints,
    points: Floats,
    heights: Floats,
    trial: Floats,
    last: Mask,
) -> Mask:
    """Move `rows` as far toward `trial` as raises the likelihood, and say which have moved."""
    point = points[:, rows]
    moved = np.zeros(len(rows), dtype=bool)
    trying = np.arange(len(rows))
    for _ in range(_MAX_BACKTRACKS):
        height = log_likelihood(rows[trying], trial[:, None])[0]
        higher = (height > heights[rows[trying]]) & (height < np.inf)
        risen = trying[higher]
        points[:, rows[risen]], heights[rows[risen]] = trial[:, higher], height[higher]
        moved[risen] = True
        again = ~higher & ~last[trying]
        if not again.any():
            break
        trying = trying[again]
        trial = point[:, trying] + (trial[:, again] - point[:, trying]) / 3
    return moved
