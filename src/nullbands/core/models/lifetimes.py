"""The usual families of lifetimes, whose censored fit has a short cut."""

import numpy as np

from nullbands.core.arrays import Mask
from nullbands.core.fitting import parameter_names
from nullbands.core.fitting.lifetimes import fit_lifetimes
from nullbands.core.models.family import Family
from nullbands.core.recording.base import Params, Record, Recording


class LifetimeFamily(Family):
    """Samples that the short cut leaves unsettled go the general way."""

    def fit(self, record: Record, start: Params | None = None) -> tuple[Params, Mask]:
        guess = None if start is None else self._matrix(start)[0]
        found = fit_lifetimes(self.family, record.lower, record.upper, self.known, guess)
        ok = np.isfinite(found).all(axis=1) & (record.span()[0] >= self._support[0])
        if len(rows := np.flatnonzero(~ok)):
            params, ok[rows] = super().fit(record[rows], start)
            found[rows] = self._matrix(params)
        return dict(zip(parameter_names(self.family), found.T, strict=True)), ok

    def cost(self, recording: Recording) -> float:
        return 12.0
