"""Poisson, binomial and negative binomial responses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import special

from nullbands.core.arrays import EPS, TINY, Floats, Mask, floats, row_dot, row_sum
from nullbands.core.fitting.irls import Working
from nullbands.core.models.glm.family import Family
from nullbands.core.recording.base import Record

Law: TypeAlias = tuple[Floats, ...]  # each row's parameters

_CERTAIN = 1e-6
_DIGITS_LOST = 1 - 1e-4
_NEARLY_POISSON = 1e-6  # the least share by which a negative binomial's variance exceeds its mean
_MAX_SECANTS = 60
_LARGE = 1000


def _score(tail: Floats) -> Floats:
    return floats(special.ndtri(np.maximum(tail, TINY)))


def _beta_below(a: Floats, b: Floats, x: Floats) -> Floats:
    """scipy's slows as `a` and `b` grow. Peizer and Pratt's (1968) is then within 3e-6 sd."""
    a, b, x = np.broadcast_arrays(a, b, x)
    if not (large := np.minimum(a, b) > _LARGE).any():
        return floats(special.betainc(a, b, x))
    below = np.empty(x.shape)
    below[~large] = special.betainc(a[~large], b[~large], x[~large])
    a, b, x = a[large], b[large], np.clip(x[large], 1e-100, 1 - EPS)
    n, y = a + b - 1, 1 - x

    def bend(ratio: Floats) -> Floats:
        gap = np.where(ratio == 1, EPS, ratio - 1)
        return floats((2 * ratio * np.log1p(gap) - gap * (2 + gap)) / gap**2) * (abs(gap) > 1e-8)

    distance = (n + 1 / 3) * x - (a - 1 / 3) + (x / b - y / a + (x - 0.5) / (a + b)) / 50
    stretch = 1 + x * bend((b - 0.5) / (n * y)) + y * bend((a - 0.5) / (n * x))
    below[large] = special.ndtr(
        distance * np.sqrt(np.maximum(stretch, EPS) / ((n + 1 / 6) * x * y))
    )
    return below


def _of_counts(function: Callable[[Floats], Floats], counts: Floats) -> Floats:
    """`function(counts)`, where it gives each sample a row, from a table if that is shorter."""
    if not 0 <= (largest := counts.max()) < counts.shape[1] / 2:
        return function(counts)
    table = function(np.arange(largest + 1)[None])
    places = counts.astype(np.intp)
    return table[0].take(places) if len(table) == 1 else np.take_along_axis(table, places, axis=1)


class Counts(Family):
    """A subclass gives the probabilities below, at and above a count."""

    def per_unit(self, values: Floats) -> Floats:
        return values / self.weights

    def expected(self, predictor: Floats) -> Floats:
        return self.weights * self.link.mean(predictor)

    def first_means(self, y: Floats) -> Floats:
        return np.maximum(super().first_means(y), 0.1 / float(self.weights.sum()))

    def is_certain(self, predictor: Floats) -> Mask:
        return self.expected(predictor) < _CERTAIN

    def _ends(self) -> list[float]:
        """Of a unit's mean."""
        return [0.0]

    def unreachable_ends(self) -> list[Floats]:
        with np.errstate(divide="ignore"):
            ends = [end for end in self._ends() if np.isinf(self.link.predictor(np.array([end])))]
        return [end * self.weights for end in ends]

    def law(self, predictor: Floats, dispersion: Floats) -> Law:
        raise NotImplementedError

    def below(self, counts: Floats, *law: Floats) -> Floats:
        raise NotImplementedError

    def log_mass(self, counts: Floats, *law: Floats) -> Floats:
        raise NotImplementedError

    def above(self, counts: Floats, *law: Floats) -> Floats:
        raise NotImplementedError

    def _tails(self, counts: Floats, law: Law, low: Mask, high: Mask) -> Floats:
        """The probability below the `low` counts, and above the `high` ones."""
        tails = np.zeros(counts.shape)
        for tail, chosen in ((self.below, low & (counts > 0)), (self.above, high)):
            here = np.flatnonzero(chosen)
            tails.put(here, tail(counts.take(here), *(part.take(here) for part in law)))
        return tails

    def quantile_residuals(self, values: Floats, predictor: Floats, dispersion: Floats) -> Floats:
        counts = np.floor(values)
        return self.cell_residuals(counts - 0.5, counts + 0.5, predictor, dispersion)[1]

    def cell_residuals(
        self, lower: Floats, upper: Floats, predictor: Floats, dispersion: Floats
    ) -> tuple[Floats, Floats]:
        """One tail and one mass for each count; the tail is its nearer one, for the digits."""
        counts, *parts = np.broadcast_arrays(upper - 0.5, *self.law(predictor, dispersion))
        law = tuple(map(np.ascontiguousarray, parts))
        high = counts > self.expected(predictor)
        outer = self._tails(counts, law, ~high, high)
        inner = outer + np.exp(self.log_mass(counts, *law))
        outer_score, inner_score = _score(outer), _score(inner)
        if (lost := inner > _DIGITS_LOST).any():
            inner_score[lost] = -_score(self._tails(counts, law, lost & high, lost & ~high)[lost])
        return np.where(high, -inner_score, outer_score), np.where(high, -outer_score, inner_score)


