"""The usual families of lifetimes, whose censored fit has a short cut."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from nullbands.core.arrays import Mask
from nullbands.core.fitting import parameter_names
from nullbands.core.fitting.lifetimes import fit_lifetimes, is_lifetime_family
from nullbands.core.models.base import Model
from nullbands.core.models.family import Family
from nullbands.core.recording.base import Params, Record


class LifetimeFamily(Family):
    """Samples that the short cut leaves unsettled go the general way."""

    def __init__(self, family: Any, known: dict[str, float], n: int | None = None) -> None:
        super().__init__(family, known, n)
        self.traits = replace(self.traits, interval_cost=12.0)

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        guess = None if start is None else self._matrix(start)[0]
        found = fit_lifetimes(self.family, record.lower, record.upper, self.known, guess)
        ok = np.isfinite(found).all(axis=1) & (record.span()[0] >= self._support[0])
        if len(rows := np.flatnonzero(~ok)):
            params, ok[rows] = super().fit(record[rows], start)
            found[rows] = self._matrix(params)
        return dict(zip(parameter_names(self.family), found.T, strict=True)), ok


def for_lifetimes(model: Model) -> Model:
    """The same model, with a fit that takes censored values."""
    if model.traits.plain_normal:  # whose own fit is by moments
        family = LifetimeFamily(stats.norm, {})
        family.description = replace(model.description, names=("loc", "scale"))
        return family
    if isinstance(model, Family) and is_lifetime_family(model.family, model.known):
        return LifetimeFamily(model.family, model.known)
    return model
