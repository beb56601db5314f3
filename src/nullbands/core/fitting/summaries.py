"""Summaries of sorted rows that neither overflow nor underflow."""

import numpy as np

from nullbands.core.arrays import Floats, Ints, floats


def known_or(value: float | None, estimate: Floats) -> Floats:
    """The known `value` for every row, or else the `estimate`."""
    return estimate if value is None else np.full(estimate.shape, value)


def median(samples: Floats) -> Floats:
    """Median of each sorted row."""
    n = samples.shape[1]
    below, above = samples[:, (n - 1) // 2], samples[:, n // 2]
    return floats(below + (above - below) / 2)


def unit_deviations(samples: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Deviations of sorted rows from `centre`, scaled into [-1, 1], and each row's unit."""
    deviations = samples - centre[:, None]
    unit = np.maximum(-deviations[:, 0], deviations[:, -1])
    deviations /= np.where(unit > 0, unit, 1.0)[:, None]
    return deviations, unit


def mean_deviation(samples: Floats, centre: Floats) -> Floats:
    """Mean distance of each sorted row from its `centre`."""
    deviations, unit = unit_deviations(samples, centre)
    return floats(unit * np.abs(deviations, out=deviations).mean(axis=1))


def typical_deviation(samples: Floats, centre: Floats) -> Floats:
    """Median distance from `centre`; the mean distance where ties make the median 0."""
    middle = samples.shape[1] // 2
    typical = np.partition(np.abs(samples - centre[:, None]), middle, axis=1)[:, middle].copy()
    tied = typical == 0
    typical[tied] = mean_deviation(samples[tied], centre[tied])
    return floats(typical)


def take(samples: Floats, rows: Ints) -> Floats:
    """The `rows` (ascending, distinct) of `samples`, without a copy where that is all of them."""
    return samples if len(rows) == len(samples) else samples[rows]
