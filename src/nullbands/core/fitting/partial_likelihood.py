"""Cox's partial likelihood, for a batch of samples that share their covariates."""

import numpy as np

from nullbands.core.arrays import TINY, Floats, Ints, Mask, floats, row_dot

_MOST_STEPS = 30
_SETTLED = 1e-4  # a step's squared length, in standard errors
_CONTRACTION = 0.05  # of that length in one step; if it falls less, the information is stale
_LONGEST_STEP = 5.0  # in any linear predictor
_RIDGE = 1e-10


class RiskSets:
    """Who is at risk at each event. Results are in `order`: by stratum, then time, events first."""

    def __init__(
        self, times: Floats, event: Mask, strata: Ints | None = None, efron: bool = True
    ) -> None:
        size, n = times.shape
        self.order = np.argsort(np.where(event, times, np.nextafter(times, np.inf)), axis=1)
        starts = np.zeros(1, dtype=np.intp)
        self._strata: list[Ints] = []  # for each size of stratum, their places, a row each
        if strata is not None:
            codes = strata.astype(np.min_scalar_type(strata.max()))  # small codes sort by radix
            by_stratum = np.argsort(codes[self.order], axis=1, kind="stable")
            self.order, codes = np.take_along_axis(self.order, by_stratum, axis=1), np.sort(codes)
            _, starts, sizes = np.unique(codes, return_index=True, return_counts=True)
            self._strata = [starts[sizes == m, None] + np.arange(m) for m in np.unique(sizes)]
        self.times: Floats = np.take_along_axis(times, self.order, axis=1)
        self.event: Mask = np.take_along_axis(event, self.order, axis=1)
        place, new = np.arange(n), np.ones((size, n + 1), dtype=bool)
        new[:, 1:-1] = (self.times[:, 1:] != self.times[:, :-1]) | ~self.event[:, 1:]
        new[:, starts] = True
        first = np.maximum.accumulate(place * new[:, :-1], axis=1)
        after = np.minimum.accumulate(np.where(new[:, 1:], place + 1, n)[:, ::-1], axis=1)[:, ::-1]
        # Efron takes the tied events out of the risk set by equal parts.
        self._gone = (place - first) / (after - first) if efron and not new.all() else None
        rows = n * np.arange(size)[:, None]
        self._first, self._last = rows + first, rows + after - 1

    def _running(self, values: Floats, step: int = 1) -> Floats:
        """Sums along each stratum, as one column. One sum over all would lose the small strata."""
        sums = np.empty(values.shape)
        if not self._strata:
            np.cumsum(values[:, ::step], axis=1, out=sums[:, ::step])
        for places in self._strata:
            sums[:, places[:, ::step]] = values[:, places[:, ::step]].cumsum(axis=2)
        return sums.reshape(self._first.size, *values.shape[2:])

    def at_risk(self, weights: Floats) -> Floats:
        """The sum of `weights`, of shape (samples, observations, columns), over each risk set."""
        later = self._running(weights, -1)
        found = later.take(self._first, axis=0)
        if self._gone is not None:
            beyond = (later - weights.reshape(later.shape)).take(self._last, axis=0)
            found += self._gone[..., None] * (beyond - found)
        return floats(found)

    def shared_by_ties(self, values: Floats) -> Floats:
        """Efron's steps come in no order, so tied events each get the mean of their values."""
        if self._gone is None:
            return values
        sums = self._running(values)
        tied = sums[self._last] - (sums - values.reshape(sums.shape))[self._first]
        return floats(tied / (self._last - self._first + 1)[..., None])

    def cumulative_hazard(self, increments: Floats) -> Floats:
        """What each observation has been exposed to, from an increment at each event."""
        found = self._running(increments).take(self._last)
        if self._gone is not None:  # of which the first of a tie has none
            spared = self._running(increments * self._gone)
            found -= spared.take(self._last) - spared.take(self._first)
        return floats(found)

    def in_row_order(self, values: Floats) -> Floats:
        found = np.empty_like(values)
        np.put_along_axis(found, self.order, values, axis=1)
        return found


class PartialLikelihood:
    """At one linear predictor for each sample, which is given in the order of the rows."""

    def __init__(self, sets: RiskSets, linear: Floats) -> None:
        linear = np.take_along_axis(linear - linear.max(axis=1, keepdims=True), sets.order, axis=1)
        self.sets, self.risk = sets, np.exp(np.maximum(linear, -300))
        self.total = sets.at_risk(self.risk[..., None])[..., 0]
        self.value = row_dot(floats(sets.event), np.log(self.risk / self.total))
        self.expected = self.risk * sets.cumulative_hazard(sets.event / self.total)
        self.martingale_residuals = sets.in_row_order(sets.event - self.expected)

    def curvature(self, exog: Floats) -> tuple[Floats, Floats]:
        """The inverse information, and Schoenfeld's residuals in the risk sets' order."""
        columns, event = exog.take(self.sets.order, axis=0), self.sets.event[..., None]
        means = self.sets.at_risk(columns * self.risk[..., None])
        means *= event / self.total[..., None]
        squares = (columns * self.expected[..., None]).swapaxes(1, 2) @ columns
        information = squares - means.swapaxes(1, 2) @ means
        information += np.diag(_RIDGE * row_dot(exog.T, exog.T) + TINY**0.5)
        return floats(np.linalg.inv(information)), (
            columns - self.sets.shared_by_ties(means)
        ) * event


def maximize(
    sets: RiskSets,
    exog: Floats,
    start: Floats,
    offset: Floats | float = 0.0,
    covariance: Floats | None = None,
    settled: float = _SETTLED,
) -> tuple[Floats, PartialLikelihood]:
    """Newton's method on centred `exog`, which keeps a `covariance` for as long as that serves.

    Where the likelihood rises for ever, the coefficients are the last iterate's, which are finite.
    """
    coefficients = np.array(np.broadcast_to(start, (len(sets.order), exog.shape[1])))
    here, last = PartialLikelihood(sets, coefficients @ exog.T + offset), np.inf
    damping, rises = np.ones(len(coefficients)), np.ones(len(coefficients), dtype=bool)
    for _ in range(_MOST_STEPS):
        score = here.martingale_residuals @ exog
        if covariance is None:
            covariance = here.curvature(exog)[0]
        step = (covariance @ score[..., None])[..., 0]
        if (length := row_dot(step, score).max()) < settled:
            break
        covariance, last = None if length > _CONTRACTION * last else covariance, length
        longest = np.abs(step @ exog.T).max(axis=1, initial=_LONGEST_STEP)
        damping = np.where(rises, 1.0, damping / 2)
        coefficients += step * (damping * _LONGEST_STEP / longest)[:, None]
        before, here = here.value, PartialLikelihood(sets, coefficients @ exog.T + offset)
        rises = here.value > before - settled
    return coefficients, here


def log_relative_hazards(times: Floats, event: Mask, exog: Floats) -> Floats:
    """The centred linear predictor of one sample. Constant or collinear columns do no harm."""
    centred = (exog - exog.mean(axis=0))[:, np.ptp(exog, axis=0) > 0]
    sets = RiskSets(times[None], event[None])
    return floats(centred @ maximize(sets, centred, np.zeros(centred.shape[1]))[0][0])
