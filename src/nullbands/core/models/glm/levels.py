"""Keeping simulated counts clear of the commonest separation: a level with no events."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from nullbands.core.arrays import Floats
from nullbands.core.models.design import Design

_MAX_REDRAWS = 200


class Levels:
    """The sets of rows that have a parameter of their own, as the design's columns show them.

    With many sparse levels nearly every sample has an empty one, so that none would be left if
    such samples were dropped. For one factor, drawing that level again gives the same law.
    """

    def __init__(self, exog: Floats, design: Design) -> None:
        marked = (np.where(column == column.max(), 1.0, 0.0) for column in exog.T)
        own = [rows for rows in marked if np.abs(design.residuals(rows[None])).max() < 1e-6]
        self._members = sparse.csr_array(np.reshape(own, (len(own), len(exog))))

    def draw(self, draw: Callable[[int], Floats], size: int, ends: list[Floats]) -> Floats:
        """Samples from `draw` in which no level has all its rows at one of the `ends`."""
        draws, samples = draw(size), np.arange(size)
        totals = [(self._members @ end)[:, None] for end in ends]
        for _ in range(_MAX_REDRAWS if totals else 0):
            seen = self._members @ draws[samples].T
            at_end = np.any([seen == total for total in totals], axis=0)
            again = at_end.any(axis=0)
            if not again.any():
                break
            samples, rows = samples[again], (self._members.T @ at_end[:, again]).T > 0
            draws[samples] = np.where(rows, draw(len(samples)), draws[samples])
        return draws
