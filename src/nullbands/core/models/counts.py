"""Whole numbers that share one discrete distribution."""

import numpy as np
from scipy import special

from nullbands.core.arrays import Floats, Mask, floats
from nullbands.core.models.base import Model, Null, Nulls, take
from nullbands.core.models.continuous import outside_support
from nullbands.core.models.frozen import Frozen
from nullbands.core.recording.base import Params, Record
from nullbands.core.recording.whole import WHOLE_NUMBERS, are_whole, not_whole
from nullbands.core.traits import Description, Traits

_DOUBLINGS = 2.0 ** np.arange(53)
_FAR = 9.0  # a quantile residual
_KNOTS = 200  # on each side of the centre


def _between(lower: Floats, upper: Floats, share: Floats) -> Floats:
    """The residual that lies `share` of the way from one to another, in probability."""
    side = np.where(lower + upper > 0, -1.0, 1.0)  # into the lower tail, where digits are kept
    tail = (1 - share) * special.ndtr(side * lower) + share * special.ndtr(side * upper)
    return floats(np.clip(side * special.ndtri(tail), lower, upper))


class Counts(Model):
    """A subclass gives `simulate`, `mean`, `estimate` and `residuals_up_to`.

    Each value's probability is spread evenly over the half step on either side of it, so that a
    band has limits between whole numbers.
    """

    traits = Traits(identical=True, bounded=True, discrete=True, cost=4.0)
    low: float
    high: float

    def estimate(self, values: Floats, shares: Floats) -> Params:
        """From each sample's distinct values, and the share of the sample that each has."""
        raise NotImplementedError

    def residuals_up_to(self, params: Params, whole: Floats) -> Floats:
        """Phi^-1 of the chance of each whole number or less."""
        raise NotImplementedError

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        values = record.values
        ok = are_whole(values) & (values.min(axis=1) >= self.low)
        ok &= values.max(axis=1) <= self.high
        counts = np.ones(values.shape) if record.counts is None else record.counts
        with np.errstate(all="ignore"):
            params = self.estimate(np.where(ok[:, None], values, np.nan), counts / record.n)
        return params, ok & ~np.any([np.isnan(value) for value in params.values()], axis=0)

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        whole = np.floor(values - 0.5)
        below, share = self.residuals_up_to(params, whole), values - 0.5 - whole
        if not share.any():
            return below
        return _between(below, self.residuals_up_to(params, whole + 1), share)

    def nulls(self, record: Record, params: Params) -> Nulls:
        """Samples with the same fit, as those with the same total often have, share a null."""
        fits = np.column_stack([np.zeros(len(record)), *params.values()])
        distinct, places = np.unique(fits, axis=0, return_inverse=True)
        for place, fit in enumerate(distinct.tolist()):
            here = np.flatnonzero(places == place)
            yield here, Null(self, WHOLE_NUMBERS, record.n, take(params, here[:1]), (self, *fit))

    def why_unfitted(self, record: Record) -> str:
        values = record.sorted_values()
        if not are_whole(record.values[0]):
            return not_whole(values, self.description.family)
        if values[0] < self.low or values[-1] > self.high:
            return outside_support(values, self.low, self.high, self.description.family)
        return f"could not be fitted by {self.description.family}"

    def quantile(self, params: Params, residuals: Floats) -> Floats:
        """Exact near the centre, and interpolated where values lie too thickly to list.

        scipy's own fails in the far tails, or searches them for ever.
        """
        centre, whole = round(self.mean(params).item()), [np.empty(0)]
        for side in (-1, 1):
            reached = side * self.residuals_up_to(params, (centre + side * _DOUBLINGS)[None])[0]
            reach = _DOUBLINGS[np.argmax(reached >= min(_FAR, reached[-1]))]
            steps = np.r_[np.arange(min(reach, _KNOTS)), np.geomspace(1, reach, _KNOTS).round()]
            whole.append(centre + side * steps)
        knots = np.unique(np.clip(np.concatenate(whole), self.low - 1, self.high))
        at_knots = np.maximum.accumulate(self.residuals_up_to(params, knots[None])[0])
        lower = np.interp(special.ndtr(residuals), special.ndtr(at_knots), knots)
        upper = np.interp(special.ndtr(-residuals), special.ndtr(-at_knots)[::-1], knots[::-1])
        open_ends = [residuals == -np.inf, residuals == np.inf]
        inside = 0.5 + np.where(residuals < 0, lower, upper)
        return floats(np.select(open_ends, [self.low - 1, self.high + 1], inside))

    def respond(self, params: Params, errors: Floats) -> Floats:
        return floats(np.clip(np.rint(self.quantile(params, errors)), self.low, self.high))

    def density(self, params: Params, x: Floats) -> Floats:
        whole = np.floor(x[None] + 0.5)
        lower, upper = (special.ndtr(self.residuals_up_to(params, k)) for k in (whole - 1, whole))
        return floats((upper - lower)[0])


class SpecifiedCounts(Counts):
    def __init__(self, frozen: Frozen, description: Description) -> None:
        self.frozen, self.description = frozen, description
        self.low, self.high = map(float, frozen.support())

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        return self.frozen.draw(rng, size, n)

    def estimate(self, values: Floats, shares: Floats) -> Params:
        return {}

    def mean(self, params: Params) -> Floats:
        return np.atleast_2d(self.frozen.centres)

    def residuals_up_to(self, params: Params, whole: Floats) -> Floats:
        distinct, places = np.unique(whole, return_inverse=True)
        return floats(
            self.frozen.quantile_residuals(distinct[None])[0, places].reshape(whole.shape)
        )

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        params, ok = super().fit(record, start)
        return params, ok & ~self.frozen.in_gaps(record.values).any(axis=1)

    def why_unfitted(self, record: Record) -> str:
        gaps = record.values[self.frozen.in_gaps(record.values)]
        if not len(gaps) or not are_whole(record.values[0]):
            return super().why_unfitted(record)
        return (
            f"has the value {gaps[0]:g}, outside the support of {self.frozen.name}, which gives "
            "it no chance; check the data, and the distribution"
        )
