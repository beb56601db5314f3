"""What a fault does to a fit's coefficients and to their standard errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import fft, linalg, sparse, special, stats

from nullbands.core.arrays import Floats, Ints, floats
from nullbands.core.inference.finding import Finding
from nullbands.core.inference.fits import present_in
from nullbands.core.inputs.observations import Observations
from nullbands.core.models.protocols import HasScores
from nullbands.core.readers.from_statsmodels import reported

_MOST_CELLS, _MOST_COLUMNS = 2e7, 500  # of a design that is worth inverting for a summary
_FEWEST_CLUSTERS = 3  # on which a coefficient must rest, for a sandwich to say anything of it
_DRAWS, _MOST_LAGS, _MOST_ORDER = 1000, 300, 8
_AT_THE_MAXIMUM = 0.05  # standard errors
_HARMLESS_TAIL = 0.01  # what a one-sided test at 2.5% may be off by


class Estimates(NamedTuple):
    """A number for each coefficient, or NaN. The intervals hold for all of them at once."""

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Columns are laid out as samples, with a value for each fitted observation."""

    finding: Finding
    rows: Ints  # the input position of each observation
    columns: Floats
    names: list[Any]  # None for the intercept
    scores: Floats
    given_errors: Floats | None = None
    model: HasScores | None = None  # without one, the only coefficient is the residuals' mean

    @classmethod
    def of(cls, finding: Finding) -> Self | None:
        """None if the design is too large."""
        model, data = finding.fit.model, finding.request.data
        residuals = finding.sample.in_row_order
        mean = cls(
            finding, finding.positions, np.ones_like(residuals), [None], stats.zscore(residuals[0])
        )
        if not isinstance(model, HasScores) or model.traits.mixes_rows or data.held_out:
            return mean
        rows = np.flatnonzero(present_in(data.values, finding.request.model))
        terms = data.observations.terms
        count = sum(len(t.axis.levels) for t in terms if t.design is None and t.axis)
        count += sum(t.design.shape[1] for t in terms if t.design is not None)
        if count > min(_MOST_COLUMNS, _MOST_CELLS / len(rows)):
            return None
        design, names, errors = reported.coefficients(data.observations) or _design(
            data.observations
        )
        columns = design[rows].T
        names = [
            name if np.ptp(column) else None for name, column in zip(names, columns, strict=True)
        ]
        scores = model.scores(finding.fit.params, finding.fit.record)[0]
        own = cls(finding, rows, columns, names, scores, errors, model)
        # A penalized fit is not where the scores vanish, and its errors are another kind.
        return mean if np.any(np.abs(own.pulls @ scores) > _AT_THE_MAXIMUM * own.errors) else own

    def weighted(self, columns: Floats) -> Floats:
        return (
            columns if self.model is None else self.model.weighted(self.finding.fit.params, columns)
        )

    @cached_property
    def _inverse(self) -> tuple[Floats, int]:
        return _inverse(self.weighted(self.columns) @ self.columns.T)

    @cached_property
    def pulls(self) -> Floats:
        """By coefficient and observation: how far a unit of its score moves the estimate."""
        return self._inverse[0] @ self.columns

    @cached_property
    def errors(self) -> Floats:
        """The standard errors that the fit reports."""
        covariance, rank = self._inverse
        if self.given_errors is None or rank < len(covariance):
            return np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
        return self.given_errors

    @cached_property
    def roots(self) -> Floats:
        """The sd of each score, where the observations are independent."""
        if not self.finding.fit.model.traits.independent:
            return np.full(len(self.rows), self.scores.std())
        return floats(np.sqrt(self.weighted(np.ones((1, len(self.rows))))[0]))

    def spread_out(self, values: Any, fill: float) -> Any:
        """From a value for each residual to one for each observation."""
        whole = np.full(len(self.rows), fill, dtype=values.dtype)
        whole[np.searchsorted(self.rows, self.finding.positions)] = values
        return whole

    def _tail(self, alpha: float) -> float:
        return alpha / 2 / max(len(self.names) - self.names.count(None), 1)

    def sandwich(self, alpha: float, clusters: Ints | None, sds: Floats | None) -> Estimates:
        """True over reported standard errors: HC2, or its like for `clusters` (-1 for none).

        `sds`, relative to the model's, only say on how few observations each estimate rests.
        """
        weighted = self.weighted(self.pulls)
        moves, shares = self.pulls * self.scores, weighted * self.pulls
        own = np.einsum("ji,ji->i", weighted, self.columns)
        sizes = 1.0 if sds is None or clusters is not None else self.spread_out(sds, 1.0) ** 2
        if clusters is not None:
            clusters = self.spread_out(clusters, -1)
            codes = np.where(clusters < 0, clusters.max() + 1 + np.arange(len(clusters)), clusters)
            members = sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
            moves, shares = moves @ members, shares @ members
        with np.errstate(all="ignore"):
            shares /= shares.sum(axis=1, keepdims=True)
            squares = moves**2 / np.maximum(1 - (own if clusters is None else shares), 1e-6)
            variance, count = squares.sum(axis=1), _effective_count(shares)
            # Satterthwaite's, from the squares themselves unless the design alone gives fewer.
            freedom = np.minimum(2 * _effective_count(squares), _effective_count(shares * sizes))
            freedom = np.maximum(np.minimum(freedom, count - 1), 1)
            factor = np.where(count > _FEWEST_CLUSTERS, np.sqrt(variance) / self.errors, np.nan)
            ends = special.chdtri(freedom, [[self._tail(alpha)], [1 - self._tail(alpha)]])
            return Estimates(factor, *factor * np.sqrt(freedom / ends))

    def serial(self, alpha: float, slots: Ints, lags: Ints) -> Estimates:
        """The same for an autoregression with at least these `lags`. `slots` are times, or -1."""
        slots, n = self.spread_out(slots, -1), int(np.sum(slots >= 0))
        kept = max(min(n // 4, _MOST_ORDER), lags.max(initial=1)) + 1
        reach = max(min(slots.max(), _MOST_LAGS), 2 * kept)

        def products(series: Floats) -> Floats:
            laid = np.zeros((len(series), fft.next_fast_len(slots.max() + reach + 1, real=True)))
            laid[:, slots[slots >= 0]] = series[:, slots >= 0]
            return floats(fft.irfft(np.abs(fft.rfft(laid)) ** 2, laid.shape[1])[:, :reach])

        pairs, seen = products(np.vstack([np.ones(len(slots)), self.scores / self.roots]))[:, :kept]
        pairs = np.maximum(pairs + np.arange(kept) / 2, n / 4)
        basis = products(linalg.orth((self.columns * self.roots).T).T)
        # Periodograms: the variance of a sum is the mean of its own times the errors' spectrum.
        absorbed, wanted = fft.hfft(basis), fft.hfft(products(self.pulls * self.roots))
        spectrum = np.full((1, wanted.shape[1]), seen[0] / n)
        for _ in range(4):  # the fit took out of the residuals what its columns share with them
            lost = (absorbed @ spectrum[0] / spectrum.size) @ basis[:, :kept]
            spectrum = _spectra((seen + lost) / pairs, n, lags, spectrum.size, 0)
        freedom = n * (seen[0] / (seen[0] + lost[0])) ** 4
        spectra = _spectra((seen + lost) / pairs, freedom, lags, spectrum.size, _DRAWS)
        factors = np.sqrt(np.abs(np.vstack([spectrum, spectra]) @ wanted.T) / spectrum.size)
        ends = np.quantile(factors[1:], [self._tail(alpha), 1 - self._tail(alpha)], axis=0)
        return Estimates(factors[0] / self.errors, *ends / self.errors)

    def without(self, positions: Ints) -> Self:
        """One Newton step to the fit that gives each of these rows a mean of its own."""
        columns = np.vstack([self.columns, self.rows == positions[:, None]])
        names, weighted = self.names + [None] * len(positions), self.weighted(columns)
        (covariance, rank), gradient = _inverse(weighted @ columns.T), columns @ self.scores
        step, scale = covariance @ gradient, 1.0
        if not self.finding.fit.model.traits.fixes_variance:
            left = len(self.rows) - self._inverse[1] - float(step @ gradient)
            scale = max(left, 0) / max(len(self.rows) - rank, 1)
        errors, scores = np.sqrt(scale * covariance.diagonal()), self.scores - step @ weighted
        return replace(self, columns=columns, names=names, scores=scores, given_errors=errors)

    def shift(self, alpha: float, positions: Ints) -> Estimates:
        """How far the coefficients move without these rows, in the reported standard errors."""
        others, count = self.without(positions), len(self.names)
        size = np.abs(others.pulls[:count] @ self.scores)
        # Hausman's: the variance of the move is what the estimates' own variance gains.
        gained = 1 - self._inverse[0].diagonal() / others._inverse[0].diagonal()[:count]
        t = -special.stdtrit(max(len(self.rows) - others._inverse[1], 1), self._tail(alpha))
        reach = t * others.errors[:count] * np.sqrt(np.maximum(gained, 0))
        return Estimates(*np.array([size, np.maximum(size - reach, 0), size + reach]) / self.errors)

    def bear_the_shape(self) -> bool:
        """Whether the slopes' t tests keep their level, by Edgeworth's series."""
        errors, weights = self.scores / self.roots, self.pulls * self.roots
        weights = weights[self.reported_on & np.any(weights, axis=1)]
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        z = special.ndtri(0.975)
        skew = stats.skew(errors) * np.sum(weights**3, axis=1) * (2 * z**2 + 1) / 6
        tails = stats.kurtosis(errors) * np.sum(weights**4, axis=1) * (z**3 - 3 * z) / 12
        return bool(np.all((np.abs(skew) + np.abs(tails)) * stats.norm.pdf(z) < _HARMLESS_TAIL))

    @property
    def reported_on(self) -> Any:
        """An intercept depends on where the predictors have their 0, so it counts only alone."""
        slopes = np.array([name is not None for name in self.names])
        return slopes if slopes.any() else np.arange(len(slopes)) == 0


def _effective_count(parts: Floats) -> Floats:
    return floats(parts.sum(axis=1) ** 2 / np.sum(parts**2, axis=1))


def _design(observations: Observations) -> tuple[Floats, list[Any], None]:
    blocks, names = [np.ones((len(observations.positions), 1))], list[Any]([None])
    for term in observations.terms:
        if term.design is not None:
            blocks.append(term.design)
            several = term.design.shape[1]
            names += term.columns if len(term.columns) == several else [term.name] * several
        elif term.axis is not None:
            blocks.append(floats(term.axis.values[:, None] == np.arange(1, len(term.axis.levels))))
            names += [f"{term.name}[{level}]" for level in term.axis.levels[1:]]
    return np.hstack(blocks), names, None


def _inverse(information: Floats) -> tuple[Floats, int]:
    sizes = np.sqrt(np.where(information.diagonal() > 0, information.diagonal(), 1))
    inverse, rank = linalg.pinvh(information / np.outer(sizes, sizes), return_rank=True)
    return inverse / np.outer(sizes, sizes), rank


def _spectra(covariances: Floats, n: float, needed: Ints, size: int, draws: int) -> Floats:
    """Of the Yule-Walker autoregression that BIC chooses, or of draws from its uncertainty."""
    fits = []
    for order in range(1, min(len(covariances), _MOST_ORDER + 1)):
        lags = np.union1d(np.arange(1, order + 1), needed)
        inverse = linalg.pinvh(covariances[np.abs(lags - lags[:, None])])
        slopes = inverse @ covariances[lags]
        left = max(covariances[0] - slopes @ covariances[lags], covariances[0] / n)
        fits.append((n * np.log(left) + np.log(n) * len(lags), order, lags, left, slopes, inverse))
    _, _, lags, left, slopes, inverse = min(fits)
    if draws:
        rng = np.random.default_rng(0)
        slopes = rng.multivariate_normal(slopes, left * inverse / n, draws, check_valid="ignore")
        left = left * rng.chisquare(n, (draws, 1)) / n
    waves = np.exp(2j * np.pi * np.outer(lags, np.arange(size)) / size)
    return floats(left / np.abs(1 - np.atleast_2d(slopes) @ waves) ** 2)
