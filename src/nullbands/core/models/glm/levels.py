"""Simulating counts where a level has few of them, and its fitted mean is mostly noise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from nullbands.core.arrays import Floats, Ints
from nullbands.core.models.design import Design
from nullbands.core.models.glm.family import Family

_MAX_REDRAWS = 200
_WELL_KNOWN = 30  # a level's information, as a number of Poisson events
_NEAR = 0.3  # standard errors


class Levels:
    """The sets of rows that have a parameter of their own, as the design's columns show them."""

    def __init__(self, exog: Floats, design: Design) -> None:
        marked = (np.where(c == c.max(), 1.0, 0.0) for c in exog[:, ~design.absorbed].T)
        self._factor = factor = design.factor
        own = [rows for rows in marked if design.spans(rows)]
        self._members = sparse.csr_array(np.reshape(own, (len(own), len(exog))))
        if factor is not None:
            if (base := 1.0 * (factor.loadings == 0)).any() and design.spans(base):
                factor = factor.with_level(base)
            whole = np.abs(factor.columns.sum(axis=1)) == abs(factor.columns).sum(axis=1)
            indicators = abs(factor.columns[np.flatnonzero(whole)].sign())
            self._factor, self._members = factor, sparse.vstack([self._members, indicators], "csr")

    def draw(self, draw: Callable[[int], Floats], size: int, ends: list[Floats]) -> Floats:
        """Samples from `draw` in which no level has all its rows at one of the `ends`.

        With many sparse levels nearly every sample has an empty one, so that none would be left if
        such samples were dropped. For one factor, drawing that level again gives the same law.
        """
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

    def draw_matched(
        self,
        family: Family,
        predictor: Floats,
        dispersion: Floats,
        seen: Floats,
        rng: np.random.Generator,
        size: int,
    ) -> Floats:
        """Each sparse level of the factor is drawn until its score is near that of `seen`.

        For a Poisson or a logit, that is to draw given the level's total, on which its mean has no
        bearing. Free replicates would scatter around means that are already scattered.
        """
        draws = family.draw(predictor, dispersion, rng, size)
        if (factor := self._factor) is None:
            return draws
        unit = family.link.mean(predictor)
        variance = family.variance(unit, dispersion)
        gain = (family.link.slope(predictor, unit) / variance)[0] * factor.loadings
        units, variance = family.weights * unit[0], family.weights * variance[0]
        spread = np.bincount(factor.codes, gain**2 * variance)
        half_a_count = np.sqrt(spread / np.bincount(factor.codes, variance * (gain != 0))) / 2
        allowed = np.maximum(_NEAR * np.sqrt(spread), half_a_count)
        sparse_levels = np.bincount(factor.codes, (gain != 0) * units**2 / variance) < _WELL_KNOWN
        rows: Ints = np.flatnonzero(sparse_levels[factor.codes] & (gain != 0))
        samples, rows = np.repeat(np.arange(size), len(rows)), np.tile(rows, size)
        for _ in range(_MAX_REDRAWS):
            levels = samples * factor.count + factor.codes[rows]
            scores = np.bincount(levels, gain[rows] * (draws[samples, rows] - seen[0, rows]))
            far = np.abs(scores[levels]) > allowed[factor.codes[rows]]
            if not far.any():
                break
            samples, rows = samples[far], rows[far]
            part = replace(family, weights=family.weights[rows])
            draws[samples, rows] = part.draw(predictor[:, rows], dispersion, rng, 1)[0]
        return draws