class Poisson(Counts):
    name, cost = "Poisson", 10.0

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        return mean - y * np.log(mean)

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return mean

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        return floats(rng.poisson(self.expected(predictor), (size, len(self.weights))))

    def law(self, predictor: Floats, dispersion: Floats) -> Law:
        return (self.expected(predictor),)

    def below(self, counts: Floats, *law: Floats) -> Floats:
        return floats(special.gammaincc(counts, *law))

    def log_mass(self, counts: Floats, *law: Floats) -> Floats:
        log_factorials = _of_counts(special.gammaln, counts + 1)
        return floats(counts * np.log(law[0]) - law[0] - log_factorials)

    def above(self, counts: Floats, *law: Floats) -> Floats:
        return floats(special.gammainc(counts + 1, *law))


class Binomial(Counts):
    """The weights are the numbers of trials."""

    name, cost = "binomial", 14.0

    def first_means(self, y: Floats) -> Floats:
        return np.minimum(super().first_means(y), 1 - 0.1 / float(self.weights.sum()))

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return mean * (1 - mean)

    def working(self, y: Floats, predictor: Floats, dispersion: Floats) -> Working:
        success, failure = self.link.mean(predictor), self.link.complement(predictor)
        slope = self.link.slope(predictor, success)
        gain, rest = self.weights * slope / (success * failure), 1 - y
        loss = -row_dot(y * np.log(success) + rest * np.log(failure), self.weights)
        return Working(loss, np.ones(len(y)), gain * (y * failure - rest * success), gain * slope)

    def is_certain(self, predictor: Floats) -> Mask:
        failures = self.weights * self.link.complement(predictor)
        return super().is_certain(predictor) | (failures < _CERTAIN)

    def _ends(self) -> list[float]:
        return [0.0, 1.0]

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        trials = self.weights.astype(np.int64)
        return floats(rng.binomial(trials, self.link.mean(predictor), (size, len(trials))))

    def law(self, predictor: Floats, dispersion: Floats) -> Law:
        return self.weights, self.link.mean(predictor), self.link.complement(predictor)

    def below(self, counts: Floats, *law: Floats) -> Floats:
        trials, _, failure = law
        return floats(_beta_below(trials - counts + 1, counts, failure))

    def log_mass(self, counts: Floats, *law: Floats) -> Floats:
        trials, success, failure = law
        ways = -special.betaln(counts + 1, trials - counts + 1) - np.log1p(trials)
        return floats(ways + counts * np.log(success) + (trials - counts) * np.log(failure))

    def above(self, counts: Floats, *law: Floats) -> Floats:
        trials, success, _ = law
        return np.where(counts < trials, _beta_below(counts + 1, trials - counts, success), 0)


class Bernoulli(Binomial):
    """One trial a row."""

    name, cost = "Bernoulli", 10.0

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        return floats(rng.random((size, len(self.weights))) < self.link.mean(predictor))

    def cell_residuals(
        self, lower: Floats, upper: Floats, predictor: Floats, dispersion: Floats
    ) -> tuple[Floats, Floats]:
        success, failure = self.link.mean(predictor), self.link.complement(predictor)
        cut = np.copysign(_score(np.minimum(success, failure)), failure - success)
        end, succeeded = _score(np.zeros(1)), upper > 1
        return np.where(succeeded, cut, end), np.where(succeeded, -end, cut)


def _of_shapes(function: Callable[..., Floats], shape: Floats, counts: Floats) -> Floats:
    """`function(shape, counts)`, from a table where a sample's observations share the shape."""
    if shape.shape[1] == 1 < counts.shape[1]:
        return _of_counts(partial(function, shape), counts)
    return function(shape, counts)


def _log_ways(shape: Floats, counts: Floats) -> Floats:
    return np.where(counts > 0, -special.betaln(shape, counts + 1) - np.log(shape + counts), 0.0)


def _digamma_rise(start: Floats, length: Floats) -> Floats:
    """digamma(start + length) - digamma(start), which cancels where `start` is large."""
    end = start + length
    rise = floats(special.digamma(end) - special.digamma(start))
    if (large := start > 1e3).any():
        rest = length / (start * end) * (0.5 + (1 / start + 1 / end) / 12)
        return np.where(large, np.log1p(length / start) + rest, rise)
    return rise


