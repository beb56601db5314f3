"""A model that is known only by replicates of its response, such as a posterior's."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from nullbands.core.arrays import TINY, Floats, Ints, Mask, floats, row_dot
from nullbands.core.messages import UnusableSample, counted
from nullbands.core.models.base import Fitted, Model, plainly_fitted
from nullbands.core.models.design import Design
from nullbands.core.models.pooled_cdf import PooledCDF
from nullbands.core.recording.base import Params, Record, cell_residuals
from nullbands.core.recording.intervals import IntervalSample, interval_moments
from nullbands.core.traits import Description, Traits

_TIED = 0.99  # with less of the information left, values that are not whole count as intervals
_LONGEST_STEPS = (1.0, 0.5, 0.25)  # shrinking, since a rare event's first step overshoots
_LEAST_INFORMATION = 1e-3


class Draws(Model):
    """Draws that have seen the data lie closer to them than to each other. So the observed and the
    drawn responses alike are "fitted": their residuals are shifted off the design, and if
    continuous are rescaled. `draws` has a column for every row, and may be the caller's.
    """

    def __init__(
        self,
        draws: NDArray[Any],
        observed: Floats,
        whole: bool,
        exog: Floats | None,
        groups: Ints | None,
    ) -> None:
        complete = ~np.isnan(observed)
        complete &= True if exog is None else ~np.isnan(exog).any(axis=1)
        complete &= True if groups is None else groups >= 0
        self._draws, self._columns = draws, np.flatnonzero(complete)
        self._order = np.random.default_rng(0).permutation(len(draws))  # a part thins the chains
        self._first: int | None = None
        observed = observed[complete]
        exog = None if exog is None else exog[complete]
        groups = None if groups is None else groups[complete]
        self._cdf = cdf = PooledCDF(draws, observed, self._columns, whole)
        self._tied = whole or bool(np.mean(1 - cdf.information) > 1 - _TIED + 2 / len(draws))
        self._root = np.sqrt(np.maximum(cdf.information, _LEAST_INFORMATION))
        binary = whole and min(draws.min(), observed.min()) >= 0
        binary = binary and max(draws.max(), observed.max()) <= 1
        self._means = _without_noise(cdf, len(draws), exog, groups)
        self._design = design = self._projection(exog, groups, whole, binary)
        if design.degrees_of_freedom < 2:
            raise UnusableSample(
                f"The draws leave nothing to test: the design leaves {design.degrees_of_freedom} "
                f"of {design.rows} degrees of freedom, and at least 2 are needed."
            )
        self.traits = Traits(
            standardized=not self._tied,
            fixes_variance=self._tied,
            discrete=whole,
            binary=bool(binary),
            unrounded=self._tied,
            complete=complete,
            kept=None if design.kept.all() else design.kept,
            cost=14.0 if self._tied else 4.0,
            interval_cost=14.0,
        )
        drawn = f"model of {len(draws):,} draws"
        details = [counted(design.group_count, "group")] * (groups is not None)
        details += [counted(design.columns - (groups is None), "regressor")] * (exog is not None)
        details = details or ["conservative, with no design"]
        self.description = Description(drawn, tuple(details), units="Quantile residual")

    def _projection(
        self, exog: Floats | None, groups: Ints | None, whole: bool, binary: bool
    ) -> Design:
        """A coefficient moves a residual by the slope of the mean over the response's width."""
        means, variances, n = self._means, self._cdf.variances, len(self._means)
        least = 0.5 / len(self._draws)
        if binary:
            predictor, slopes = special.logit(np.clip(means, least, 1 - least)), variances
        elif whole and means.min() >= 0:  # a logit link if below the Poisson's variance, else log
            predictor, slopes = np.log(means + least), np.minimum(variances, means)
        elif means.min() > 0 and _is_multiplicative(means, self._cdf.widths, exog, groups):
            predictor, slopes = np.log(means), means
        else:
            predictor, slopes = means, np.ones(n)
        widths = self._cdf.widths
        scales = np.divide(slopes * self._root, widths, out=np.zeros(n), where=widths > 0)
        scales = scales / (scales.max() + TINY) + 1e-6
        columns = np.column_stack([np.ones(n), predictor if exog is None else exog])
        return Design(columns * scales[:, None], groups, n, scales)

    @property
    def supply(self) -> int:
        return len(self._draws)

    def from_replicate(self, first: int) -> Model:
        rest = copy.copy(self)
        rest._first = first
        return rest

    def simulate(self, params: Params, rng: np.random.Generator, size: int, n: int) -> Floats:
        first = rng.integers(self.supply) if self._first is None else self._first
        chosen = self._order.take(first + np.arange(size), mode="wrap")
        return floats(self._draws[chosen].take(self._columns, axis=1))

    def _ends(self, record: Record) -> tuple[Floats, Floats]:
        return record.values - self._cdf.half_steps, record.values + self._cdf.half_steps

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        if not self._tied:
            unshifted = self._cdf.quantile_residuals(record.values)
            residuals = self._design.residuals(unshifted)
            sd = np.sqrt(row_dot(residuals, residuals) / self._design.degrees_of_freedom)
            return {"_shift": unshifted - residuals, "_sd": sd[:, None]}, sd > 1e-9
        lower, upper = map(self._cdf.quantile_residuals, self._ends(record))
        shift = np.zeros(lower.shape)
        for longest in _LONGEST_STEPS:  # Fisher scoring, for a shift of the latent normal values
            working = interval_moments(lower - shift, upper - shift)[0] / self._root
            step = (working - self._design.residuals(working)) / self._root
            shift += np.clip(step, -longest, longest)
        return {"_shift": shift}, np.ones(len(record), dtype=bool)

    def fitted(self, record: Record, start: Params | None = None) -> Fitted:
        if not self._tied:
            return plainly_fitted(self, record, start)
        params, ok = self.fit(record, start)
        return ok, params, IntervalSample(*cell_residuals(self, params, *self._ends(record)))

    def quantile_residuals(self, params: Params, values: Floats) -> Floats:
        residuals = self._cdf.quantile_residuals(values) - params["_shift"]
        residuals = residuals if self.traits.kept is None else residuals[:, self.traits.kept]
        if self._tied:
            return residuals
        return floats(residuals / (params["_sd"] * np.sqrt(1 - self._design.leverage)))

    def mean(self, params: Params) -> Floats:
        return np.broadcast_to(self._means, params["_shift"].shape)

    def variances(self, params: Params) -> Floats:
        return np.maximum(self._cdf.variances, TINY)[None]

    def leverage(self, params: Params) -> Floats:
        return self._design.leverage

    def why_unfitted(self, record: Record) -> str:
        return (
            "lies so far from all its draws that no residuals can be told apart; check that the "
            "two are on one scale"
        )


