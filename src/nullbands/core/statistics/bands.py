"""Band tests: a pair of bounds on each fitted probability u_i = F(x_(i))."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, special

from nullbands.core.arrays import CACHE_VALUES, TINY, Floats, Ints, floats, read_only, slices
from nullbands.core.order_statistics import plotting_positions
from nullbands.core.sample import Sample

_SEARCH_FROM = 3000  # from this n on, blocks of ranks that cannot hold the maximum are skipped
_SCREEN_FROM = 4000  # values in a batch; for fewer, screening costs more than it saves
_ROUGH_ERROR = 6e-5
_EXACT_LIMITS = 2000  # more Beta quantiles than this are interpolated


def stabilize(probability: Floats) -> Floats:
    """Michael's variance-stabilizing map of [0, 1] onto itself."""
    return floats(np.arcsin(np.sqrt(probability)) * (2 / math.pi))


class Band:
    """A test that rejects when any order statistic deviates too far. Works on residuals."""

    deviation_error = 1e-12  # relative and absolute bound on the error of `deviation`

    def deviation(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        """Signed distance from the null: rises with the residual and falls with the rank."""
        raise NotImplementedError

    def lower_limit(self, critical: float, ranks: Floats, n: int) -> Floats:
        """The lowest residual that stays inside the band; -inf where there is none."""
        raise NotImplementedError

    def limits(self, critical: float, ranks: Floats, n: int) -> tuple[Floats, Floats]:
        return self.lower_limit(critical, ranks, n), -self.lower_limit(critical, n + 1 - ranks, n)

    def points(self, sample: Sample) -> tuple[Floats, Floats]:
        """The first sample's residuals and ranks, as this band holds them."""
        return sample.points()

    def expected(self, ranks: Floats, n: int) -> Floats:
        """The residuals that the null expects at these ranks."""
        return floats(special.ndtri(plotting_positions(ranks, n)))

    def extremity(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        """For each row, a number that grows with its worst deviation."""
        return floats(np.abs(self.deviation(residuals, ranks, n)).max(axis=-1))

    def __call__(self, sample: Sample) -> Floats:
        tied = sample.tied_points()
        if tied is not None:
            return self.extremity(*tied, sample.n)
        if sample.n < _SEARCH_FROM:
            return self.extremity(sample.residuals, sample.ranks, sample.n)
        return self._search(sample.residuals, sample.n)

    def _search(self, residuals: Floats, n: int) -> Floats:
        """Branch and bound: a block's end points bound every deviation inside it."""
        edges = _block_edges(n)
        at_edges, ranks = residuals[:, edges], floats(edges + 1)
        reached = np.abs(self.deviation(at_edges, ranks, n)).max(axis=1, keepdims=True)
        possible = np.maximum(
            self.deviation(at_edges[:, 1:], ranks[:-1], n),
            -self.deviation(at_edges[:, :-1], ranks[1:], n),
        )
        rows, blocks = np.nonzero(possible + self.deviation_error * (1 + reached) >= reached)
        offsets = np.arange(np.diff(edges).max() + 1)
        worst = np.full(len(residuals), -np.inf)
        for part in slices(len(rows), CACHE_VALUES // len(offsets)):
            columns = np.minimum(edges[blocks[part], None] + offsets, n - 1)
            found = self.extremity(residuals[rows[part, None], columns], columns + 1.0, n)
            np.maximum.at(worst, rows[part], found)
        return worst


@lru_cache(maxsize=8)
def _block_edges(n: int) -> Ints:
    """Column indices, evenly spaced on the stabilized scale."""
    angles = np.linspace(0, math.pi / 2, int(10 * math.sqrt(n)))
    return np.unique(np.rint(np.sin(angles) ** 2 * (n - 1)).astype(np.intp))


class ConstantWidthBand(Band):
    """Constant width on some increasing function of probability, from 0 to 1."""

    # (a, b, c) for which (1 + tanh(az + bz^3 + cz^5))/2 is the scale of Phi(z), to _ROUGH_ERROR.
    rough_form: tuple[float, float, float]

    def scale(self, probability: Floats) -> Floats:
        raise NotImplementedError

    def deviation(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        return self.scale(special.ndtr(residuals)) - self.scale(plotting_positions(ranks, n))

    def __call__(self, sample: Sample) -> Floats:
        if (
            type(sample) is Sample and sample.residuals.size < _SEARCH_FROM
        ):  # overhead is all it costs
            deviations = self.scale(special.ndtr(sample.residuals)) - _centre(self, sample.n)
            return floats(np.abs(deviations).max(axis=-1))
        return super().__call__(sample)

    def extremity(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        """On a batch, exact only at the points that a cheap form leaves in contention."""
        if residuals.size < _SCREEN_FROM or ranks.ndim > 1:
            return super().extremity(residuals, ranks, n)
        centre = self.scale(plotting_positions(ranks, n))
        rough = self._rough_scale(residuals)
        rough -= (2 * centre - 1).astype(np.float32)
        np.abs(rough, out=rough)
        contends = np.flatnonzero(rough >= rough.max(axis=1, keepdims=True) - 4 * _ROUGH_ERROR)
        rows, columns = np.divmod(contends, len(ranks))
        exact = np.abs(self.scale(special.ndtr(residuals[rows, columns])) - centre[columns])
        worst = np.zeros(len(residuals))
        np.maximum.at(worst, rows, exact)
        return worst

    def _rough_scale(self, residuals: Floats) -> NDArray[np.float32]:
        """The scale stretched to run from -1 to 1, in single precision."""
        linear, cubic, quintic = self.rough_form
        z = residuals.astype(np.float32)
        np.clip(z, -6, 6, out=z)
        squares = z * z
        terms = squares * quintic
        terms += cubic
        terms *= squares
        terms += linear
        z *= terms
        np.tanh(z, out=z)
        return z


@lru_cache(maxsize=32)
def _centre(band: ConstantWidthBand, n: int) -> Floats:
    return read_only(band.scale(plotting_positions(np.arange(1.0, n + 1), n)))


class StabilizedBand(ConstantWidthBand):
    """Constant width on the stabilized scale: Paolella's MSP test."""

    rough_form = (0.50777923, 0.013150526, -5.3799494e-05)

    def scale(self, probability: Floats) -> Floats:
        return stabilize(probability)

    def lower_limit(self, critical: float, ranks: Floats, n: int) -> Floats:
        lowest = np.clip(stabilize(plotting_positions(ranks, n)) - critical, 0, 1)
        return floats(special.ndtri(np.sin(lowest * (math.pi / 2)) ** 2))


class ProbabilityBand(ConstantWidthBand):
    """Constant width on the probability scale: the test of the Fowlkes plot."""

    rough_form = (0.79771783, 0.036798257, -3.1580721e-04)

    def scale(self, probability: Floats) -> Floats:
        return probability

    def lower_limit(self, critical: float, ranks: Floats, n: int) -> Floats:
        return floats(special.ndtri(np.clip(plotting_positions(ranks, n) - critical, 0, 1)))


class EqualLevelBand(Band):
    """The same pointwise level at every rank: the Q-Q test. Its statistic is that level."""

    deviation_error = 0.08

    def deviation(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        """Peizer and Pratt's (1968) normal score of the Beta tail, at a fiftieth of its cost."""
        small = np.maximum(special.ndtr(-np.abs(residuals)), TINY)
        negative = residuals < 0
        expected = n * small
        # Counted from the nearer end, where the fitted probability keeps its digits.
        near = np.where(negative, ranks - 0.5, n + 0.5 - ranks)
        far = n - near
        deviance = near * np.log(near / expected) + far * np.log(far / (n - expected))
        gap = expected - near
        blend = 1e-4  # gives 0/0 at a zero gap its limit
        ratio = (2 * np.maximum(deviance, 0) + blend * n / (near * far)) / (gap * gap + blend)
        score = (gap + small / 3 - 1 / 6) * np.sqrt(ratio / (1 + 1 / (6 * n)))
        return floats(np.where(negative, score, -score))

    def extremity(self, residuals: Floats, ranks: Floats, n: int) -> Floats:
        """Minus the smallest two-sided tail probability, exact at the points that can hold it."""
        size = np.abs(self.deviation(residuals, ranks, n))
        depth = np.minimum(ranks, n + 1 - ranks)
        # The error falls fast with depth, where a smooth sample has thousands of near-leaders.
        shrink = np.clip(100 / depth, 0.05, 1) / np.sqrt(depth)
        error = (0.03 + self.deviation_error * size) * shrink
        contends = size + error >= (size - error).max(axis=-1, keepdims=True)
        rows, columns = np.nonzero(contends)
        rank = np.broadcast_to(ranks, residuals.shape)[rows, columns]
        score = residuals[rows, columns]
        # Reflect so that the wanted tail is the lower one.
        high = special.ndtr(score) > (rank - 1 / 3) / (n + 1 / 3)
        rank = np.where(high, n + 1 - rank, rank)
        tail = special.betainc(rank, n + 1 - rank, special.ndtr(np.where(high, -score, score)))
        worst = np.full(len(residuals), -1.0)
        np.maximum.at(worst, rows, -np.maximum(2 * np.minimum(tail, 1 - tail), TINY))
        return worst

    def __call__(self, sample: Sample) -> Floats:
        return -super().__call__(sample)

    def lower_limit(self, critical: float, ranks: Floats, n: int) -> Floats:
        if not critical > 0:
            return np.full(ranks.shape, -np.inf)
        if ranks.size <= _EXACT_LIMITS and ranks.size * math.sqrt(n) < 100 * _EXACT_LIMITS:
            return _beta_quantile_score(critical / 2, ranks, n)
        return floats(_limit_curve(critical / 2, n)(_log_odds(ranks, n)))


def _log_odds(ranks: Floats, n: int) -> Floats:
    return floats(np.log(ranks / (n + 1 - ranks)))


def _beta_quantile_score(level: float, ranks: Floats, n: int) -> Floats:
    return floats(special.ndtri(special.betaincinv(ranks, n + 1 - ranks, min(level, 0.5))))


@lru_cache(maxsize=8)
def _limit_curve(level: float, n: int) -> interpolate.CubicSpline:
    odds = np.linspace(-math.log(n), math.log(n), 600)
    limit = _beta_quantile_score(level, (n + 1) * special.expit(odds), n)
    return interpolate.CubicSpline(odds, limit)


MSP = StabilizedBand()
FOWLKES = ProbabilityBand()
QQ = EqualLevelBand()