@dataclass
class NegativeBinomial(Counts):
    """A unit's variance is mean + alpha mean^2."""

    name, dispersion_name, cost = "negative binomial", "alpha", 36.0

    def _excess(self, mean: Floats, dispersion: Floats) -> Floats:
        """The share by which the variance exceeds the mean."""
        return dispersion * mean

    def _shape(self, mean: Floats, dispersion: Floats) -> Floats:
        """The mean over its excess; one column where the rows share it."""
        return (self.weights if np.ptp(self.weights) else self.weights[:1]) / dispersion

    def loss(self, y: Floats, mean: Floats, dispersion: Floats) -> Floats:
        excess = np.where(mean > 0, dispersion * mean, np.nan)
        return y * np.log1p(1 / excess) + np.log1p(excess) / dispersion

    def variance(self, mean: Floats, dispersion: Floats) -> Floats:
        return mean * (1 + self._excess(mean, dispersion))

    def law(self, predictor: Floats, dispersion: Floats) -> Law:
        mean = self.link.mean(predictor)
        return self._shape(mean, dispersion), self._excess(mean, dispersion)

    def draw(
        self, predictor: Floats, dispersion: Floats, rng: np.random.Generator, size: int
    ) -> Floats:
        shape, excess = self.law(predictor, dispersion)
        return floats(rng.poisson(rng.standard_gamma(shape, (size, len(self.weights))) * excess))

    def below(self, counts: Floats, *law: Floats) -> Floats:
        shape, excess = law
        return floats(_beta_below(shape, counts, 1 / (1 + excess)))

    def log_mass(self, counts: Floats, *law: Floats) -> Floats:
        shape, excess = law
        ways = _of_shapes(_log_ways, shape, counts)
        return floats(ways + counts * np.log(excess) - (shape + counts) * np.log1p(excess))

    def above(self, counts: Floats, *law: Floats) -> Floats:
        shape, excess = law
        return floats(_beta_below(counts + 1, shape, excess / (1 + excess)))

    def estimate(self, record: Record, predictor: Floats, last: Floats, freedom: float) -> Floats:
        """Maximum likelihood, by secants in the logarithm of the typical variance over mean."""
        counts, mean = record.values, self.link.mean(predictor)
        residuals = counts - self.weights * mean
        per_alpha = self._excess(mean, np.ones(1)).mean(axis=1)
        found, rows = np.full(len(last), np.nan), np.arange(len(last))
        at = np.maximum(np.log1p(last * per_alpha), _NEARLY_POISSON)
        step = before = np.full(len(last), np.nan)
        for _ in range(_MAX_SECANTS):
            alpha, means = (np.expm1(at) / per_alpha[rows])[:, None], mean[rows]
            shape, excess = self._shape(means, alpha), self._excess(means, alpha)
            slopes = residuals[rows] / (1 + excess)
            slopes -= shape * (_of_shapes(_digamma_rise, shape, counts[rows]) - np.log1p(excess))
            slopes /= -np.expm1(-at)[:, None]
            slope = row_sum(slopes)
            curvature = (before - slope) / step
            curvature = np.where(curvature > 0, curvature, row_dot(slopes, slopes))
            step = np.clip(slope / curvature, np.maximum(_NEARLY_POISSON - at, -1), 1)
            at = at + step
            going = np.abs(step) > 1e-5 * at
            found[rows[~going]] = np.expm1(at[~going]) / per_alpha[rows[~going]]
            rows, at, step, before = rows[going], at[going], step[going], slope[going]
            if not len(rows):
                break
        return found


class LinearNegativeBinomial(NegativeBinomial):
    """A unit's variance is mean + alpha mean: Cameron and Trivedi's NB1."""

    name, cost = "negative binomial (NB1)", 75.0

    def _excess(self, mean: Floats, dispersion: Floats) -> Floats:
        return np.broadcast_to(dispersion, mean.shape)

    def _shape(self, mean: Floats, dispersion: Floats) -> Floats:
        return self.weights * mean / dispersion

    def working(self, y: Floats, predictor: Floats, dispersion: Floats) -> Working:
        """This is no exponential family. The information is that of its first two moments."""
        mean, counts, rate = self.link.mean(predictor), y * self.weights, np.log1p(dispersion)
        slope, shape = self.link.slope(predictor, mean), self._shape(mean, dispersion)
        ways = np.where(counts > 0, special.betaln(shape, counts), 0)
        score = (
            self.weights * slope / dispersion * (_of_shapes(_digamma_rise, shape, counts) - rate)
        )
        information = self.weights * slope**2 / self.variance(mean, dispersion)
        return Working(row_sum(ways + shape * rate), np.ones(len(y)), score, information)
