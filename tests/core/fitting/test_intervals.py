"""Fits to intervals, against a plain likelihood that Nelder-Mead maximises."""

import numpy as np
import pytest
from scipy import optimize, stats

from nullbands.core.fitting import fit_intervals, parameter_names

ROUNDED = [
    (stats.norm, (3, 2), {}, 1.0),
    (stats.expon, (0, 2), {"loc": 0}, 1.0),
    (stats.expon, (0.7, 2), {}, 1.0),
    (stats.uniform, (0.6, 7.8), {}, 1.0),
    (stats.uniform, (0, 7.4), {"loc": 0}, 1.0),
    (stats.gamma, (0.7, 0, 3), {"loc": 0}, 1.0),
    (stats.weibull_min, (1.6, 2, 5), {}, 1.0),
    (stats.genextreme, (-0.1, 10, 2), {}, 1.0),
    (stats.pareto, (3, 0, 4.6), {"loc": 0}, 1.0),
    (stats.beta, (2, 3, 0, 1), {"loc": 0, "scale": 1}, 0.1),
]


def cells(family, truth, step, rows, n=80):
    """Each row's counts on a grid that they share, which has empty and impossible cells."""
    index = np.rint(family.rvs(*truth, size=(rows, n), random_state=1) / step).astype(int)
    grid = np.arange(index.min() - 3, index.max() + 3)
    counts = (index[:, :, None] == grid).sum(axis=1)
    return np.broadcast_arrays((grid - 0.5) * step, (grid + 0.5) * step, counts)


@pytest.mark.parametrize(("family", "truth", "known", "step"), ROUNDED)
@pytest.mark.parametrize("from_truth", [True, False])
def test_no_nearby_parameters_fit_the_cells_better(family, truth, known, step, from_truth):
    lower, upper, counts = cells(family, truth, step, rows=40 if from_truth else 1)
    params, ok = fit_intervals(family, lower, upper, counts, known, truth if from_truth else None)
    assert ok.all()
    free = [name not in known for name in parameter_names(family)]
    seen = counts[0] > 0

    def loss(point):
        trial = np.array(truth, dtype=float)
        trial[free] = point
        below, above = family.cdf([lower[0, seen], upper[0, seen]], *trial)
        return -counts[0, seen] @ np.log(above - below) if (above > below).all() else 1e9

    best = optimize.minimize(loss, params[0, free], method="Nelder-Mead")
    assert loss(params[0, free]) < best.fun + 1e-4


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-200), (0, 1e200), (1e9, 1)])
def test_units_do_not_matter(shift, unit):
    lower, upper, counts = cells(stats.gumbel_r, (3, 2), 1.0, rows=3)
    plain, _ = fit_intervals(stats.gumbel_r, lower, upper, counts, {})
    moved, _ = fit_intervals(stats.gumbel_r, shift + unit * lower, shift + unit * upper, counts, {})
    np.testing.assert_allclose((moved - [shift, 0]) / unit, plain, rtol=1e-5, equal_nan=False)


def test_censored_times_agree_with_scipy():
    times = stats.weibull_min.rvs(1.5, scale=400, size=60, random_state=2)
    lower, upper = np.minimum(times, 300), np.where(times > 300, np.inf, times)
    expected = stats.weibull_min.fit(stats.CensoredData.right_censored(lower, times > 300), floc=0)
    params, _ = fit_intervals(stats.weibull_min, lower[None], upper[None], None, {"loc": 0})
    np.testing.assert_allclose(params[0], expected, rtol=1e-4)


@pytest.mark.parametrize("width", [0, 1e-11, 1e-6, 1e-3])
@pytest.mark.parametrize("outlier", [-1e4, 1e4])
def test_narrow_intervals_far_in_a_tail_keep_their_digits(width, outlier):
    x, counts = np.array([[-1.0, 0.5, outlier]]), np.array([[3000, 2000, 1]])
    params, _ = fit_intervals(stats.norm, x - width, x + width, counts, {})
    np.testing.assert_allclose(params[0], stats.norm.fit(np.repeat(x[0], counts[0])), rtol=1e-4)


def test_an_impossible_or_empty_row_fails_alone():
    lower = np.array([[1.0, 2], [-3, 2], [1, 2], [np.nan, 2]])
    counts = np.array([[1, 1], [1, 1], [0, 0], [1, 1]])
    params, ok = fit_intervals(stats.expon, lower, lower + 1, counts, {"loc": 0}, (0, 1))
    assert ok.tolist() == [True, False, False, False]
    assert np.isnan(params[1:]).all()
