"""The likelihood of a scipy family, from observations that are values or intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nullbands.core.arrays import TINY, Floats, Ints, floats
from nullbands.core.fitting.densities import log_density

_UPPER_TAIL = 0.99  # beyond it a difference of distribution functions has lost two digits
_NARROW = 1e-5  # below this share of its tail, an interval is its width times the density


@dataclass(frozen=True)
class Responses:
    """Rows of intervals, each seen `counts` times. For exact values `upper` is `lower` itself."""

    lower: Floats
    upper: Floats
    counts: Floats | None = None

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, rows: Ints | slice) -> "Responses":
        lower = self.lower[rows]
        upper = lower if self.upper is self.lower else self.upper[rows]
        return Responses(lower, upper, None if self.counts is None else self.counts[rows])

    def standardized(self, loc: Floats, scale: Floats) -> "Responses":
        """The same observations, in the units of `loc` and `scale`, of shape (..., rows)."""
        lower = (self.lower - loc[..., None]) / scale[..., None]
        if self.upper is self.lower:
            return Responses(lower, lower, self.counts)
        return Responses(lower, (self.upper - loc[..., None]) / scale[..., None], self.counts)

    def extremes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest end of each row's intervals that were seen."""
        seen = True if self.counts is None else self.counts > 0
        return (
            self.lower.min(axis=1, where=seen, initial=np.inf),
            self.upper.max(axis=1, where=seen, initial=-np.inf),
        )


def log_likelihood(family: Any, data: Responses, params: Floats) -> Floats:
    """Each row's log-likelihood at `params`, of shape (parameters, ..., rows)."""
    *shapes, loc, scale = params
    shapes = [shape[..., None] for shape in shapes]
    z = data.standardized(loc, scale)
    log_scale = np.log(scale)[..., None]
    if z.upper is z.lower:
        terms = log_density(family, z.lower, *shapes) - log_scale
    else:
        widths = data.upper - data.lower
        # The width in the data's units keeps its digits; an exact value has none to count.
        log_unit = np.log(np.where(widths == 0, 1.0, widths)) - log_scale
        seen = True if data.counts is None else data.counts > 0
        terms = _log_probabilities(family, z.lower, z.upper, shapes, log_unit, seen)
    if data.counts is not None:
        terms = np.where(data.counts > 0, terms * data.counts, 0.0)
    return floats(np.where(scale > 0, terms.sum(axis=-1), np.nan))


def _log_probabilities(
    family: Any, lower: Floats, upper: Floats, shapes: list[Floats], log_unit: Floats, seen: Any
) -> Floats:
    """log(F(upper) - F(lower)), or the log density plus `log_unit` where that would cancel."""

    def at(method: Any, z: Floats, where: Any) -> Floats:
        return floats(method(z[where], *(np.broadcast_to(s, z.shape)[where] for s in shapes)))

    # `outer` is the tail that holds the interval, and `inner` the part of that tail beyond it.
    wide = (lower < upper) & seen
    inner, outer = np.zeros(lower.shape), np.zeros(lower.shape)
    inner[wide] = at(family.cdf, lower, wide)
    high = inner > _UPPER_TAIL
    low = wide & ~high
    outer[low] = at(family.cdf, upper, low)
    if high.any():
        inner[high], outer[high] = at(family.sf, upper, high), at(family.sf, lower, high)
    terms = np.log(outer - inner)
    share = 1 - inner / outer

    for side, log_tail, near, far in (
        (low, family.logcdf, upper, lower),
        (high, family.logsf, lower, upper),
    ):
        if (lost := side & (outer < TINY)).any():
            log_outer = at(log_tail, near, lost)
            share[lost] = -np.expm1(at(log_tail, far, lost) - log_outer)
            terms[lost] = np.where(log_outer == -np.inf, -np.inf, log_outer + np.log(share[lost]))
    if (narrow := ((share < _NARROW) | (lower == upper)) & seen).any():
        terms[narrow] = at(family.logpdf, lower / 2 + upper / 2, narrow) + log_unit[narrow]
    return floats(terms)