def _without_noise(cdf: PooledCDF, count: int, exog: Floats | None, groups: Ints | None) -> Floats:
    """Rows that are alike in the design share a mean, if theirs differ only as `count` draws do."""
    given = [np.zeros(len(cdf.means))] + [each for each in (exog, groups) if each is not None]
    cells = np.unique(np.column_stack(given), axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(cells)
    means, variances = ((np.bincount(cells, v) / sizes)[cells] for v in (cdf.means, cdf.variances))
    freedom = len(cells) - len(sizes)
    squares = count * np.sum((cdf.means - means) ** 2 / (variances + TINY))
    return floats(means if squares < 1.5 * freedom + 6 * np.sqrt(freedom) else cdf.means)


def _is_multiplicative(
    means: Floats, widths: Floats, exog: Floats | None, groups: Ints | None
) -> bool:
    """Whether a log link suits the means better than none; with no regressors, the widths."""
    n, logs = len(means), np.log(means)
    if exog is None:
        return bool(np.std(np.log(widths + TINY) - logs) < np.std(np.log(widths + TINY)))
    misfit = Design(np.column_stack([np.ones(n), exog]), groups, n).residuals(
        np.array([logs, means])
    )
    return bool(np.abs(misfit[0] * means).sum() < np.abs(misfit[1]).sum())
