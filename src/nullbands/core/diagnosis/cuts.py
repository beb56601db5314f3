"""Proportional odds: whether a predictor has the same effect at each cut between categories."""

import itertools
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from nullbands.core.arrays import TINY, Floats, floats, row_dot, row_sum
from nullbands.core.diagnosis.bins import Bins, reined_in
from nullbands.core.inputs.axis import Axis
from nullbands.core.recording.base import Params
from nullbands.core.sample import Sample, once_per_sample
from nullbands.core.statistics.probes import Picture, Probe

_MOST_LEVELS = 8  # of a factor; each has an effect of its own


@runtime_checkable
class HasCategories(Protocol):
    categories: list[Any]  # in order; the response is a position among them

    def cuts(self, params: Params) -> tuple[Floats, Floats]:
        """For each cut in turn, the chance of lying below it, and the latent density there."""


@once_per_sample
def _contrasts(sample: Sample) -> tuple[Floats, Floats]:
    """For each cut, the residuals of lying above it, and their variances.

    Each row's score for its linear predictor is taken out, so that a missing curve moves nothing.
    """
    model, params, record = sample.origin
    below, density = model.cuts(params)
    masses = np.maximum(np.diff(below, axis=0, prepend=0, append=1), 1e-12)
    scores = -np.diff(density, axis=0, prepend=0, append=0) / masses
    shares = density / (np.sum(masses * scores**2, axis=0) + TINY)
    categories = record.values.astype(np.intp)
    seen = np.take_along_axis(scores, categories[None], axis=0)
    residuals = below - (categories <= np.arange(len(below))[:, None, None]) - shares * seen
    return residuals, np.maximum(below * (1 - below) - shares * density, TINY)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cuts(Probe):
    """How far a column's effect at each cut departs from the common one, in standard errors.

    As a "cut line" it is one number: the rise of that effect from the first cut to the last.
    """

    values: Floats
    labels: tuple[str, ...]  # of the cuts

    @property
    def cost(self) -> float:
        return 0.3 * len(self.labels)

    @property
    def _line(self) -> Floats:
        return np.linspace(-1, 1, len(self.labels))

    def _scores(self, sample: Sample) -> tuple[Floats, Floats]:
        residuals, variances = _contrasts(sample)
        mean = row_dot(variances, self.values) / variances.sum(axis=2)
        errors = np.sqrt(
            row_dot(variances, self.values**2) - mean**2 * variances.sum(axis=2) + 1e-9
        )
        scores = (row_dot(residuals, self.values) - mean * residuals.sum(axis=2)) / errors
        return scores.T, errors.T

    def __call__(self, sample: Sample) -> Floats:
        scores = self._scores(sample)[0]
        if self.form == "cuts":
            return scores
        return floats(row_sum(scores * self._line)[:, None] / np.sum(self._line**2))

    def shares(self, points: int) -> Floats:
        return np.full(points, 1 / points)

    def slack(self, sample: Sample, tolerance: float) -> Floats:
        errors = self._scores(sample)[1][0]
        return floats(tolerance * (errors if self.form == "cuts" else errors.mean()))

    def picture(self, sample: Sample) -> Picture:
        axis, x = Axis(np.empty(0), "Cut", levels=self.labels), floats(range(len(self.labels)))
        scale, name = 1.0 if self.form == "cuts" else self._line, self.name.partition(" of ")[2]
        return Picture(axis, np.empty(0), x, 0.0, scale, units=f"Extra effect of {name} (s.e.)")


def cut_probes(axes: list[Bins], categories: list[Any]) -> list[Probe]:
    """Along each axis, and each level of a factor."""
    labels = tuple(f"{low} | {high}" for low, high in itertools.pairwise(categories))
    columns: list[tuple[Any, str, Floats]] = []
    for bins in axes:
        axis, name = bins.axis, "the column" if bins.axis.name is None else str(bins.axis.name)
        if not axis.levels:
            values = np.nan_to_num(axis.values - np.nanmean(axis.values))
            columns.append(
                (axis.name, name, reined_in(values) if bins.smooth else values / values.std())
            )
        elif len(bins.x) <= _MOST_LEVELS:
            for code in bins.x[int(len(bins.x) == 2) :]:
                level = f"{name} = {axis.levels[int(code)]}"
                columns.append((axis.name, level, floats(axis.values == code)))
    return [
        Cuts(
            name=f"{form} of {label}",
            form=form,
            kind="changing effect",
            columns=() if name is None else (name,),
            values=values,
            labels=labels,
        )
        for name, label, values in columns
        for form in ("cuts", "cut line")[: 1 + (len(labels) > 2)]
    ]
