"""From noisy quantiles at the simulated sizes to smooth ones at the tabled sizes."""

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from nullbands.core.arrays import Floats, floats
from nullbands.core.calibration.builder.targets import EVERY_SIZE_TO
from nullbands.core.calibration.plans import TablePlan
from nullbands.core.calibration.table import LEVELS
from nullbands.core.order_statistics import normal_density

_SMOOTH_FROM = 22
_FEWEST_IN_TAIL = 8  # a quantile with fewer replicates beyond it is mostly noise
_SMALLEST_STEP = 1e-11
_TUNING_LEVELS = np.flatnonzero(np.abs(LEVELS) <= 2.5)
_LIMIT_WEIGHT = 1e11


def smooth_quantiles(
    plan: TablePlan, quantiles: dict[int, Floats], replicates: dict[int, int], sizes: list[int]
) -> Floats:
    """A row on the plan's scale for each of `sizes`. Small sizes stay as simulated."""
    rows = _scaled_rows(plan, quantiles, replicates)
    knots = [n for n in rows if n >= _SMOOTH_FROM]
    large = [n for n in sizes if n > EVERY_SIZE_TO]
    x = _axis(plan, knots)
    y = np.array([rows[n] - _limit_row(plan, n) for n in knots])
    weights = floats([replicates[n] for n in knots])
    if plan.limit is not None:
        x, weights = np.append(x, 0), np.append(weights, _LIMIT_WEIGHT)
        y = np.vstack([y, np.zeros(len(LEVELS))])
    variances = _unit_variances(np.median([rows[n] for n in knots], axis=0))
    spline = CubicSpline(x, _smoother(x, y, weights, variances) @ y, bc_type="natural")
    wanted = _axis(plan, large)
    inside = np.minimum(wanted, x[-1])
    smooth = spline(inside) + (wanted - inside)[:, None] * spline(x[-1], 1)
    smooth += [_limit_row(plan, n) for n in large]
    return _strictly_rising(np.vstack([[rows[n] for n in sizes if n <= EVERY_SIZE_TO], smooth]))


def _axis(plan: TablePlan, sizes: list[int]) -> Floats:
    """A coordinate in which quantiles are nearly linear; it rises to 0 at infinite n."""
    n = floats(sizes)
    return floats(-(n**-0.5) if plan.converges or plan.limit is not None else -1 / np.log(n))


def _limit_row(plan: TablePlan, n: int) -> Floats:
    if plan.limit is None:
        return np.zeros(len(LEVELS))
    return plan.scale.forward(plan.limit(n).ppf(special.ndtr(LEVELS)), n)


def _scaled_rows(
    plan: TablePlan, quantiles: dict[int, Floats], replicates: dict[int, int]
) -> dict[int, Floats]:
    """Scale each row; in tails too far for its replicates, borrow the last row's steps."""
    rows: dict[int, Floats] = {}
    previous = None
    for n in sorted(quantiles):
        row = plan.scale.forward(quantiles[n], n)
        if plan.symmetric:
            row = (row - row[::-1]) / 2
        cut = int(np.count_nonzero(special.ndtr(LEVELS) * replicates[n] < _FEWEST_IN_TAIL))
        if cut and previous is not None:
            row[:cut] = row[cut] + previous[:cut] - previous[cut]
            row[-cut:] = row[-cut - 1] + previous[-cut:] - previous[-cut - 1]
        rows[n] = previous = row
    return rows


def _unit_variances(row: Floats) -> Floats:
    """The variance of each simulated quantile, times the number of replicates."""
    p = special.ndtr(LEVELS)
    return floats(p * (1 - p) * (np.gradient(row, LEVELS) / normal_density(LEVELS)) ** 2)


def _smoother(x: Floats, y: Floats, weights: Floats, variances: Floats) -> Floats:
    """The smoothing spline's matrix with the least Mallows' Cp.

    One matrix serves all levels, so that smoothing along n does not roughen along the level.
    """
    gaps, inner = np.diff(x), np.arange(len(x) - 2)
    second_differences = np.diff(np.diff(np.eye(len(x)), axis=0) / gaps[:, None], axis=0)
    gram = np.diag((gaps[:-1] + gaps[1:]) / 3)
    gram[inner[1:], inner[:-1]] = gram[inner[:-1], inner[1:]] = gaps[1:-1] / 6
    weighted = second_differences.T / weights[:, None]

    def matrix(penalty: float) -> Floats:  # Reinsch's form, which is stable for any penalty
        curvature = np.linalg.solve(
            gram / penalty + second_differences @ weighted, second_differences
        )
        return floats(np.eye(len(x)) - weighted @ curvature)

    def risk(smoother: Floats) -> float:
        squares = weights @ (y - smoother @ y)[:, _TUNING_LEVELS] ** 2
        return float(np.mean(squares / variances[_TUNING_LEVELS]) + 2 * np.trace(smoother))

    return min(map(matrix, np.logspace(-6, 6, 49)), key=risk)


def _strictly_rising(rows: Floats) -> Floats:
    """Mend the rare crossing in a far tail, working outwards from the median."""
    middle = len(LEVELS) // 2
    climb = _SMALLEST_STEP * np.arange(middle + 1)
    upper = np.maximum.accumulate(rows[:, middle:] - climb, axis=1) + climb
    lower = np.minimum.accumulate(rows[:, middle::-1] + climb, axis=1) - climb
    return np.hstack([lower[:, :0:-1], upper])
