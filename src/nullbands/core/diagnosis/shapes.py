"""How well each simple shape explains a sorted sample, by penalized likelihood.

Skew, long tails and short tails are each a family of increasing maps that would make the sample
normal (Box and Cox 1964; Johnson 1949). Two modes are a mixture of two normals.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from nullbands.core.arrays import Floats, floats

RIGHT_SKEW, LEFT_SKEW = SKEWS = "right skew", "left skew"
LONG_TAILS, SHORT_TAILS, TWO_MODES = "long tails", "short tails", "two modes"

_POWERS = np.array([-0.25, 1e-6, 0.3, 0.6])[:, None, None]  # the second is the logarithm
_KNOTS, _GRID, _EM_STEPS = 200, 24, 25
_MIXTURE_PENALTY = 3.75
_DIP = 0.9  # between two modes the density falls below this share of the lower one
_PLAIN_DIP = 3.0  # in standard errors


@dataclass(frozen=True)
class Points:
    """Sorted values with weights, and the log Jacobian of the maps that have led to them."""

    values: Floats
    weights: Floats
    jacobian: float = 0.0

    @classmethod
    def of(cls, ordered: Floats) -> "Points":
        """A long sample becomes the means of a few hundred runs, the shortest in the tails."""
        n = len(ordered)
        if n <= _KNOTS:
            return cls(ordered, np.ones(n))
        reach = special.ndtri(1 / n)
        inner = np.rint(n * special.ndtr(np.linspace(reach, -reach, _KNOTS)))
        edges = np.unique(np.r_[0, inner, n]).astype(np.intp)
        weights = floats(np.diff(edges))
        return cls(np.add.reduceat(ordered, edges[:-1]) / weights, weights)

    @property
    def n(self) -> float:
        return float(self.weights.sum())

    @property
    def ranks(self) -> Floats:
        return floats(self.weights.cumsum() - self.weights / 2)

    @property
    def kurtosis(self) -> float:
        squares = (self.values - self.values @ self.weights / self.n) ** 2
        return float(self.n * (squares**2 @ self.weights) / (squares @ self.weights) ** 2)

    def quantile(self, shares: ArrayLike) -> Floats:
        return floats(np.interp(np.multiply(shares, self.n), self.ranks, self.values))

    def count_within(self, reach: Floats, of: Floats) -> Floats:
        below, up_to = np.interp([of - reach, of + reach], self.values, self.ranks, 0, self.n)
        return floats(up_to - below)

    def normal_likelihood(self, rows: Floats, *, centre: bool = True) -> Floats:
        """The log likelihood of the best normal distribution for each row of mapped values."""
        n = self.n
        centred = rows - (rows @ self.weights / n)[..., None] if centre else rows
        variances = np.maximum(centred**2 @ self.weights / n, 1e-300)
        return floats(-n / 2 * np.log(2 * math.pi * math.e * variances))

    @property
    def likelihood(self) -> float:
        return float(self.normal_likelihood(self.values)) + self.jacobian


@dataclass(frozen=True)
class Shape:
    name: str
    likelihood: float  # less the penalty
    straightened: Points | None = None  # what the best map makes of the sample
    lower_share: float = math.nan  # of two modes: how much of the sample lies below the dip


def fit_shapes(points: Points, smallest_mode: int) -> list[Shape]:
    """Every family of shapes at its best, the likeliest first."""
    low, middle, high = points.quantile([0.25, 0.5, 0.75])
    scale = high - low or float(np.ptp(points.values)) or 1.0
    z = (points.values - middle) / scale
    points = Points(z, points.weights, points.jacobian - points.n * math.log(scale))
    shapes, dip = _two_modes(points, smallest_mode)
    for name, penalty, mapped, log_slopes in _maps(points):
        if name == SHORT_TAILS and (dip > _PLAIN_DIP or points.kurtosis > 3):
            continue  # these maps also fit a U, which is two modes, and a J, which is skew
        jacobians = points.jacobian + log_slopes @ points.weights
        # Left free, the mean would let bounds on both sides stand in for a skew.
        likelihoods = points.normal_likelihood(mapped, centre=name != SHORT_TAILS) + jacobians
        best = np.unravel_index(likelihoods.argmax(), likelihoods.shape)
        straightened = Points(mapped[best], points.weights, jacobians[best])
        shapes.append(Shape(name, likelihoods[best] - penalty, straightened))
    return sorted(shapes, key=lambda shape: -shape.likelihood)


def _maps(points: Points) -> Iterator[tuple[str, float, Floats, Floats]]:
    """Each family: its shape, the log likelihood that it pays, its maps, and their log slopes."""
    z, n = points.values, points.n
    mildest = 3 * math.sqrt(n)  # a bend on this scale is too slight to detect

    def margins(ordered: Floats) -> Floats:
        # A bound nearer than the values are to each other would make the likelihood infinite.
        nearest = np.clip((ordered[2] - ordered[0]) / 2, 1e-6, 1)
        return floats(np.geomspace(nearest, mildest, _GRID)[:, None])

    for name, sign in ((RIGHT_SKEW, 1), (LEFT_SKEW, -1)):
        facing = sign * z
        logs = np.log(facing - facing.min() + margins(facing[::sign]))
        yield name, 1.75, sign * np.expm1(_POWERS * logs) / _POWERS, (_POWERS - 1) * logs
        # As a logarithm, but with a tail on the short side too.
        shifted = z - points.quantile(0.5 - sign * np.array([0.25, 0.4, 0.48]))[:, None, None]
        widths = np.geomspace(0.05, 1.5, _GRID // 3)[:, None]
        yield name, 4.0, np.arcsinh(shifted / widths), -np.log(np.hypot(shifted, widths))

    widths = np.geomspace(0.2, math.sqrt(mildest), _GRID)[:, None]
    once, slopes = np.arcsinh(z / widths), 1 / np.hypot(z, widths)
    twice, flatter = np.arcsinh(once / 2), slopes / np.hypot(once, 2)  # reaches Cauchy's tails
    yield LONG_TAILS, 1.25, once, np.log(slopes)
    yield LONG_TAILS, 3.0, twice, np.log(flatter)  # rarer than a wild value

    centred = z - np.linspace(z @ points.weights / n, (z[0] + z[-1]) / 2, 3)[:, None, None]
    bound = np.abs(centred).max(axis=-1, keepdims=True) * (1 + 1e-12) + margins(z)
    above, below = np.log(bound + centred), np.log(bound - centred)
    yield SHORT_TAILS, 2.5, above - below, np.log(2 * bound) - above - below


def _two_modes(points: Points, smallest: int) -> tuple[list[Shape], float]:
    """The likeliest mixture with a dip that the sample shares, and that dip in standard errors."""
    n = points.n
    counts, means, variances = _mixtures(points)

    def log_density(at: Floats) -> Floats:
        heights = np.log(counts / n / np.sqrt(2 * math.pi * variances))
        return floats(np.logaddexp(*(heights - (at - means) ** 2 / (2 * variances))))

    between = means[0] + (means[1] - means[0]) * np.linspace(0, 1, 30)
    logs = log_density(between)
    dips = np.take_along_axis(between, logs.argmin(axis=1)[:, None], axis=1)
    reach = np.abs(means - dips).min(axis=0) / 2
    at_dip = points.count_within(reach, dips)[:, 0]
    at_mode = points.count_within(reach, means).min(axis=0)[:, 0]
    valid = logs.min(axis=1) < math.log(_DIP) + np.minimum(logs[:, 0], logs[:, -1])
    valid &= (at_dip < _DIP * at_mode) & (counts.min(axis=(0, 2)) > smallest - 0.5)
    if not valid.any():
        return [], 0.0
    # A small mode needs more evidence: this is a Beta(3, 3) prior on its share.
    balance = 2 * np.log(4 * counts.prod(axis=0)[:, 0] / n**2)
    likelihoods = log_density(points.values) @ points.weights + points.jacobian + balance
    best = np.where(valid, likelihoods, -np.inf).argmax()
    share = float(np.interp(dips[best, 0], points.values, points.ranks)) / n
    depth = (at_mode[best] - at_dip[best]) / math.sqrt(at_mode[best] + at_dip[best])
    return [Shape(TWO_MODES, likelihoods[best] - _MIXTURE_PENALTY, lower_share=share)], depth


def _mixtures(points: Points) -> tuple[Floats, Floats, Floats]:
    """Counts, means and variances by EM, shaped (component, cut from which it starts, 1)."""
    z, n = points.values, points.n
    cuts = np.r_[points.quantile([0.15, 0.5, 0.85]), (z[0] + z[-1]) / 2]
    upper = floats(z > cuts[:, None])
    for _ in range(_EM_STEPS):
        members = np.stack([1 - upper, upper]) * points.weights
        counts = members.sum(axis=-1, keepdims=True) + 1e-9
        means = (members @ z)[..., None] / counts
        squares = (z - means) ** 2
        sums = (members * squares).sum(axis=-1, keepdims=True)
        # Each variance leans on the pooled one, so that no mode shrinks onto a few values.
        variances = (sums + 4 * sums.sum(axis=0) / n) / (counts + 4) + 1e-12
        logs = np.log(counts / np.sqrt(variances)) - squares / (2 * variances)
        upper = special.expit(logs[1] - logs[0])
    return counts, means, variances
