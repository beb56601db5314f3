"""Residuals of samples in which each row is an interval of probability."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from nullbands.core.arrays import TINY, Floats, Ints, Mask, floats, in_pieces, row_dot, row_sum
from nullbands.core.order_statistics import normal_density
from nullbands.core.sample import Sample

_FARTHEST = 36.0  # a normal tail of 4e-284, whose reciprocal can still be summed
_FAR = 30.0  # rows beyond this residual stand at their middle
_NARROWEST = 1e-7
_GRID_FROM, _GRID_STEP = 100_000, 2.0**-13
_BY_CHANCE = 2.0  # times the mean for scattered phases, which pass it 7 times in 100
_COARSEST_SMEARED = 0.7  # in sd; beyond it, evenly spread phases take over 0.5 points off the size
_HARMFUL_KURTOSIS, _HARMFUL_CORRELATION = 0.15, 0.3  # in standard errors


def mid_probability_residual(lower: Floats, upper: Floats) -> Floats:
    """The quantile residual of the middle of each interval's probability."""
    side = np.where(lower + upper > 0, -1.0, 1.0)  # into the lower tail, where digits are kept
    lower, upper = side * lower, side * upper
    middle = (special.ndtr(lower) + special.ndtr(upper)) / 2
    return side * np.where(middle > TINY, special.ndtri(middle), np.maximum(lower, upper))


