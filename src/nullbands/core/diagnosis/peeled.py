"""A fit's residuals, with some faults taken out by a linear model that stands in for the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import stats

from nullbands.core.arrays import TINY, Floats, Mask, floats
from nullbands.core.diagnosis.heights import pearson
from nullbands.core.diagnosis.layout import Layout
from nullbands.core.models.protocols import HasLeverage
from nullbands.core.recording.intervals import IntervalSample, interval_moments
from nullbands.core.recording.kaplan_meier import CensoredSample
from nullbands.core.sample import Sample, standardize

Map = Callable[[Floats], Floats]  # linear, along the last axis

_MOST_COLUMNS = 120


@dataclass(frozen=True, eq=False)
class Peeled:
    """`values` has three rows: what the trend averages, the quantile residuals, and those with
    each interval's residual drawn at random, which adds the variance `noise`.

    They are residuals of least squares on the rows of `design`, over the `used` observations.
    """

    values: Floats
    noise: Floats
    design: Floats
    used: Mask
    studentizer: Floats | float
    maps: tuple[Map, ...]  # that a further term must pass through
    added: tuple[Floats, ...] = ()  # the further terms, as they were given

    @classmethod
    def of(cls, layout: Layout, sample: Sample, centred: bool) -> "Peeled":
        """`centred` says that the fit is known to pin the mean residual."""
        fit, z = layout.fit, sample.in_row_order[0]
        noise = np.maximum(sample.squares_in_row_order[0] - z**2, 0)
        studentizer: Floats | float = 1.0
        if fit.model.traits.standardized and isinstance(fit.model, HasLeverage):
            studentizer = np.maximum(1 - fit.model.leverage(fit.params), 1e-8) ** -0.5
        values = floats([layout.heights(sample)[0], z, _randomized(sample)]) / studentizer
        design, used = _design(layout), np.ones(len(z), dtype=bool)
        # The fit left its residuals orthogonal to the design, under weights that it does not tell.
        options = (
            cls(values, noise, design * w, used, studentizer, (w.__mul__,))._refitted()
            for w in _weights(layout, values[0])
        )
        best = min(options, key=lambda option: option.likelihood)
        explained = len(z) * (1 - np.mean(best.values[0] ** 2) / np.mean(values[0] ** 2))
        if centred or explained < len(design) / 4:
            return best
        return replace(best, values=values, design=design[:0])  # it was not fitted to these rows

    def _refitted(self) -> Self:
        design = self.design if self.used.all() else self.design * self.used
        coefficients = self.values @ design.T @ inverse_gram(design)
        return replace(self, values=self.values - coefficients @ self.design)

    @property
    def likelihood(self) -> float:
        """Of the used values under a normal distribution, less a constant for each."""
        squares = self.values[0, self.used] ** 2
        return float(-len(squares) / 2 * np.log(squares.mean() + 1e-16))

    @property
    def squares(self) -> Floats:
        return floats((self.values[1] * self.studentizer) ** 2 + self.noise)

    @property
    def residuals(self) -> Floats:
        return floats(self.values[1] * self.studentizer)

    def with_terms(self, terms: Floats) -> Self:
        added = (*self.added, *terms)
        for step in self.maps:
            terms = step(terms)
        return replace(self, design=np.vstack([self.design, terms]), added=added)._refitted()

    def filtered(self, step: Map) -> Self:
        values, design = step(self.values), step(self.design)
        return replace(self, values=values, design=design, maps=(*self.maps, step))._refitted()

    def divided(self, sds: Floats) -> Self:
        return replace(self, noise=self.noise / sds**2).filtered(sds.__rtruediv__)

    def uncensored(self, heaped: Mask, side: int) -> Self:
        """These rows are taken to lie beyond their values, by the EM steps of a Tobit model."""
        found, limits, given = self, self.values[1, heaped], self.values
        for _ in range(20):
            sd, moved = np.sqrt(found.squares.mean()), (given - found.values)[1, heaped]
            lower = side * (limits - moved) / sd
            mean, square = interval_moments(lower, lower + 40)
            drawn = stats.truncnorm.ppf(np.random.default_rng(0).random(len(lower)), lower, np.inf)
            given, noise = self.values.copy(), self.noise.copy()
            given[:, heaped] = moved + side * sd * floats([mean, mean, drawn])
            noise[heaped] = sd**2 * (square - mean**2)
            found = replace(self, values=given, noise=noise)._refitted()
        return found

    def on_rows(self, used: Mask) -> Self:
        return replace(self, used=used)._refitted()

    def as_sample(self, original: Sample) -> Sample:
        """An observation that is set aside gets a residual of 0 and a middling size."""
        trend, z = (self.values[:2] * self.studentizer * self.used)[:, None]
        squares = self.squares
        squares[~self.used] = np.sqrt(squares[self.used]).mean() ** 2
        sample = _Given(z, squares[None])
        sample.means, sample.origin = original.means, original.origin
        sample.memo[pearson] = trend
        return sample

    def as_normal_sample(self, rows: Any = slice(None)) -> Sample:
        return Sample(standardize(np.sort((self.values[2:] * self.studentizer)[:, rows]))[0])


class _Given(Sample):
    def __init__(self, residuals: Floats, squares: Floats) -> None:
        super().__init__(np.sort(residuals), standardized=False)
        self._moments = residuals, squares

    def _row_moments(self) -> tuple[Floats, Floats]:
        return self._moments


def inverse_gram(design: Floats) -> Floats:
    """Of rows that may be collinear, and of any sizes."""
    gram = design @ design.T
    sizes = np.sqrt(np.outer(gram.diagonal(), gram.diagonal())) + TINY
    return floats(
        np.linalg.pinv(gram / sizes, 1e-11, hermitian=True) / np.where(sizes > TINY, sizes, 1)
    )


def _randomized(sample: Sample) -> Floats:
    rng, means = np.random.default_rng(0), sample.in_row_order[0]
    if isinstance(sample, IntervalSample | CensoredSample):
        lower, upper = sample.lower[0], np.maximum(sample.upper[0], sample.lower[0] + 1e-6)
        return floats(stats.truncnorm.ppf(rng.random(sample.n), lower, upper))
    noise = np.maximum(sample.squares_in_row_order[0] - means**2, 0)
    return floats(means + np.sqrt(noise) * rng.standard_normal(sample.n))


def _design(layout: Layout) -> Floats:
    """The model's terms, as far as they are known; else its fitted values."""
    columns: list[Floats] = []
    for term in layout.observations.terms:
        if term.design is not None:
            found = list(term.design.T)
        elif term.axis is not None and len(term.axis.levels) <= _MOST_COLUMNS:
            found = [term.axis.values == code for code in range(1, len(term.axis.levels))]
        else:
            continue
        columns += found if len(columns) + len(found) <= _MOST_COLUMNS else []
    if not columns and layout.fitted is not None and not layout.fit.model.traits.fitted_hold_errors:
        columns = [layout.fitted]
    centred = (np.nan_to_num(column - np.nanmean(column)) for column in columns)
    return floats([np.ones(len(layout.positions)), *centred])


def _weights(layout: Layout, heights: Floats) -> list[Floats]:
    """How a term may enter the residuals: as it is, or by an identity, canonical or log link."""
    with np.errstate(all="ignore"):
        sds = np.abs(layout.residuals / heights)
    known = np.isfinite(sds) & (sds > 0)
    if not known.any() or np.ptp(sds[known]) < 1e-6 * sds[known].max():
        return [np.ones(len(sds))]
    sds = np.where(known, sds, np.median(sds[known]))
    others = [sds, np.abs(layout.means) / sds] * (layout.heights is pearson)
    return [np.ones(len(sds)), *(each / each.mean() for each in (1 / sds, *others))]
