"""Counts that are seen only above a cut, and the hurdle model that they are half of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nullbands.core.arrays import Floats
from nullbands.core.models.likelihood.family import Family

_ZERO = np.zeros((1, 1))


class Truncated(Family):
    def __init__(self, counts: Family, cut: int = 0) -> None:
        self.counts, self.name = counts, f"truncated {counts.name}"
        self._cut, self.details = _ZERO + cut, (f"counts above {cut}",)
        self.traits = replace(counts.traits, cost=(3 if cut else 1.5) * counts.traits.cost)

    def _log_seen(self, *predictors: Floats) -> Floats:
        return self.counts.log_survival(self._cut, *predictors)

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        return self.counts.log_density(y, *predictors) - self._log_seen(*predictors)

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        beyond = self.counts.log_survival(y, *predictors) - self._log_seen(*predictors)
        return np.where(y > self._cut, beyond, 0.0)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        """A count that falls short is drawn again, by inverting the CDF: it may do so forever."""
        draws = self.counts.draw(rng, shape, *predictors)
        short = draws <= self._cut
        at = [np.broadcast_to(predictor, shape)[short][None] for predictor in predictors]
        level = self._log_seen(*at)[0] - rng.standard_exponential(short.sum())
        low, high = np.full(len(level), self._cut.item()), np.full(len(level), np.inf)
        while len(open_ := np.flatnonzero(high - low > np.maximum(1, 1e-12 * low))):
            middle = np.minimum(2 * low - self._cut.item() + 1, np.floor((low + high) / 2))[open_]
            beyond = self.counts.log_survival(middle[None], *(p[:, open_] for p in at))[0]
            higher = beyond > level[open_]
            low[open_[higher]], high[open_[~higher]] = middle[higher], middle[~higher]
        draws[short] = high
        return draws

    def mean(self, *predictors: Floats) -> Floats:
        lost = (
            count * np.exp(self.counts.log_density(_ZERO + count, *predictors))
            for count in range(1, int(self._cut.item()) + 1)
        )
        return (self.counts.mean(*predictors) - sum(lost)) / np.exp(self._log_seen(*predictors))

    def guess(self, y: Floats) -> list[Floats]:
        return self.counts.guess(y)

    def units(self, *predictors: Floats) -> Sequence[Floats | float]:
        return self.counts.units(*predictors)

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return self.counts.estimates(*predictors)


class Hurdle(Family):
    """A count is 0 as often as one of `zeros` is, whose predictors are the `first` few."""

    def __init__(self, zeros: Family, first: int, counts: Family) -> None:
        self.zeros, self.main, self.positives = zeros, first, Truncated(counts)
        self.name, self.details = f"hurdle {counts.name}", (f"{zeros.name} zeros",)
        self.traits = replace(counts.traits, cost=2 * (counts.traits.cost + zeros.traits.cost))

    def _split(self, predictors: Sequence[Floats]) -> tuple[Floats, Sequence[Floats]]:
        """The log of the chance of a positive count, and the predictors of its size."""
        return self.zeros.log_survival(_ZERO, *predictors[: self.main]), predictors[self.main :]

    def log_density(self, y: Floats, *predictors: Floats) -> Floats:
        passed, others = self._split(predictors)
        at_zero = self.zeros.log_density(_ZERO, *predictors[: self.main])
        return np.where(y > 0, passed + self.positives.log_density(y, *others), at_zero)

    def log_survival(self, y: Floats, *predictors: Floats) -> Floats:
        passed, others = self._split(predictors)
        return (y >= 0) * passed + self.positives.log_survival(y, *others)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...], *predictors: Floats) -> Floats:
        passed, others = self._split(predictors)
        return self.positives.draw(rng, shape, *others) * (rng.random(shape) < np.exp(passed))

    def mean(self, *predictors: Floats) -> Floats:
        passed, others = self._split(predictors)
        return np.exp(passed) * self.positives.mean(*others)

    def guess(self, y: Floats) -> list[Floats]:
        return [*self.zeros.guess(np.minimum(y, 1)), *self.positives.guess(y)]

    def estimates(self, *predictors: Floats) -> dict[str, Floats]:
        return self.positives.estimates(*predictors[self.main :])