def interval_moments(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The mean and the mean square of a standard normal variable within each interval."""
    side = np.where(lower + upper > 0, -1.0, 1.0)
    mass = side * (special.ndtr(side * upper) - special.ndtr(side * lower))
    narrow = upper - lower < 100 * _NARROWEST
    plain = narrow | (mass <= TINY)
    mass[plain] = 1.0
    point = np.where(narrow, (lower + upper) / 2, np.clip(0, lower, upper))
    at_lower, at_upper = normal_density(lower), normal_density(upper)
    mean = np.where(plain, point, (at_lower - at_upper) / mass)
    return mean, np.where(plain, point**2, 1 + (lower * at_lower - upper * at_upper) / mass)


def averaged_residuals(lower: Floats, upper: Floats) -> Floats:
    """The quantiles at (i - 1/2)/n of the rows' mixture, each row uniform over its probability.

    The mixture is the non-randomized PIT of Czado, Gneiting and Held (2009). Its CDF is piecewise
    linear, with a knot at each end of each interval.
    """
    if lower.shape[1] < _GRID_FROM:
        residuals = _between_knots(lower, upper)
    else:
        residuals = np.array([_on_a_grid(*ends) for ends in zip(lower, upper, strict=True)])
    if upper.min() < -_FAR or lower.max() > _FAR:
        middles = np.sort(mid_probability_residual(lower, upper))
        residuals = np.where(np.abs(middles) > _FAR, middles, residuals)
    return residuals


def _tails(knots: Floats) -> tuple[Floats, Mask]:
    """A probability is held as its nearer tail, negative above the median: u, or u - 1."""
    tails, high = special.ndtr(-np.abs(knots)), knots > 0
    return np.negative(tails, out=tails, where=high), high


def _rows_passed(jumps: Floats, tails: Floats, high: Mask, at_median: Floats, n: int) -> Floats:
    """At each of the rising knots, where the mixture's density `jumps`."""
    # Summed from the median outward, so that the huge densities of the tails spoil nothing inside.
    rising = np.cumsum(jumps * high, axis=1)[:, :-1]
    falling = np.cumsum((jumps * ~high)[:, ::-1], axis=1)[:, -2::-1]
    lengths = np.diff(tails) + (high[:, 1:] & ~high[:, :-1])
    passed = np.zeros(jumps.shape)
    np.cumsum(np.maximum((at_median + rising - falling) * lengths, 0), axis=1, out=passed[:, 1:])
    passed *= n / passed[:, -1:]
    return passed


@cache
def _grid() -> tuple[Floats, Floats, Mask]:
    knots = np.arange(-_FARTHEST, _FARTHEST + _GRID_STEP, _GRID_STEP)
    return knots, *_tails(knots)


def _on_a_grid(lower: Floats, upper: Floats) -> Floats:
    """One large sample needs no sort, once its knots are moved to those of a fine grid."""
    (knots, tails, high), n = _grid(), len(lower)
    starts, stops = (
        np.clip((ends + _FARTHEST) / _GRID_STEP + 0.5, 0, len(knots) - 2).astype(np.intp)
        for ends in (lower, upper)
    )
    np.maximum(stops, starts + 1, out=stops)
    across = high[stops] & ~high[starts]
    density = 1 / (tails[stops] - tails[starts] + across)
    jumps = np.bincount(starts, density, len(knots)) - np.bincount(stops, density, len(knots))
    passed = _rows_passed(floats(jumps[None]), tails[None], high[None], density[across].sum(), n)
    return floats(np.interp(np.arange(0.5, n), passed[0], knots))


def _between_knots(lower: Floats, upper: Floats) -> Floats:
    size, n = lower.shape
    knots = np.empty((size, 2 * n))
    starts = np.clip(lower, -_FARTHEST, _FARTHEST - 1, out=knots[:, :n])
    np.clip(upper, starts + _NARROWEST, _FARTHEST, out=knots[:, n:])
    tails, high = _tails(knots)
    across = high[:, n:] & ~high[:, :n]
    density = 1 / (tails[:, n:] - tails[:, :n] + across)
    at_median = row_sum(density * across)[:, None]

    order = np.argsort(knots, axis=1)
    order += 2 * n * np.arange(size)[:, None]
    jumps, tails, high = (
        np.hstack([density, -density]).take(order),
        tails.take(order),
        high.take(order),
    )
    passed = _rows_passed(jumps, tails, high, at_median, n)

    reached = np.ceil(passed - 0.5).astype(np.intp)
    left = np.repeat(np.arange(passed.size), np.diff(reached, append=n).ravel()).reshape(size, n)
    before = passed.take(left)
    share = (np.arange(0.5, n) - before) / (passed.take(left + 1) - before)
    first, last = tails.take(left), tails.take(left + 1)
    first_high, last_high = high.take(left), high.take(left + 1)
    length = last - first + (last_high & ~first_high)
    below = first + first_high + share * length
    above = (~last_high - last) + (1 - share) * length
    return floats(np.copysign(special.ndtri(np.minimum(below, above)), below - above))


def unsmeared_step(phases: Floats, width: Floats) -> Floats:
    """The step of a common grid that would leave as deep a sawtooth as the rows' own grids do.

    Each row adds a sawtooth as deep as its cell is wide. The mean square of their sum is a
    weighted form of Watson's U^2 of the phases, and scattered phases leave some of it by chance.
    """
    order = np.argsort(phases, axis=1)
    phases, width = (np.take_along_axis(each, order, axis=1) for each in (phases, width))
    total, weighted = row_sum(width), width * phases
    # Over pairs of rows, the product of their widths times 1 - 6d + 6d^2, for phases d apart.
    distances = 2 * row_dot(weighted, 2 * width.cumsum(axis=1) - width - total[:, None])
    squares = 2 * (total * row_dot(weighted, phases) - row_sum(weighted) ** 2)
    excess = total**2 - 6 * distances + 6 * squares - _BY_CHANCE * row_dot(width, width)
    return floats(np.sqrt(np.maximum(excess, 0)) / width.shape[1])


class IntervalSample(Sample):
    """From the quantile residuals of the ends of each row's interval.

    `centres` gives each row's fitted centre on its grid, in steps; without it they coincide.
    """

    def __init__(
        self, lower: Floats, upper: Floats, centres: Callable[[], Floats] | None = None
    ) -> None:
        super().__init__(averaged_residuals(lower, upper), standardized=False)
        self.lower, self.upper, self._centres = lower, upper, centres

    def _row_moments(self) -> tuple[Floats, Floats]:
        return in_pieces(
            lambda part: interval_moments(self.lower[:, part], self.upper[:, part]),
            self.lower.shape,
        )

    def sorted_rows(self) -> Ints:
        return np.argsort(mid_probability_residual(self.lower[0], self.upper[0]), kind="stable")

    def coarseness(self, noise_autocorrelation: float) -> Floats:
        """Fitted values that vary widely smear a grid, and then only a coarse one matters.

        A smeared grid still adds uniform noise, whose short tails a large sample would detect.
        Where the model mixes rows, it would also detect the noise's autocorrelation.
        """
        width = self.upper - self.lower
        step = np.sqrt(self.mean(width, width))
        left = step if self._centres is None else unsmeared_step(self._centres() % 1, width)
        kurtosis = 1.2 * (step**2 / 12) ** 2 * math.sqrt(self.n / 24)
        correlation = noise_autocorrelation * step**2 / 12 * math.sqrt(self.n)
        coarse = (step > _COARSEST_SMEARED) | (kurtosis > _HARMFUL_KURTOSIS)
        coarse |= correlation > _HARMFUL_CORRELATION
        return np.where(width.max(axis=1) > _FAR / 2, np.inf, np.where(coarse, step, left))
