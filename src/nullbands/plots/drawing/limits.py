"""Rows that are only known to lie beyond a limit, as open arrowheads."""

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from nullbands.core.arrays import Mask

ARROWHEADS = "with censored rows as arrowheads at their expected values"
_OUTLINE = np.array([[-5, -3], [0, 5], [5, -3], [3, -3], [0, 1.8], [-3, -3], [-5, -3]]) / 5


def mark_censored(points: PathCollection, censored: Mask, side: int) -> None:
    """They point up, or with a `side` of -1 down. The points keep their colours and sizes."""
    if censored.any():
        paths = points.get_paths()[0], Path(_OUTLINE * [1, side], closed=True)
        points.set_paths([paths[each] for each in censored.tolist()])
