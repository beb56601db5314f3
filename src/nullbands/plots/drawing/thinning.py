"""Choosing which points of a large sample to draw."""

import numpy as np

from nullbands.core.arrays import CACHE_VALUES, Floats, Ints, Mask, slices

THIN_FROM = 3000
CELLS = 500  # along each axis; a marker is several cells wide


def cell_of(values: Floats, low: float, high: float) -> Ints:
    if not high > low:
        return np.zeros(len(values), dtype=np.intp)
    return ((values - low) / (high - low) * (CELLS - 1)).astype(np.intp)


def thinned(x: Floats, y: Floats, outside: Mask) -> Ints:
    """One inside and one outside point in each occupied cell of a fine grid, and the extremes."""
    extremes = [0, len(x) - 1, int(y.argmin()), int(y.argmax())]
    occupant = np.full(2 * CELLS * CELLS, -1, dtype=np.intp)
    for part in slices(len(x), CACHE_VALUES):
        cell = cell_of(x[part], x[0], x[-1]) * CELLS + cell_of(y[part], *y[extremes[2:]])
        occupant[2 * cell + outside[part]] = np.arange(part.start, part.stop)
    return np.union1d(occupant[occupant >= 0], extremes)
